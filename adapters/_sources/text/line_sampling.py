"""Random lines of files, each equally likely whatever its length or place.

The files are cut into cells of equal size, and a line belongs to the cell where it starts. Two
lines with values start at least `width` bytes apart, so a cell of n widths holds at most n.
"""

import random
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise, repeat
from operator import mod, truediv
from typing import Any, NamedTuple

from streammode._engine import CannotSample, SamplingUnits

from ..._formats.text_input import TextInput
from ..._io.byte_source import ByteSource, StoredFile, prefix_errors, read_at
from ..._io.line_ranges import DrawnRange, read_range
from ..._io.prefetch import concurrently
from ..._selection import Selection
from ..._support.patterns import deferred
from .scanning import Scanning, usable_plan

_WIDEST = 256
_MIN_ROWS, _MAX_ROWS = 4, 16
"""Smaller cells need no fewer lines, and larger ones no fewer reads."""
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


class LineSamplingUnits(SamplingUnits):
    def __init__(self, texts: Sequence[TextInput], selection: Selection, *, single: bool) -> None:
        self._files = [(text, text.file) for text in texts if text.file]
        self._selection = selection
        self._scannings: dict[TextInput, Scanning | None] = {}
        width = min(_WIDEST, *(text.reader.width for text in texts))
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
        scanning = Scanning.of(largest, selection)
        draw, count = self._times(_SCANNER if scanning and scanning.suits_head() else _PYTHON)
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
        """The cells where a line starts. They come in file order, which is quicker to read."""
        cells = []
        for text, file, starts in self._drawn_starts(n, rng):
            with prefix_errors(text.name):
                cells += self._read(text, file, starts)
            _check_spelling(text)
        return cells

    def _drawn_starts(
        self, n: int, rng: random.Random
    ) -> Iterator[tuple[TextInput, ByteSource, list[int]]]:
        """For each file, the offsets of those of `n` random cells that lie in it."""
        numbers = memoryview(rng.randbytes(8 * n)).cast("Q")  # twice as quick as rng.choices
        drawn, length = sorted(map(mod, numbers, repeat(self.n_units))), self._length
        for (text, file), (first, stop) in zip(self._files, pairwise(self._firsts), strict=True):
            if own := drawn[bisect_left(drawn, first) : bisect_left(drawn, stop)]:
                origin = text.start - first * length
                yield text, file, [origin + cell * length for cell in own]

    def _read(self, text: TextInput, file: ByteSource, starts: list[int]) -> list[tuple[Any, ...]]:
        assert isinstance(file, StoredFile)
        if text not in self._scannings:
            self._scannings[text] = Scanning.of(text, self._selection)
        length, scanning = self._length, self._scannings[text]
        with file.scattered(starts, length) as descriptor:
            if scanning:
                cells = scanning.draw(descriptor, file.size, starts, length)
            else:  # most cells lie inside a line, and one short read shows it
                looks = ((at, read_at(descriptor, at and at - 1, length + 1)) for at in starts)
                cells = [at for at, look in looks if _NEEDS_READING.search(look) or not at]
        with file.held():
            read = (self._cell(text, file, cell) if type(cell) is int else cell for cell in cells)
            return list(filter(None, read))

    def _cell(self, text: TextInput, file: ByteSource, start: int) -> tuple[Any, ...]:
        return tuple(map(self._selection, text.drawn(read_range(file, start, self._length))))


class RangeSamplingUnits(LineSamplingUnits):
    """The same for remote files, where each draw is a request for a range of bytes."""

    def draw(self, n: int, rng: random.Random) -> list[tuple[Any, ...]]:
        drawn = self._drawn_starts(n, rng)
        ranges = [(text, file, start) for text, file, starts in drawn for start in starts]
        cells = []
        for (text, _, _), fetched in zip(ranges, concurrently(self._fetch, ranges), strict=True):
            with prefix_errors(text.name):
                cells.append(tuple(map(self._selection, text.drawn(fetched))))
            _check_spelling(text)
        return list(filter(None, cells))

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


def _check_spelling(text: TextInput) -> None:
    if text.request.spelling.mixed:  # earlier draws have split a value in two
        raise CannotSample
