"""Goes through what a consumer's partitions hold, in rounds that take from all of them together."""

import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import suppress

from streammode import BrokerError
from streammode._common import warn

from ..client import OUTAGE_SECONDS, PROBE_SECONDS, Client
from ..errors import NoAnswer
from ..offsets import EARLIEST, Offsets, Partition, by_partition, describe, topic_partitions
from ..outage import Outage
from .buffers import PartitionBuffers
from .merge_order import ByShare, Merged, Span
from .topic_state import TopicState

_POLL_EVERY = 1.0
_WAIT = 0.05
_MAX_RECORDS, _BATCH_SECONDS = 1 << 14, 0.1
_JOIN_SECONDS = 60.0
_PATIENCE_UNPLACED = 3.0
"""How long to wait for a partition with no position, which may have been placed at its end."""
_PATIENCE = 15.0
"""How long to wait for a partition whose last offsets may hold nothing to deliver."""


class _Replan(Exception):
    """The assignment has changed, so the round must start again."""


class Backlog:
    """Each round asks where the partitions end, and merges their messages up to there."""

    def __init__(
        self,
        client: Client,
        buffers: PartitionBuffers,
        state: TopicState,
        order: ByShare,
        *,
        endless: bool,
        on_fetch: Callable[[], None],
    ) -> None:
        """If `endless`, it waits for any time for the broker, and for its group to assign to it."""
        self._client, self._buffers, self._state, self._order = client, buffers, state, order
        self._endless, self._on_fetch = endless, on_fetch
        self.outage = Outage() if endless else Outage(OUTAGE_SECONDS)
        self.caught_up = False
        """Whether all that the partitions hold has been given."""
        self._max_records = 1
        self._fetched_at = self._quiet_since = time.monotonic()
        self._join_by = self._fetched_at + _JOIN_SECONDS
        self._n_changes, self._planned = 0, False

    def batches(self) -> Iterator[Merged | None]:
        """The merged records, and None now and then while it waits."""
        buffers = self._buffers
        while True:
            try:
                self._fetch(0 if any(buffers[p].offsets for p in buffers.assigned) else _WAIT)
                self.caught_up = False
                if buffers.assigned:
                    yield from self._round()
                    self.caught_up = self.outage.is_over
                else:
                    self._await_assignment()
            except _Replan:
                self._n_changes, self._planned, self.caught_up = buffers.n_changes, False, False
            except NoAnswer as error:
                self.outage.note_failure(error)
                self._join_by, self.caught_up = time.monotonic() + _JOIN_SECONDS, False
            yield None

    def locate(self, partitions: Iterable[Partition]) -> None:
        """The library tells no position before a first message, so wait for one, or for none."""
        if fetched := [p for p in partitions if self._state.high_watermark(p) >= 0]:
            with suppress(BrokerError):
                self._state.refresh()
                self._note_empty(fetched)
                ends = self._ends()
                for partition in ends.keys() & fetched:
                    while self._is_awaited(partition, ends[partition]):
                        self._note_silence(partition, ends, self._buffers.fetch(_WAIT))

    def _round(self) -> Iterator[Merged | None]:
        if not self._planned or self.outage.is_ongoing or self._state.is_stale():
            self._state.refresh()
            self.outage.note_answer()
        if not self._planned:
            self._note_empty(self._buffers.assigned)
            self._planned = True
        ends, spans = self._ends(), dict[Partition, Span]()
        unfinished = sorted(ends)
        while True:
            self._quiet_since = time.monotonic()
            if self._quiet_since > self._fetched_at + _POLL_EVERY:  # to stay in the group
                self._fetch(0)
            for partition in list(unfinished):
                if not (yield from self._await(partition, ends)):
                    unfinished.remove(partition)
                elif partition not in spans:
                    spans[partition] = Span(self._buffers[partition].offsets[0], ends[partition])
            if not unfinished:
                return
            ready = {self._buffers[partition]: spans[partition] for partition in unfinished}
            batch, given_at = self._order.take(ready, self._max_records), time.monotonic()
            yield batch
            self._adapt(len(batch.records), time.monotonic() - given_at)

    def _adapt(self, n_records: int, seconds: float) -> None:
        """The group is polled only between batches, so a slow caller must get small ones."""
        if seconds < _BATCH_SECONDS:
            self._max_records = min(2 * self._max_records, _MAX_RECORDS)
        else:
            self._max_records = max(int(n_records * _BATCH_SECONDS / seconds), 1)

    def _ends(self) -> Offsets:
        return {partition: self._state.end(partition) for partition in self._buffers.assigned}

    def _await(self, partition: Partition, ends: Offsets) -> Generator[None, None, bool]:
        """Wait for the partition's next message before its end, and say whether it has one."""
        while self._is_awaited(partition, ends[partition]):
            self._note_silence(partition, ends, self._fetch(_WAIT))
            yield None
        offsets = self._buffers[partition].offsets
        return bool(offsets and offsets[0] < ends[partition])

    def _is_awaited(self, partition: Partition, end: int) -> bool:
        buffer = self._buffers[partition]
        if buffer.offsets or max(buffer.fetched_to, buffer.end_reached) >= end:
            return False
        return bool(self._client.held) or self._position(partition) < end

    def _note_empty(self, partitions: Iterable[Partition]) -> None:
        for partition, start in self._client.offsets(partitions, EARLIEST, PROBE_SECONDS).items():
            if start >= self._state.end(partition):
                self._note_idle(partition, self._state.end(partition))

    def _note_idle(self, partition: Partition, end: int) -> None:
        buffer = self._buffers[partition]
        buffer.end_reached = end
        if buffer.start < 0:
            buffer.start = end

    def _note_silence(self, partition: Partition, ends: Offsets, drained: bool) -> None:
        """Stop waiting for a partition that the consumer fetches, but that delivers nothing."""
        buffers, end = self._buffers, ends[partition]
        # Silence means nothing while other backlogs may be filling each fetch.
        heard = (buffers[p].heard_at for p in ends if buffers[p].last_offset + 1 < ends[p])
        self._quiet_since = max(self._quiet_since, *heard, buffers[partition].heard_at)
        silence = time.monotonic() - self._quiet_since
        patience = _PATIENCE if self._position(partition) >= 0 else _PATIENCE_UNPLACED
        if not drained or silence < min(patience, PROBE_SECONDS):
            return
        if self._state.is_stale():
            self._state.refresh()  # it raises if the broker is away
        if self._state.end(partition) < end:  # the topic was truncated
            ends[partition] = self._state.end(partition)
        elif silence > patience and self._state.high_watermark(partition) >= end:
            self._note_idle(partition, end)
        elif silence > OUTAGE_SECONDS:
            problem = f"{describe([partition])} has a backlog but sends nothing"
            if self._client.is_ours:
                raise (NoAnswer if self._endless else BrokerError)(f"{problem}: check the broker")
            raise BrokerError(
                f"{problem}: check the broker, and resume or unassign the partition if it is paused"
            )

    def _await_assignment(self) -> None:
        if self._state.is_stale():
            self._client.reach(PROBE_SECONDS)
            self.outage.note_answer()
            self._state.refresh()
        if time.monotonic() < self._join_by:
            return
        problem = f"the consumer has had no partition for {_JOIN_SECONDS:g} s"
        if not (self._n_changes or (self._endless and self._client.is_member())):
            raise BrokerError(
                f"{problem}: subscribe it, and check that its group has fewer members than the "
                "topic has partitions"
            )
        self._join_by = float("inf")
        if self._endless:
            warn(f"{problem}, and waits as a spare member of its group")

    def _position(self, partition: Partition) -> int:
        positions = self._client.consumer.position(topic_partitions([partition]))
        return by_partition(positions)[partition]

    def _fetch(self, seconds: float) -> bool:
        drained = self._buffers.fetch(seconds)
        self._fetched_at = time.monotonic()
        if self._buffers.n_changes != self._n_changes:
            self._join_by = self._fetched_at + _JOIN_SECONDS
            raise _Replan
        self._on_fetch()
        return drained
