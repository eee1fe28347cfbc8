"""Random lines of files, each equally likely whatever its length or place.

The files are cut into cells of equal size, and a line belongs to the cell where it starts. Two
lines with values start at least `width` bytes apart, so a cell of n widths holds at most n.
"""

import random
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

from streammode import DataError

from .lines import LINE_BREAK, check_length, split_lines
from .raw import StoredFile
from .text import Text

_READ_AHEAD = 512


def draw_cells(texts: Sequence[Text], rows: int, rng: random.Random) -> Iterator[list[Any]]:
    """The values in cells drawn with replacement, at most `rows` each, and None for other lines."""
    size = rows * min(text.format.width for text in texts)
    files = [(text, text.file) for text in texts if text.file]
    ends = list(accumulate(-((text.start - file.size) // size) for text, file in files))
    starts = [0, *ends]
    while ends[-1]:
        cell = rng.randrange(ends[-1])
        which = bisect_right(ends, cell)
        text, file = files[which]
        try:
            chunk = lines_starting(file, text.start + (cell - starts[which]) * size, size)
            yield list(map(text.format.value, split_lines(text.clean(chunk)))) if chunk else []
        except DataError as error:
            raise DataError(f"{text.name}: {error}") from None


def lines_starting(file: StoredFile, start: int, size: int) -> bytes:
    """The whole lines that start in `size` bytes from `start`."""
    # The byte before the cell is at index 0, so a line starts in it if a break ends by `size`.
    length = size + _READ_AHEAD
    data = file.read(start - 1, length) if start else b"\n" + file.read(0, length)
    if data.find(b"\n", 0, size) < 0 and data.find(b"\r", 0, size) < 0:
        return b""
    first = _break_end(data, 0)
    if first > size:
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
