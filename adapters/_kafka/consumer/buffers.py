"""Reads ahead on each of a consumer's partitions, and holds each message once."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from streammode import BrokerError

from ..client import PROBE_SECONDS, Client, each, method_of, timestamps
from ..decoding import Decoded
from ..errors import is_end
from ..offsets import LATEST, Partition, by_partition, topic_partitions

Decode = Callable[[list[Any]], Decoded]

_READ_AHEAD_BYTES = 128 << 20
_MESSAGE_OVERHEAD = 500
_DESERIALIZED_BYTES = 2000
"""A guess at the size of a value that the consumer has deserialized."""
_CALLS_PER_FETCH = 64


def undecoded(messages: list[Any]) -> Decoded:
    """Keeps the messages as they are, for a caller that decodes only those that it uses."""
    return Decoded(messages, None)


@dataclass(eq=False)
class PartitionBuffer:
    """The records that wait on one partition. An offset below 0 is not known yet.

    It is replaced when the partition is revoked or its offsets start again, which makes void
    every position that was noted in it.
    """

    offsets: list[int] = field(default_factory=list)
    records: list[Any] = field(default_factory=list)
    times: list[int | None] = field(default_factory=list)
    """Each record's event time, if the partitions are merged by it."""
    start: int = -1
    """Where the consumer stood before it delivered anything to this buffer."""
    taken_to: int = -1
    fetched_from: int = -1
    fetched_to: int = -1
    """A message from `fetched_from` up to here has been fetched once already."""
    newest: int = -1
    """The latest timestamp among those."""
    last_offset: int = -1
    """The offset that arrived last, even if it was a repeat."""
    end_reached: int = -1
    """The consumer has said that it has nothing more to deliver before this offset."""
    heard_at: float = 0.0
    record_bytes: float = 0.0

    def take(self, n: int) -> tuple[list[int], list[Any], list[int | None]]:
        taken = self.offsets[:n], self.records[:n], self.times[:n]
        del self.offsets[:n], self.records[:n], self.times[:n]
        self.taken_to = self.offsets[0] if self.offsets else taken[0][-1] + 1
        return taken

    def emptied(self, seen_to: int) -> "PartitionBuffer":
        """A new buffer, which still takes the messages before this offset for repeats."""
        fetched_from = min(self.fetched_from, seen_to)
        return PartitionBuffer(fetched_from=fetched_from, fetched_to=seen_to, newest=self.newest)


