"""Reads ahead on each partition, and can put the consumer back where consumption stopped."""

import time
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ..._sources.kafka.client import (
    OUTAGE_SECONDS,
    Client,
    Partition,
    at,
    by_partition,
    is_passing,
    kafka,
    named,
)

_READ_AHEAD_BYTES = 128 << 20
_MESSAGE_OVERHEAD = 500
_POLL = 1000


@dataclass
class Lane:
    waiting: deque[Any] = field(default_factory=deque)
    weight: int = 0
    fetched_to: int = -1
    """Messages before this offset were fetched once already."""
    consumed_to: int | None = None
    heard_at: float = 0.0
    paused: bool = False

    @property
    def resume_at(self) -> int | None:
        return self.waiting[0].offset() if self.waiting else self.consumed_to


class Lanes:
    def __init__(self, client: Client, *, commit: bool) -> None:
        self._commit = commit
        self._client = client
        self._consumer = client.consumer
        self._lanes: dict[Partition, Lane] = {}
        self.assigned: frozenset[Partition] = frozenset()
        self.consumed: set[Partition] = set()
        self._first_committed: dict[Partition, int] = {}

    def __getitem__(self, partition: Partition) -> Lane:
        return self._lanes.get(partition) or self._lanes.setdefault(partition, Lane())

    def fetch(self, seconds: float) -> None:
        with self._client.asking("fetch messages"):
            for _ in range(_POLL):
                message, seconds = self._consumer.poll(seconds), 0
                if message is None:
                    break
                self._file(message)
            self._note_assignment()
            self._throttle()

    def consume(self, message: Any) -> None:
        """Mark the first message of its lane as dealt with."""
        partition = message.topic(), message.partition()
        lane = self._lanes[partition]
        lane.waiting.popleft()
        lane.weight -= len(message) + _MESSAGE_OVERHEAD
        lane.consumed_to = message.offset() + 1
        self.consumed.add(partition)

    def checkpoint(self) -> None:
        """Commit in passing, so that a partition's next owner repeats little."""
        if self._commit and (offsets := self._resume_offsets()):
            with suppress(kafka().KafkaException):
                self._consumer.commit(offsets=at(offsets), asynchronous=True)

    def release(self) -> None:
        """Hand back what was read ahead, and commit the rest. A rebalance is waited out."""
        deadline = time.monotonic() + OUTAGE_SECONDS
        with self._client.asking("commit the offsets consumed"):
            while True:
                try:
                    self._put_back()
                    return
                except kafka().KafkaException:
                    if time.monotonic() > deadline:
                        raise
                    self.fetch(0.2)

    def _put_back(self) -> None:
        offsets = self._resume_offsets()
        self._set_paused([p for p, lane in self._lanes.items() if lane.paused], False)
        positions = by_partition(self._consumer.position(named(self.assigned)))
        if moved := {p: offset for p, offset in offsets.items() if positions[p] != offset}:
            self._move(moved, positions)
        if not self._commit:  # only undo what auto-commit has made of the read-ahead
            offsets = {
                p: moved[p]
                for p, offset in self._committed(moved).items()
                if moved[p] < offset <= positions[p] and offset != self._first_committed.get(p)
            }
        if offsets:
            for place in self._consumer.commit(offsets=at(offsets), asynchronous=False):
                if place.error:
                    raise kafka().KafkaException(place.error)

    def _move(self, offsets: dict[Partition, int], positions: dict[Partition, int]) -> None:
        """Assign anew. After a mere seek, the library would still commit the read-ahead."""
        if self._consumer.memberid():
            with suppress(kafka().KafkaException):  # an eager group takes only whole assignments
                self._consumer.assign(at(positions | offsets))
                return
        self._consumer.incremental_unassign(named(offsets))
        self._consumer.incremental_assign(at(offsets))

    def _committed(self, partitions: Iterable[Partition]) -> dict[Partition, int]:
        places = named(partitions)
        with suppress(kafka().KafkaException):
            return by_partition(self._consumer.committed(places, timeout=3) if places else [])
        return {}

    def _resume_offsets(self) -> dict[Partition, int]:
        offsets = {partition: self[partition].resume_at for partition in self.assigned}
        return {partition: offset for partition, offset in offsets.items() if offset is not None}

    def _file(self, message: Any) -> None:
        if error := message.error():
            if is_passing(error) or error.name() == "_PARTITION_EOF":
                return
            raise self._client.failure(f"read the topic {message.topic()!r}", error)
        lane = self[message.topic(), message.partition()]
        lane.heard_at = time.monotonic()
        if message.offset() >= lane.fetched_to:  # a rebalance goes back to the last commit
            lane.fetched_to = message.offset() + 1
            lane.waiting.append(message)
            lane.weight += len(message) + _MESSAGE_OVERHEAD

    def _note_assignment(self) -> None:
        assigned = frozenset(by_partition(self._consumer.assignment()))
        if assigned == self.assigned:
            return
        self.assigned = assigned
        if not self._commit:
            self._first_committed |= self._committed(assigned - self._first_committed.keys())
        self._set_paused([p for p, lane in self._lanes.items() if lane.paused], False)
        if assigned:  # an empty one is usually the middle of a rebalance
            for partition in self._lanes.keys() - assigned:
                consumed_to = self._lanes[partition].consumed_to
                self._lanes[partition] = Lane(fetched_to=consumed_to or -1)

    def _throttle(self) -> None:
        room = _READ_AHEAD_BYTES / max(len(self.assigned), 1)
        lanes = [(partition, self[partition]) for partition in self.assigned]
        self._set_paused([p for p, lane in lanes if not lane.paused and lane.weight > room], True)
        self._set_paused([p for p, lane in lanes if lane.paused and lane.weight < room / 2], False)

    def _set_paused(self, partitions: list[Partition], paused: bool) -> None:
        if partitions:
            (self._consumer.pause if paused else self._consumer.resume)(named(partitions))
            for partition in partitions:
                self._lanes[partition].paused = paused
