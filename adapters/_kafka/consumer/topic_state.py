"""What the broker says of a live consumer's topics: their partitions, and where each ends."""

import time
from collections import Counter

from ..client import PROBE_SECONDS, Client
from ..offsets import (
    EARLIEST,
    LATEST,
    Offsets,
    Partition,
    topic_partitions,
    transaction_note,
    with_offsets,
)
from .buffers import PartitionBuffers

_STALE_SECONDS = 1.0


class TopicState:
    """Asks the broker about once a second. A request that gets no answer raises NoAnswer."""

    def __init__(self, client: Client, buffers: PartitionBuffers, *, assigns: bool) -> None:
        """If it `assigns`, a partition that is added to a topic is read from its start."""
        self._client, self._buffers, self._assigns = client, buffers, assigns
        self._readable: Offsets = {}
        self._written: Offsets = {}
        """The high watermarks, as they were just before `_readable` was asked for."""
        self._n_partitions: dict[str, int] = {}
        self._answered_at = self._listed_at = -_STALE_SECONDS

    def end(self, partition: Partition) -> int:
        """Where the partition ends, as far as it can be read."""
        return max(self._readable.get(partition, -1), self._buffers[partition].fetched_to)

    def high_watermark(self, partition: Partition) -> int:
        """What the last fetch said had been written, open transactions included; below 0 before."""
        (asked,) = topic_partitions([partition])
        return int(self._client.consumer.get_watermark_offsets(asked, cached=True)[1])

    def is_stale(self) -> bool:
        return time.monotonic() > self._answered_at + _STALE_SECONDS or any(
            self.high_watermark(p) > max(self.end(p), self._written.get(p, -1))
            for p in self._readable
        )

    def refresh(self) -> None:
        assigned = self._buffers.assigned
        written = {partition: self.high_watermark(partition) for partition in assigned}
        self._readable = self._client.offsets(written, LATEST, PROBE_SECONDS)
        self._written, self._answered_at = written, time.monotonic()
        topics = {topic for topic, _ in assigned}
        is_due = self._answered_at > self._listed_at + _STALE_SECONDS * len(topics)
        if is_due or not topics <= self._n_partitions.keys():
            self._listed_at = self._answered_at
            for topic in topics:
                self._list_partitions(topic)

    def notes(self) -> list[str]:
        """Which messages of the topics the consumer cannot see."""
        n_read = Counter(topic for topic, _ in self._buffers.assigned)
        return [
            *(
                f"this covers only {n} of the {self._n_partitions[topic]} partitions of {topic!r}"
                for topic, n in sorted(n_read.items())
                if n < self._n_partitions.get(topic, 0)
            ),
            transaction_note(self._readable, self._written),
        ]

    def _list_partitions(self, topic: str) -> None:
        partitions = self._client.partitions(topic, PROBE_SECONDS)
        self._n_partitions[topic] = len(partitions)
        if self._assigns:
            consumer = self._client.consumer
            known = {(held.topic, held.partition) for held in consumer.assignment()}
            if added := set(partitions) - known:
                starts = self._client.offsets(added, EARLIEST, PROBE_SECONDS)
                consumer.incremental_assign(with_offsets(starts))
