"""The order in which the backlogs of several partitions are merged.

A lagging consumer is sent one partition at a time, in long runs. Read in that order, the first
partition's mode would be certified as the topic's, and a window would find the others late. So
each waiting record gets a rank that rises within its partition, and the lowest ranks go first.
"""

import math
from bisect import bisect_left
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .buffers import PartitionBuffer

_GLANCE = 3
_FAR = 900 * 10**6
"""A record this many microseconds ahead of those that follow it has a wrong time."""


class Span(NamedTuple):
    """The offsets that one round takes from a partition."""

    start: int
    end: int


class Merged(NamedTuple):
    """Records from several partitions in their merged order, and where each came from."""

    records: list[Any]
    times: list[int | None]
    offsets: dict[PartitionBuffer, list[int]]
    owners: Any
    """For each record, the index of its buffer among `offsets`."""

    def positions(self, n: int) -> dict[PartitionBuffer, int]:
        """Each buffer's next offset after the first `n` records."""
        counts = np.bincount(self.owners[:n], minlength=len(self.offsets))
        return {
            buffer: offsets[count] if count < len(offsets) else buffer.taken_to
            for (buffer, offsets), count in zip(self.offsets.items(), counts, strict=True)
        }


class ByShare:
    """Takes from each partition in proportion to its backlog, so that all end together."""

    def take(self, spans: Mapping[PartitionBuffer, Span], max_records: int) -> Merged:
        """Take the records that none can precede. Each buffer must hold one within its span."""
        ranks, horizon, most = {}, math.inf, max(max_records // len(spans), 1)
        for buffer, span in spans.items():
            n = min(bisect_left(buffer.offsets, span.end), most)
            ranks[buffer] = self._ranks(buffer, n, span)
            if n == most or buffer.fetched_to < span.end:  # more may follow
                horizon = min(horizon, ranks[buffer][-1])
        offsets, records, times, taken_ranks = {}, [], [], []
        for buffer, own in ranks.items():
            if n := int(own.searchsorted(horizon, "right")):
                offsets[buffer], own_records, own_times = buffer.take(n)
                records += own_records
                times += own_times
                taken_ranks.append(own[:n])
        owners = np.repeat(np.arange(len(offsets)), list(map(len, taken_ranks)))
        if len(offsets) == 1:
            return Merged(records, times, offsets, owners)
        order = np.concatenate(taken_ranks).argsort(kind="stable")
        return Merged(_in_order(records, order), _in_order(times, order), offsets, owners[order])

    def _ranks(self, buffer: PartitionBuffer, n: int, span: Span) -> Any:
        offsets = np.array(buffer.offsets[:n])
        return (offsets + 0.5 - span.start) / (span.end - span.start)


class ByTime(ByShare):
    """Takes the earliest records. One that has no time, or a wrong one, holds up no other."""

    _reached = -math.inf

    def take(self, spans: Mapping[PartitionBuffer, Span], max_records: int) -> Merged:
        merged = super().take(spans, max_records)
        self._reached = _typical(merged.times) or self._reached
        return merged

    def _ranks(self, buffer: PartitionBuffer, n: int, span: Span) -> Any:
        times = np.array(buffer.times[: n + _GLANCE - 1], dtype=float)
        times[np.isnan(times)] = -math.inf
        if (later := _typical(buffer.times)) is not None and later >= self._reached:
            times[times > later + _FAR] = -math.inf
        earliest = times.copy()
        for step in range(1, _GLANCE):
            np.minimum(earliest[:-step], times[step:], out=earliest[:-step])
        return np.maximum.accumulate(earliest[:n])


def _typical(times: list[int | None]) -> int | None:
    """The median of the last few times."""
    last = sorted(time for time in times[-9:] if time is not None)
    return last[len(last) // 2] if last else None


def _in_order(items: list[Any], order: Any) -> list[Any]:
    ordered: list[Any] = np.fromiter(items, object, len(items))[order].tolist() if items else []
    return ordered
