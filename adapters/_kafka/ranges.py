"""Ranges of offsets: short ones to draw at random, and long ones to count."""

from collections.abc import Iterable
from typing import NamedTuple

from .offsets import Offsets, Partition

_N_RANGES = 2000
_SHORTEST, _LONGEST = 50, 2000


class Range(NamedTuple):
    """The offsets of one partition from `start` up to `stop`."""

    partition: Partition
    start: int
    stop: int

    @property
    def size(self) -> int:
        return self.stop - self.start


def between(starts: Offsets, stops: Offsets) -> list[Range]:
    return [Range(p, start, stops[p]) for p, start in sorted(starts.items()) if start < stops[p]]


def draw_length(ranges: Iterable[Range]) -> int:
    """The length into which these ranges are cut for sampling."""
    total = sum(whole.size for whole in ranges)
    length = min(max(total // _N_RANGES, _SHORTEST), _LONGEST)
    return max(length, total // (100 * _N_RANGES))  # which keeps the list itself small


def cut(ranges: Iterable[Range], length: int) -> list[Range]:
    return [
        Range(partition, offset, min(offset + length, stop))
        for partition, start, stop in ranges
        for offset in range(start, stop, length)
    ]


def join(ranges: Iterable[tuple[int, Range]], length: float) -> dict[Range, list[int]]:
    """Join numbered ranges that follow each other, up to a length. Each result lists its parts."""
    runs: list[tuple[Range, list[int]]] = []
    for number, (partition, start, stop) in ranges:
        last, numbers = runs[-1] if runs else (None, [])
        follows = last and (last.partition, last.stop) == (partition, start)
        if last and follows and stop - last.start <= length:
            numbers.append(number)
            runs[-1] = Range(partition, last.start, stop), numbers
        else:
            runs.append((Range(partition, start, stop), [number]))
    return dict(runs)
