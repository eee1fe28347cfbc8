"""Draws random lines of files, each equally likely whatever its length or position.

The files are cut into units of equal length, and a line belongs to the unit where it starts. Two
lines with values start at least `width` bytes apart, so a unit of n widths holds at most n.
"""

import random
from array import array
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise, repeat
from operator import mod, truediv
from typing import Any, NamedTuple

from streammode._engine import CannotSample, SamplingUnits

from ... import _scanner
from ..._formats.text_input import TextInput
from ..._io.byte_source import ByteSource, LocalFile, prefix_errors, read_at
from ..._io.line_ranges import DrawnRange, read_range
from ..._io.prefetch import concurrently
from ..._scanner.session import ScannerSession, usable_plan
from ..._selection import Selection
from ..._support.patterns import deferred

_MIN_WIDTH, _MAX_WIDTH = 2, 256
_MIN_ROWS, _MAX_ROWS = 4, 16
"""Smaller units need no fewer lines, and larger ones no fewer reads."""
_NEEDS_READING = deferred(rb"[\n\r}]")
"""A line may start after these bytes, or a further JSON object on the same line."""


class _Costs(NamedTuple):
    """Microseconds, measured once. A count by the scanner has two cores."""

    read: float
    drawn_line: float
    counted_line: float
    counted_byte: float


_SCANNER, _PYTHON = _Costs(1.3, 3, 0.05, 0.00025), _Costs(2.5, 15, 4, 0.003)
_REQUEST, _FETCHED_BYTE = 600, 0.01
"""Microseconds for a request among many at 50 ms each, and for a byte at 100 MB a second."""
_LINES_A_REQUEST = 8
"""With more, a proof needs hardly fewer requests."""
_MIN_COUNT = 400_000
"""However small the files, a sample may try for a moment."""


class _Drawn(NamedTuple):
    """The units that were drawn in one file. Each starts at `origin` plus so many lengths."""

    text: TextInput
    file: ByteSource
    units: "memoryview[int]"
    origin: int

    def starts(self, length: int) -> Iterator[int]:
        return (self.origin + unit * length for unit in self.units)


