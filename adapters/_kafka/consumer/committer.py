"""Commits where consumption stands, and puts the consumer back there at the stop."""

import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress

from streammode._common import warn

from ..client import OUTAGE_SECONDS, PROBE_SECONDS, REQUEST_SECONDS, Client
from ..errors import is_rebalancing, is_retriable
from ..offsets import Offsets, Partition, by_partition, kafka, topic_partitions, with_offsets
from .buffers import PartitionBuffer, PartitionBuffers

Position = Mapping[PartitionBuffer, int]
"""The next offset in each buffer. A buffer that is not named stands at its start."""
Locate = Callable[[Iterable[Partition]], None]

_COMMIT_EVERY = 1.0
_N_AUTO_COMMIT_CHECKS = 60


class OffsetCommitter:
    """Commits the `released` position each second, and at the stop."""

    def __init__(
        self, client: Client, buffers: PartitionBuffers, *, commit: bool, warns: bool
    ) -> None:
        """If it `warns`, it looks out for a consumer that commits by itself."""
        self._client, self._consumer, self._buffers = client, client.consumer, buffers
        self._commit = commit
        self.released: Position = {}
        self._due = 0.0
        self._n_changes = 0
        self._first_committed: Offsets = {}
        self._highest: Offsets = {}
        """The most that we have committed under this assignment."""
        self._n_checks = _N_AUTO_COMMIT_CHECKS if warns else 0

    def offsets(self) -> Offsets:
        """Where a later reader should start, on each assigned partition where that is known."""
        buffers = {partition: self._buffers[partition] for partition in self._buffers.assigned}
        offsets = {p: self.released.get(buffer, buffer.start) for p, buffer in buffers.items()}
        return {partition: offset for partition, offset in offsets.items() if offset >= 0}

    def checkpoint(self) -> None:
        """Commit in passing, so that a partition's next owner repeats little."""
        if self._n_changes != self._buffers.n_changes:
            self._note_assignment()
        if self._commit and time.monotonic() > self._due and (offsets := self.offsets()):
            if self._n_checks:
                self._check_for_auto_commit()
            with suppress(kafka().KafkaException):
                self._consumer.commit(offsets=with_offsets(offsets), asynchronous=True)
            self._highest = {p: max(to, self._highest.get(p, to)) for p, to in offsets.items()}
            self._due = time.monotonic() + _COMMIT_EVERY

    def finish(self, locate: Locate | None, *, broker_answers: bool) -> None:
        """Commit, and wait out a rebalance for that, unless the broker is away.

        With `locate`, which finds out where partitions stand that have delivered nothing, it also
        hands back to the consumer what was read ahead.
        """
        buffers, deadline = self._buffers, time.monotonic() + OUTAGE_SECONDS
        with self._client.asking("commit the offsets consumed"):
            while True:
                while self._client.held or self._may_be_rebalancing():
                    buffers.fetch(0.1)
                try:
                    overshot = self._rewind(locate) if locate else {}
                    if broker_answers:
                        self._commit_now(self.offsets() if self._commit else overshot)
                    return
                except kafka().KafkaException as error:
                    passes = is_retriable(error.args[0]) or is_rebalancing(error.args[0])
                    if not passes or time.monotonic() > deadline:
                        raise
                    buffers.fetch(0.2)

    def _may_be_rebalancing(self) -> bool:
        buffers = self._buffers
        return not buffers.assigned and time.monotonic() < buffers.changed_at + REQUEST_SECONDS

    def _note_assignment(self) -> None:
        self._n_changes, self._highest = self._buffers.n_changes, {}
        if not self._commit:
            new = self._buffers.assigned - self._first_committed.keys()
            self._first_committed |= self._committed(new)

    def _commit_now(self, offsets: Offsets) -> None:
        if offsets:
            for answer in self._consumer.commit(offsets=with_offsets(offsets), asynchronous=False):
                if answer.error:
                    raise kafka().KafkaException(answer.error)

    def _rewind(self, locate: Locate) -> Offsets:
        """Assign anew, since after a mere seek the library would still commit the read-ahead.

        It returns the offsets that undo what auto-commit has committed of the read-ahead.
        """
        positions, moved = self._misplaced()
        try:
            if moved and self._client.is_member():
                # An eager group takes only whole assignments, which restart quiet partitions too.
                locate([p for p in positions.keys() - self.offsets().keys() if positions[p] < 0])
                positions, moved = self._misplaced()
                known = {p: offset for p, offset in positions.items() if offset >= 0}
                try:
                    whole = by_partition(self._consumer.assignment()) | known | moved
                    self._consumer.assign(with_offsets(whole))
                except kafka().KafkaException:  # the group is cooperative
                    self._reassign(moved)
            elif moved:
                self._reassign(moved)
        finally:
            self._buffers.unpause()
        committed = {} if self._commit else self._committed(moved)
        return {
            p: moved[p]
            for p, offset in committed.items()
            if moved[p] < offset <= positions[p] and offset != self._first_committed.get(p)
        }

    def _reassign(self, offsets: Offsets) -> None:
        self._consumer.incremental_unassign(topic_partitions(offsets))
        self._consumer.incremental_assign(with_offsets(offsets))

    def _misplaced(self) -> tuple[Offsets, Offsets]:
        """The consumer's positions, and the right ones where they differ."""
        positions = by_partition(self._consumer.position(topic_partitions(self._buffers.assigned)))
        return positions, {p: to for p, to in self.offsets().items() if positions[p] != to}

    def _check_for_auto_commit(self) -> None:
        """The library does not tell whether it commits by itself, so watch for that a while."""
        self._n_checks -= 1
        committed = self._committed(self._highest, seconds=0.3).items()
        if any(self._highest[p] < to <= self._buffers[p].fetched_to for p, to in committed):
            self._n_checks = 0
            warn(
                "the consumer commits by itself, so a crash or a rebalance may lose the open "
                "windows: set enable.auto.commit to False"
            )

    def _committed(
        self, partitions: Iterable[Partition], seconds: float = PROBE_SECONDS
    ) -> Offsets:
        if self._client.uses_group and (asked := topic_partitions(partitions)):
            with suppress(kafka().KafkaException):
                return by_partition(self._consumer.committed(asked, timeout=seconds))
        return {}
