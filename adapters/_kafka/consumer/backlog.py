"""Goes through what a consumer's partitions hold, in rounds that take from all of them in turn."""

import heapq
import time
from collections.abc import Generator, Iterable, Iterator
from contextlib import suppress
from typing import Any

from streammode import BrokerError

from ..._formats.fields import IDLE
from ..client import OUTAGE_SECONDS, Client
from ..offsets import EARLIEST, Offsets, Partition, by_partition, describe, named
from .buffers import PartitionBuffers
from .committer import OffsetCommitter
from .end_offsets import EndOffsets
from .merge_order import ByShare

_POLL_EVERY = 1.0
_JOIN_SECONDS = 60.0
_PATIENCE_UNPLACED = 3.0
"""For a partition with no position yet, which may have been placed at its end."""
_PATIENCE = 15.0
"""For a partition whose last offsets may hold nothing to deliver."""


class _Replan(Exception):
    """The assignment changed, or a partition that seemed idle is not."""


class Backlog:
    def __init__(
        self, client: Client, lanes: PartitionBuffers, bookmark: OffsetCommitter, turns: ByShare
    ) -> None:
        self.ends = EndOffsets(client, lanes)
        self._client, self._lanes, self._bookmark, self._turns = client, lanes, bookmark, turns
        self._started = self._polled = self._quiet_since = time.monotonic()
        self._plan = 0
        self._planned = False
        self._idle_before: Offsets = {}
        """Partitions that were waited for in vain, up to these offsets."""

    def messages(self) -> Iterator[Any]:
        """Messages, and IDLE in a wait. Pass each to `lanes.consume` before taking the next."""
        lanes = self._lanes
        while True:
            try:
                self._fetch(0 if any(lanes[p].waiting for p in lanes.assigned) else 0.05)
                if lanes.assigned:
                    yield from self._round()
            except _Replan:
                self._quiet_since = max(self._quiet_since, lanes.changed_at)
                self._plan, self._planned, self._idle_before = lanes.n_changes, False, {}
                self._bookmark.note_assignment()
            yield IDLE

    def locate(self, partitions: Iterable[Partition]) -> None:
        """The library tells no position before a first message, so wait for one, or for none."""
        if fetched := [p for p in partitions if self.ends.watermark(p) >= 0]:
            with suppress(BrokerError):
                self.ends.ask()
                self._note_empty(fetched)
                ends = {partition: self.ends[partition] for partition in self._lanes.assigned}
                for partition in ends.keys() & fetched:
                    while self._is_awaited(partition, ends):
                        self._note_silence(partition, ends, self._lanes.fetch(0.05))

    def _round(self) -> Iterator[Any]:
        """All that the partitions hold now."""
        lanes, rank = self._lanes, self._turns.rank
        ends = yield from self._find_ends()
        self._quiet_since = time.monotonic()
        starts, turns = {}, []
        for partition in sorted(ends):
            if (yield from self._await(partition, ends)):
                waiting = lanes[partition].waiting
                starts[partition] = waiting[0].offset()
                turns.append((rank(waiting, starts[partition], ends[partition]), partition))
        heapq.heapify(turns)
        while turns:
            partition = turns[0][1]
            waiting, end = lanes[partition].waiting, ends[partition]
            yield waiting[0]
            self._quiet_since = time.monotonic()
            if self._quiet_since > self._polled + _POLL_EVERY:
                self._fetch(0)
            if waiting[0].offset() < end if waiting else (yield from self._await(partition, ends)):
                heapq.heapreplace(turns, (rank(waiting, starts[partition], end), partition))
            else:
                heapq.heappop(turns)

    def _find_ends(self) -> Generator[Any, None, Offsets]:
        if not self._planned:
            while not self.ends.ask():
                self._fetch(0.2)
                yield IDLE
            self._note_empty(self._lanes.assigned)
            self._planned = True
        elif self.ends.is_stale():
            self.ends.ask()
        return {partition: self.ends[partition] for partition in self._lanes.assigned}

    def _note_empty(self, partitions: Iterable[Partition]) -> None:
        for partition, low in self._client.offsets(partitions, EARLIEST).items():
            if low >= self.ends[partition]:
                self._note_idle(partition, self.ends[partition])

    def _note_idle(self, partition: Partition, end: int) -> None:
        self._idle_before[partition] = end
        if self._lanes[partition].resume_at < 0:
            self._lanes[partition].done_to = end

    def _await(self, partition: Partition, ends: Offsets) -> Generator[Any, None, bool]:
        """Wait for the partition's next message before its end, and say whether it has one."""
        while self._is_awaited(partition, ends):
            self._note_silence(partition, ends, self._fetch(0.05))
            yield IDLE
        waiting = self._lanes[partition].waiting
        return bool(waiting and waiting[0].offset() < ends[partition])

    def _is_awaited(self, partition: Partition, ends: Offsets) -> bool:
        lane = self._lanes[partition]
        reached = lane.fetched_to, lane.done_to, self._idle_before.get(partition, 0)
        return not lane.waiting and max(*reached, self._position(partition)) < ends[partition]

    def _note_silence(self, partition: Partition, ends: Offsets, drained: bool) -> None:
        lanes, end = self._lanes, ends[partition]
        # Silence means nothing while other backlogs may be filling each fetch.
        heard = (lanes[p].heard_at for p in ends if lanes[p].last + 1 < ends[p])
        self._quiet_since = max(self._quiet_since, *heard, lanes[partition].heard_at)
        silence = time.monotonic() - self._quiet_since
        patience = _PATIENCE if self._position(partition) >= 0 else _PATIENCE_UNPLACED
        if drained and silence > patience:
            if self.ends.watermark(partition) >= end and self.ends.ask():
                self._note_idle(partition, end)
            elif silence > OUTAGE_SECONDS:
                raise BrokerError(
                    f"{describe(partition)} has a backlog but sends nothing: check the broker, "
                    "and resume or unassign the partition if it is paused"
                )

    def _position(self, partition: Partition) -> int:
        return by_partition(self._client.consumer.position(named([partition])))[partition]

    def _fetch(self, seconds: float) -> bool:
        lanes = self._lanes
        drained = lanes.fetch(seconds)
        self._polled = time.monotonic()
        if not lanes.n_changes and self._polled > self._started + _JOIN_SECONDS:
            raise BrokerError(
                f"the consumer was given no partition in {_JOIN_SECONDS:g} s: subscribe it, and "
                "check that its group has fewer members than the topic has partitions"
            )
        late = any(
            (waiting := lanes[p].waiting) and waiting[0].offset() < end
            for p, end in self._idle_before.items()
        )
        if late or lanes.n_changes != self._plan:
            raise _Replan
        self._bookmark.checkpoint()
        return drained
