"""Random lines of files, each equally likely whatever its length or place.

The files are cut into cells of equal size, and a line belongs to the cell where it starts. Two
lines with values start at least `width` bytes apart, so a cell of n widths holds at most n.
"""

import random
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

from streammode._engine import CannotSample, Cells

from ..._records.ranges import lines_starting
from ..._records.raw import StoredFile, read_at
from ..._records.text import Text, naming
from ..._selection import Selection
from .scanning import Scanning

_WIDEST = 256
_FEWEST_ROWS, _MOST_ROWS = 4, 16
"""Smaller cells need no fewer lines, and larger ones no fewer reads."""
_LF, _CR = b"\n\r"

# Costs are in reads of a cell.
_DRAWN_LINE = 10.0
_COUNTED_LINE = 0.2
_COUNTED_BYTE = 0.0002
_LEAST_COUNT = 400_000


class LineCells(Cells):
    def __init__(self, texts: Sequence[Text], selection: Selection, *, single: bool) -> None:
        self._files = [(text, text.file) for text in texts if text.file]
        self._selection = selection
        self._scannings: dict[Text, Scanning | None] = {}
        width = min(_WIDEST, *(text.reader.width for text in texts))
        n_bytes = sum(file.size for _, file in self._files)
        n_lines = sum(file.size / text.line_length for text, file in self._files)
        self.fill = min(1.0, width * n_lines / n_bytes)
        # About a quarter of a line, where reads and lines cost alike.
        self.size = 1 if single else min(max(round(0.25 / self.fill), _FEWEST_ROWS), _MOST_ROWS)
        self._length = self.size * width
        lengths = (-((text.start - file.size) // self._length) for text, file in self._files)
        self._firsts = [0, *accumulate(lengths)]
        self.n_cells = self._firsts[-1]
        count = _COUNTED_BYTE * n_bytes + _COUNTED_LINE * n_lines
        self.price = (1 + _DRAWN_LINE * self.size * self.fill) / max(count, _LEAST_COUNT)
        self.seconds = 1 + n_bytes / 1e9

    def draw(self, n: int, rng: random.Random) -> list[tuple[Any, ...]]:
        """The cells where a line starts. They come in file order, which is quicker to read."""
        drawn = sorted(rng.choices(range(self.n_cells), k=n))
        cells, length = [], self._length
        for (text, file), (first, stop) in zip(self._files, pairwise(self._firsts), strict=True):
            if own := drawn[bisect_left(drawn, first) : bisect_left(drawn, stop)]:
                origin = text.start - first * length
                with naming(text.name):
                    cells += self._read(text, file, [origin + cell * length for cell in own])
                if text.request.spelling.mixed:  # earlier draws have split a value in two
                    raise CannotSample
        return cells

    def _read(self, text: Text, file: StoredFile, starts: list[int]) -> list[tuple[Any, ...]]:
        if text not in self._scannings:
            self._scannings[text] = Scanning.of(text, self._selection)
        length, scanning = self._length, self._scannings[text]
        with file.scattered(starts, length) as descriptor:
            if scanning:
                cells = scanning.draw(descriptor, file.size, starts, length)
            else:  # most cells lie inside a line, and one short read shows it
                looks = ((at, read_at(descriptor, at and at - 1, length)) for at in starts)
                cells = [at for at, look in looks if _LF in look or _CR in look or not at]
        with file.held():
            read = (self._cell(text, file, cell) if type(cell) is int else cell for cell in cells)
            return list(filter(None, read))

    def _cell(self, text: Text, file: StoredFile, start: int) -> tuple[Any, ...]:
        return tuple(map(self._selection, text.drawn(lines_starting(file, start, self._length))))
