"""Partitions and offsets, as we hold them and as the library takes them."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from .._support.extras import load

Partition = tuple[str, int]
Offsets = dict[Partition, int]

EARLIEST, LATEST = -2, -1
"""As a time to look up, and as an offset to start at. LATEST stops at an open transaction."""


def kafka() -> Any:
    return load("confluent_kafka", "kafka")


def at(offsets: Mapping[Partition, int]) -> list[Any]:
    return [kafka().TopicPartition(*partition, offset) for partition, offset in offsets.items()]


def named(partitions: Iterable[Partition]) -> list[Any]:
    return [kafka().TopicPartition(*partition) for partition in partitions]


def by_partition(places: Iterable[Any]) -> Offsets:
    return {(place.topic, place.partition): place.offset for place in places}


def describe(partition: Partition) -> str:
    return f"partition {partition[1]} of {partition[0]!r}"


def describe_all(partitions: Collection[Partition]) -> str:
    return describe(min(partitions)) if len(partitions) == 1 else f"{len(partitions)} partitions"


def transaction_note(readable: Offsets, written: Offsets) -> str:
    """What open transactions hide, from the ends of what can be read and of what was written."""
    hidden = {p: written[p] - end for p, end in readable.items() if written.get(p, end) > end}
    if not hidden:
        return ""
    where = describe_all(hidden)
    return (
        f"an open transaction hides the last {sum(hidden.values()):,} offsets of {where}, "
        "so the answer is for the messages before it"
    )
