"""Random lines of files, each equally likely whatever its length or place.

The files are cut into cells of equal size, and a line belongs to the cell where it starts. Two
lines with values start at least `width` bytes apart, so a cell of n widths holds at most n.
"""

import random
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

from ..._records.lines import LINE_BREAK, check_length, split_lines
from ..._records.raw import StoredFile
from ..._records.text import Text, naming

_WIDEST = 256
_READ_AHEAD = 512
_LF, _CR = b"\n\r"


class Cells:
    """The cells of some files, each of which holds at most `rows` lines with values."""

    def __init__(self, texts: Sequence[Text], rows: int) -> None:
        self._size = size = rows * min(_WIDEST, *(text.format.width for text in texts))
        self._files = [(text, text.file) for text in texts if text.file]
        lengths = (-((text.start - file.size) // size) for text, file in self._files)
        self._firsts = [0, *accumulate(lengths)]

    def draw(self, n: int, rng: random.Random) -> list[tuple[Any, ...]]:
        """Of `n` cells drawn with replacement, those where a line starts, as their values.

        They come in file order, which is quicker to read.
        """
        firsts, size = self._firsts, self._size
        drawn = sorted(rng.choices(range(firsts[-1]), k=n)) if firsts[-1] else []
        cells = []
        for (text, file), (first, stop) in zip(self._files, pairwise(firsts), strict=True):
            if own := drawn[bisect_left(drawn, first) : bisect_left(drawn, stop)]:
                with naming(text.name), file.held():
                    origin = text.start - first * size
                    cells += _values(text, file, [origin + cell * size for cell in own], size)
        return cells


def _values(text: Text, file: StoredFile, starts: list[int], size: int) -> list[tuple[Any, ...]]:
    # Most cells lie inside a line, and one short read shows it.
    looks = file.read_each([start and start - 1 for start in starts], size)
    chunks = [
        lines_starting(file, start, size)
        for start, look in zip(starts, looks, strict=True)
        if _LF in look or _CR in look or not start
    ]
    value, clean = text.format.value, text.clean
    return [tuple(map(value, split_lines(clean(chunk)))) for chunk in chunks if chunk]


def lines_starting(file: StoredFile, start: int, size: int) -> bytes:
    """The whole lines that start in `size` bytes from `start`."""
    # The byte before the cell is at index 0, so a line starts in it if a break ends by `size`.
    length = size + _READ_AHEAD
    data = file.read(start - 1, length) if start else b"\n" + file.read(0, length)
    first = _break_end(data, 0)
    if not 0 < first <= size:
        return b""
    last = _break_end(data, size)  # ends the line that holds the cell's last byte
    if last:
        return data[first:last]
    begin = start - 1 + first
    return file.read(begin, line_end(file, start - 1 + size) - begin)


def _break_end(data: bytes, start: int) -> int:
    """The end of the first line break from `start`, or 0. Much quicker than a regex."""
    feed = data.find(b"\n", start)
    cr = data.find(b"\r", start, feed - 1 if feed > start else len(data) * (feed < 0))
    return (feed if cr < 0 else cr) + 1


def line_end(file: StoredFile, offset: int) -> int:
    """Where the line that holds this byte ends, after its line break."""
    position, length = offset, 4096
    while position < file.size:
        check_length(position - offset)
        # One byte more than is searched, to see the LF after a CR.
        found = LINE_BREAK.search(file.read(position, length + 1))
        if found and found.start() < length:
            return position + found.end()
        position, length = position + length, min(2 * length, 1 << 20)
    return file.size
