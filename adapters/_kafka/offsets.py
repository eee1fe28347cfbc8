"""Partitions and offsets: our plain types for them, the library's types, and their wording."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from .._support.extras import load

Partition = tuple[str, int]
Offsets = dict[Partition, int]

EARLIEST, LATEST = -2, -1
"""As a time to look up, and as an offset to start at. LATEST stops at an open transaction."""


def kafka() -> Any:
    return load("confluent_kafka", "kafka")


def with_offsets(offsets: Mapping[Partition, int]) -> list[Any]:
    return [kafka().TopicPartition(*partition, offset) for partition, offset in offsets.items()]


def topic_partitions(partitions: Iterable[Partition]) -> list[Any]:
    return [kafka().TopicPartition(*partition) for partition in partitions]


def by_partition(answers: Iterable[Any]) -> Offsets:
    """The offsets in a list of the library's `TopicPartition`s."""
    return {(answer.topic, answer.partition): answer.offset for answer in answers}


def describe(partitions: Collection[Partition]) -> str:
    if len(partitions) != 1:
        return f"{len(partitions)} partitions"
    ((topic, number),) = partitions
    return f"partition {number} of {topic!r}"


def transaction_note(readable: Offsets, written: Offsets) -> str:
    """What open transactions hide, from the ends of what can be read and of what was written."""
    hidden = {p: written[p] - end for p, end in readable.items() if written.get(p, end) > end}
    if not hidden:
        return ""
    return (
        f"an open transaction hides the last {sum(hidden.values()):,} offsets of "
        f"{describe(hidden)}, so the answer is for the messages before it"
    )
