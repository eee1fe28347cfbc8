"""Commits where consumption stands, and puts the consumer back there at the stop."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress

from streammode._common import warn

from ..client import OUTAGE_SECONDS, REQUEST_SECONDS, Client
from ..errors import is_rebalancing, is_retriable
from ..offsets import Offsets, Partition, at, by_partition, kafka, named
from .buffers import PartitionBuffers
from .pending_offsets import PendingOffsets

_COMMIT_EVERY = 1.0
_N_CHECKS = 60


class OffsetCommitter:
    def __init__(
        self, client: Client, lanes: PartitionBuffers, marks: PendingOffsets, *, commit: bool
    ) -> None:
        self._client, self._consumer, self._lanes = client, client.consumer, lanes
        self._marks, self._commit = marks, commit
        self._due = 0.0
        self._first_committed: Offsets = {}
        self._highest: Offsets = {}
        """The most that we have committed under this assignment."""
        self._n_checks = _N_CHECKS

    def offsets(self) -> Offsets:
        """Where a later reader should start."""
        offsets = self._lanes.resume_offsets()
        for partition, offset in self._marks.held().items():
            if partition in self._lanes.assigned:
                offsets[partition] = min(offset, offsets.get(partition, offset))
        return offsets

    def note_assignment(self) -> None:
        self._highest = {}
        if not self._commit:
            new = self._lanes.assigned - self._first_committed.keys()
            self._first_committed |= self._committed(new)

    def checkpoint(self) -> None:
        """Commit in passing, so that a partition's next owner repeats little."""
        if self._commit and time.monotonic() > self._due and (offsets := self.offsets()):
            if self._marks and self._n_checks:
                self._check_alone()
            with suppress(kafka().KafkaException):
                self._consumer.commit(offsets=at(offsets), asynchronous=True)
            self._highest = {p: max(to, self._highest.get(p, to)) for p, to in offsets.items()}
            self._due = time.monotonic() + _COMMIT_EVERY

    def rewind_and_commit(self, locate: Callable[[Iterable[Partition]], None]) -> None:
        """Hand back what was read ahead, and commit the rest. A rebalance is waited out.

        `locate` finds out where partitions stand that have delivered nothing.
        """
        lanes, deadline = self._lanes, time.monotonic() + OUTAGE_SECONDS
        with self._client.asking("commit the offsets consumed"):
            while True:
                while self._client.held or (
                    not lanes.assigned and time.monotonic() < lanes.changed_at + REQUEST_SECONDS
                ):
                    lanes.fetch(0.1)
                try:
                    self._move(locate)
                    return
                except kafka().KafkaException as error:
                    mends = is_retriable(error.args[0]) or is_rebalancing(error.args[0])
                    if not mends or time.monotonic() > deadline:
                        raise
                    lanes.fetch(0.2)

    def _move(self, locate: Callable[[Iterable[Partition]], None]) -> None:
        """Assign anew. After a mere seek, the library would still commit the read-ahead."""
        positions, moved = self._misplaced()
        try:
            if moved and self._consumer.memberid():
                # An eager group takes only whole assignments, which restart quiet partitions too.
                locate([p for p in positions.keys() - self.offsets().keys() if positions[p] < 0])
                positions, moved = self._misplaced()
                known = {p: offset for p, offset in positions.items() if offset >= 0}
                try:
                    whole = by_partition(self._consumer.assignment()) | known | moved
                    self._consumer.assign(at(whole))
                except kafka().KafkaException:  # the group is cooperative
                    self._reassign(moved)
            elif moved:
                self._reassign(moved)
        finally:
            self._lanes.unpause()
        if offsets := self.offsets() if self._commit else self._overshot(positions, moved):
            for place in self._consumer.commit(offsets=at(offsets), asynchronous=False):
                if place.error:
                    raise kafka().KafkaException(place.error)

    def _reassign(self, offsets: Offsets) -> None:
        self._consumer.incremental_unassign(named(offsets))
        self._consumer.incremental_assign(at(offsets))

    def _check_alone(self) -> None:
        """The library does not tell whether it commits by itself, so watch for that a while."""
        self._n_checks -= 1
        committed = self._committed(self._highest, seconds=0.3)
        if any(self._highest[p] < to <= self._lanes[p].fetched_to for p, to in committed.items()):
            self._n_checks = 0
            warn(
                "the consumer commits by itself, so a crash or a rebalance may lose the open "
                "windows: set enable.auto.commit to False"
            )

    def _misplaced(self) -> tuple[Offsets, Offsets]:
        """The consumer's positions, and the right ones where they differ."""
        positions = by_partition(self._consumer.position(named(self._lanes.assigned)))
        return positions, {p: to for p, to in self.offsets().items() if positions[p] != to}

    def _overshot(self, positions: Offsets, moved: Offsets) -> Offsets:
        """What undoes the read-ahead that auto-commit has committed."""
        return {
            p: moved[p]
            for p, offset in self._committed(moved).items()
            if moved[p] < offset <= positions[p] and offset != self._first_committed.get(p)
        }

    def _committed(self, partitions: Iterable[Partition], seconds: float = 3) -> Offsets:
        if self._client.uses_group and (places := named(partitions)):
            with suppress(kafka().KafkaException):
                return by_partition(self._consumer.committed(places, timeout=seconds))
        return {}