class LineSamplingUnits(SamplingUnits):
    """Short ranges of local files, each of which is read by one system call."""

    def __init__(self, texts: Sequence[TextInput], selection: Selection, *, single: bool) -> None:
        self._files = [(text, text.file) for text in texts if text.file]
        self._selection = selection
        self._sessions: dict[TextInput, ScannerSession] = {}
        width = min(_MAX_WIDTH, *(text.reader.width for text in texts))
        if selection.nulls:  # a line counts without its fields, so it may be as short as any
            width = min(width, _MIN_WIDTH)
        self._n_bytes = sum(file.size for _, file in self._files)
        self._n_lines = sum(file.size / text.line_length for text, file in self._files)
        self.fill = min(1.0, width * self._n_lines / self._n_bytes)
        self.size = 1 if single else self._best_size()
        self._length = self.size * width
        lengths = (-((text.start - file.size) // self._length) for text, file in self._files)
        self._firsts = [0, *accumulate(lengths)]
        self.n_units = self._firsts[-1]
        largest = max(self._files, key=lambda pair: pair[1].size)[0]
        # The price is the same with the scanner and without, so that a seed is too.
        self.price = truediv(*self._times(_SCANNER if usable_plan(largest, selection) else _PYTHON))
        draw, count = self._times(_SCANNER if self._session(largest).suits_head() else _PYTHON)
        self.discount = max(1.0, self.price * count / draw)
        self.seconds = 1 + self._n_bytes / 1e9 + count / 2e6

    def _best_size(self) -> int:
        """About a third of a line, where reads and lines cost alike."""
        return min(max(round(1 / (3 * self.fill)), _MIN_ROWS), _MAX_ROWS)

    def _times(self, costs: _Costs) -> tuple[float, float]:
        """What a draw takes, and what a count does."""
        count = costs.counted_byte * self._n_bytes + costs.counted_line * self._n_lines
        return costs.read + costs.drawn_line * self.size * self.fill, max(count, _MIN_COUNT)

    def draw(self, n: int, rng: random.Random) -> list[tuple[Any, ...]]:
        """The units where a line starts. They come in file order, which is quicker to read."""
        outcomes = []
        for drawn in self._draw_units(n, rng):
            with prefix_errors(drawn.text.name):
                outcomes += self._read(drawn)
            _check_spelling(drawn.text)
        return outcomes

    def _draw_units(self, n: int, rng: random.Random) -> Iterator[_Drawn]:
        """For each file, those of `n` random units that lie in it."""
        units = _sorted_remainders(rng.randbytes(8 * n), self.n_units)
        for (text, file), (first, stop) in zip(self._files, pairwise(self._firsts), strict=True):
            if own := units[bisect_left(units, first) : bisect_left(units, stop)]:
                yield _Drawn(text, file, own, text.start - first * self._length)

    def _read(self, drawn: _Drawn) -> list[tuple[Any, ...]]:
        (text, file, units, origin), length = drawn, self._length
        assert isinstance(file, LocalFile)
        with file.scattered(drawn.starts(length), len(units), length) as descriptor:
            read = self._session(text).draw(descriptor, file.size, bytes(units), origin, length)
            if read is None:  # most units lie inside a line, and one short read shows it
                looks = (
                    (at, read_at(descriptor, max(at - 1, 0), length + 1))
                    for at in drawn.starts(length)
                )
                read = [at for at, look in looks if _NEEDS_READING.search(look) or not at]
        if int not in set(map(type, read)):
            return read
        with file.held():
            whole = (self._in_python(text, file, at) if type(at) is int else at for at in read)
            return list(filter(None, whole))

    def _in_python(self, text: TextInput, file: ByteSource, start: int) -> tuple[Any, ...]:
        return tuple(map(self._selection, text.drawn(read_range(file, start, self._length))))

    def _session(self, text: TextInput) -> ScannerSession:
        if text not in self._sessions:
            self._sessions[text] = ScannerSession(text, self._selection)
        return self._sessions[text]


class RangeSamplingUnits(LineSamplingUnits):
    """The same for remote files, where each draw is a request for a range of bytes."""

    def draw(self, n: int, rng: random.Random) -> list[tuple[Any, ...]]:
        drawn = self._draw_units(n, rng)
        ranges = [(own.text, own.file, at) for own in drawn for at in own.starts(self._length)]
        outcomes = []
        for (text, _, _), fetched in zip(ranges, concurrently(self._fetch, ranges), strict=True):
            with prefix_errors(text.name):
                outcomes.append(tuple(map(self._selection, text.drawn(fetched))))
            _check_spelling(text)
        return list(filter(None, outcomes))

    def _fetch(self, drawn: tuple[TextInput, ByteSource, int]) -> DrawnRange:
        text, file, start = drawn
        with prefix_errors(text.name):
            return read_range(file, start, self._length, round(4 * text.line_length))

    def _best_size(self) -> int:
        return round(_LINES_A_REQUEST / self.fill)

    def _times(self, costs: _Costs) -> tuple[float, float]:
        draw = _REQUEST + _FETCHED_BYTE * self._length + _PYTHON.drawn_line * self.size * self.fill
        count = _FETCHED_BYTE * self._n_bytes + costs.counted_line * self._n_lines
        return draw, count + _REQUEST * len(self._files)


def _sorted_remainders(numbers: bytes, modulus: int) -> "memoryview[int]":
    """Turn random numbers of 64 bits into numbers below the modulus, in rising order."""
    if _scanner.compiled:
        return memoryview(_scanner.compiled.sorted_remainders(numbers, modulus)).cast("Q")
    return memoryview(array("Q", sorted(map(mod, memoryview(numbers).cast("Q"), repeat(modulus)))))


def _check_spelling(text: TextInput) -> None:
    if text.request.spelling.mixed:  # earlier draws have split a value in two
        raise CannotSample