class PartitionBuffers:
    """A buffer for each partition, filled from the consumer. A full one pauses its partition."""

    def __init__(self, client: Client, decode: Decode) -> None:
        self._client, self._consumer, self.decode = client, client.consumer, decode
        self._buffers: dict[Partition, PartitionBuffer] = {}
        self._paused: set[Partition] = set()
        self.assigned: frozenset[Partition] = frozenset()
        self.n_changes = 0
        """How often the assignment has changed, or a partition's offsets have started again."""
        self.changed_at = 0.0

    def __getitem__(self, partition: Partition) -> PartitionBuffer:
        if partition not in self._buffers:
            self._buffers[partition] = PartitionBuffer()
        return self._buffers[partition]

    def fetch(self, seconds: float) -> bool:
        """Buffer some of what has arrived, and say whether that was all."""
        for _ in range(_CALLS_PER_FETCH):
            messages, errors = self._client.receive(seconds)
            self._add(messages)
            for error in errors:
                self._note_error(error)
            if drained := not (messages or errors):
                break
            seconds = 0
        with self._client.asking("fetch messages"):
            self._note_assignment()
            self._throttle()
        return drained

    def unpause(self) -> None:
        self._set_paused(set(self._paused), paused=False)

    def _add(self, messages: list[Any]) -> None:
        runs = list(_runs(messages))
        for partition, run in runs:  # before decoding, which may raise
            if self[partition].start < 0:
                self[partition].start = run[0].offset()
        for partition, run in runs:
            self._add_run(partition, run)

    def _add_run(self, partition: Partition, messages: list[Any]) -> None:
        """Add consecutive messages of one partition, except those that are repeats."""
        offsets = list(each(messages, "offset"))
        if offsets[0] < max(self[partition].fetched_to, self[partition].start) or (
            offsets != sorted(set(offsets))
        ):
            for message in messages:
                if not self._is_repeat(partition, message):
                    self._append(self[partition], [message], [message.offset()])
        else:
            self._append(self[partition], messages, offsets)
        self[partition].last_offset, self[partition].heard_at = offsets[-1], time.monotonic()

    def _append(self, buffer: PartitionBuffer, messages: list[Any], offsets: list[int]) -> None:
        decoded = self.decode(messages)
        buffer.offsets += offsets
        buffer.records += decoded.records
        buffer.times += decoded.times or ()
        buffer.fetched_from = offsets[0] if buffer.fetched_from < 0 else buffer.fetched_from
        buffer.fetched_to = offsets[-1] + 1
        buffer.newest = max(buffer.newest, max(timestamps(messages)))
        examples = messages[:: len(messages) // 8 + 1]
        buffer.record_bytes = _MESSAGE_OVERHEAD + sum(map(_size, examples)) / len(examples)

    def _is_repeat(self, partition: Partition, message: Any) -> bool:
        """A rebalance goes back to the last commit. An old offset may also hold a new message."""
        buffer, offset = self[partition], message.offset()
        is_repeat = offset < buffer.fetched_to and not self._is_rewritten(partition, message)
        if is_repeat and not buffer.offsets:
            buffer.taken_to = buffer.fetched_to
        elif not is_repeat and offset < max(buffer.fetched_to, buffer.start):
            self._restart(partition, offset)
        self[partition].last_offset = offset
        return is_repeat

    def _is_rewritten(self, partition: Partition, message: Any) -> bool:
        """Whether the topic has been truncated or made anew since this offset was fetched."""
        buffer = self[partition]
        if message.offset() >= buffer.fetched_from and message.timestamp()[1] > buffer.newest:
            return True
        if message.offset() <= buffer.last_offset:
            with suppress(BrokerError):
                end = self._client.offsets([partition], LATEST, PROBE_SECONDS)[partition]
                return end < buffer.fetched_to
        return False

    def _restart(self, partition: Partition, offset: int) -> None:
        """Go on from an earlier offset. What waits from before that offset is still valid."""
        old = self[partition]
        new = self._buffers[partition] = old.emptied(offset)
        n = sum(earlier < offset for earlier in old.offsets)
        new.offsets, new.records, new.times = old.offsets[:n], old.records[:n], old.times[:n]
        new.start = min(old.start, offset)
        self._note_change()

    def _note_error(self, message: Any) -> None:
        topic = message.topic()
        if not is_end(message.error()):
            what = f"read the topic {topic!r}" if topic else "consume"
            raise BrokerError(*self._client.failure(what, message.error()).args)  # never transient
        self[topic, message.partition()].end_reached = message.offset()

    def _note_assignment(self) -> None:
        assigned = frozenset(by_partition(self._consumer.assignment()))
        if assigned == self.assigned:
            return
        self.assigned = assigned
        self._note_change()
        self.unpause()
        if assigned:  # an empty one is usually the middle of a rebalance
            for partition in self._buffers.keys() - assigned:
                old = self[partition]
                seen_to = old.offsets[0] if old.offsets else old.fetched_to
                self._buffers[partition] = old.emptied(seen_to)

    def _note_change(self) -> None:
        self.n_changes += 1
        self.changed_at = time.monotonic()

    def _throttle(self) -> None:
        room = _READ_AHEAD_BYTES / max(len(self.assigned), 1)
        held = {p: len(self[p].offsets) * self[p].record_bytes for p in self.assigned}
        self._set_paused({p for p in held.keys() - self._paused if held[p] > room}, paused=True)
        self._set_paused({p for p in self._paused if held[p] < room / 2}, paused=False)

    def _set_paused(self, partitions: set[Partition], *, paused: bool) -> None:
        if partitions:
            change = self._consumer.pause if paused else self._consumer.resume
            change(topic_partitions(partitions))
            self._paused ^= partitions


def _runs(messages: list[Any]) -> Iterator[tuple[Partition, list[Any]]]:
    """The messages, in runs of one partition."""
    for topic, of_topic in groupby(messages, method_of(messages, "topic")):
        for number, run in groupby(of_topic, method_of(messages, "partition")):
            yield (topic, number), list(run)


def _size(message: Any) -> int:
    value = message.value()
    return len(value) if type(value) in (bytes, str) else _DESERIALIZED_BYTES
