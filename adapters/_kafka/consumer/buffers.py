"""Reads ahead on each partition, and gives each message once."""

import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from streammode import BrokerError

from ..client import Client
from ..errors import is_end
from ..offsets import LATEST, Offsets, Partition, by_partition, named

_READ_AHEAD_BYTES = 128 << 20
_MESSAGE_OVERHEAD = 500
_RECORD_BYTES = 2000
"""A guess, for a value that the consumer has deserialized."""
_POLL = 1000


@dataclass
class PartitionBuffer:
    waiting: deque[Any] = field(default_factory=deque)
    weight: int = 0
    first: int = -1
    fetched_to: int = -1
    """Messages from `first` up to this offset were fetched once already."""
    newest: int = -1
    """The latest stamp among them."""
    last: int = -1
    """The offset that arrived last, even if it was a repeat."""
    done_to: int = -1
    """Messages before this offset are consumed, or were never due."""
    heard_at: float = 0.0
    paused: bool = False

    @property
    def resume_at(self) -> int:
        return self.waiting[0].offset() if self.waiting else self.done_to

    def drop_from(self, offset: int) -> None:
        while self.waiting and self.waiting[-1].offset() >= offset:
            self.weight -= _weight(self.waiting.pop())
        self.first, self.done_to = min(self.first, offset), min(self.done_to, offset)
        self.fetched_to = min(self.fetched_to, offset)


class PartitionBuffers:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._consumer = client.consumer
        self._lanes: dict[Partition, PartitionBuffer] = {}
        self.assigned: frozenset[Partition] = frozenset()
        self.consumed: set[Partition] = set()
        self.n_changes = 0
        """How often the assignment has changed, or a partition's offsets have started again."""
        self.changed_at = 0.0

    def __getitem__(self, partition: Partition) -> PartitionBuffer:
        return self._lanes.get(partition) or self._lanes.setdefault(partition, PartitionBuffer())

    def fetch(self, seconds: float) -> bool:
        """File some of what has arrived, and say whether that was all."""
        with self._client.asking("fetch messages"):
            for _ in range(_POLL):
                message, seconds = self._client.poll(seconds), 0
                if message is None:
                    break
                self._file(message)
            self._note_assignment()
            self._throttle()
        return message is None

    def consume(self, message: Any) -> Partition:
        """Mark the first message of its lane as dealt with."""
        partition = message.topic(), message.partition()
        lane = self._lanes[partition]
        lane.waiting.popleft()
        lane.weight -= _weight(message)
        lane.done_to = message.offset() + 1
        self.consumed.add(partition)
        return partition

    def resume_offsets(self) -> Offsets:
        """Where consumption stands, on each assigned partition for which that is known."""
        offsets = {partition: self[partition].resume_at for partition in self.assigned}
        return {partition: offset for partition, offset in offsets.items() if offset >= 0}

    def unpause(self) -> None:
        self._set_paused([p for p, lane in self._lanes.items() if lane.paused], False)

    def _file(self, message: Any) -> None:
        if error := message.error():
            if is_end(error):
                return
            topic = message.topic()
            raise self._client.failure(f"read the topic {topic!r}" if topic else "consume", error)
        lane, offset = self[message.topic(), message.partition()], message.offset()
        lane.heard_at = time.monotonic()
        if offset < lane.fetched_to and self._is_rewritten(lane, message):
            lane.drop_from(offset)
            self._note_change()
        lane.last = offset
        if offset < lane.fetched_to:  # a rebalance has gone back to the last commit
            lane.done_to = lane.resume_at if lane.waiting else lane.fetched_to
        else:
            lane.first = offset if lane.first < 0 else lane.first
            lane.fetched_to = offset + 1
            lane.newest = max(lane.newest, message.timestamp()[1])
            lane.waiting.append(message)
            lane.weight += _weight(message)

    def _is_rewritten(self, lane: PartitionBuffer, message: Any) -> bool:
        """Whether an old offset holds a new message, as when a topic is cut short or made anew."""
        if message.offset() >= lane.first and message.timestamp()[1] > lane.newest:
            return True
        if message.offset() <= lane.last:
            partition = message.topic(), message.partition()
            with suppress(BrokerError):
                return self._client.offsets([partition], LATEST, 3)[partition] < lane.fetched_to
        return False

    def _note_assignment(self) -> None:
        assigned = frozenset(by_partition(self._consumer.assignment()))
        if assigned == self.assigned:
            return
        self.assigned = assigned
        self._note_change()
        self.unpause()
        if assigned:  # an empty one is usually the middle of a rebalance
            for partition in self._lanes.keys() - assigned:
                lane = self._lanes[partition]
                lane.drop_from(max(lane.resume_at, 0))
                lane.done_to = -1  # the next owner will move it

    def _note_change(self) -> None:
        self.n_changes += 1
        self.changed_at = time.monotonic()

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


def _weight(message: Any) -> int:
    value = message.value()
    return _MESSAGE_OVERHEAD + (len(value) if type(value) in (bytes, str) else _RECORD_BYTES)
