"""The lines that start in a range of a file's bytes. Adjoining ranges share none and miss none."""

from collections.abc import Iterator
from typing import NamedTuple

from .byte_source import BLOCK, ByteSource
from .lines import LINE_BREAK, whole_lines

_READ_AHEAD = 512


class DrawnRange(NamedTuple):
    """What was read for a few bytes of a file."""

    start: int
    size: int
    window: bytes
    """Those bytes, and some that follow them."""
    lines: bytes
    """The whole lines that start in those bytes."""


def read_range(file: ByteSource, start: int, size: int, ahead: int = 0) -> DrawnRange:
    """Read a few bytes from `start`. Most lines that start in them end within `ahead` more."""
    # The byte before the range is at index 0, so a line starts in it if a break ends by `size`.
    length = size + max(ahead, _READ_AHEAD)
    data = file.read(start - 1, length) if start else b"\n" + file.read(0, length)
    first = _break_end(data, 0)
    if not 0 < first <= size:
        lines = b""
    elif last := _break_end(data, size):  # ends the line that holds the range's last byte
        lines = data[first:last]
    else:
        lines = b"".join(line_chunks(file, start - 1 + first, start + size))
    return DrawnRange(start, size, data[1:], lines)


def line_start(file: ByteSource, start: int, stop: int) -> int:
    """Where the first line of the range starts, or `stop` if none does."""
    position, length = start - 1, 1024
    while position < stop:
        # One byte more than is searched, to see the LF after a CR.
        found = LINE_BREAK.search(file.read(position, length + 1))
        if found and found.start() < length:
            return min(position + found.end(), stop)
        position, length = position + length, min(2 * length, BLOCK)
    return stop


def last_line_start(file: ByteSource, offset: int) -> int:
    """The last offset, up to this one, where a line starts or is about to."""
    for stop in range(offset, 0, -BLOCK):
        data = file.read(max(stop - BLOCK, 0), min(stop, BLOCK))
        if end := data.rfind(b"\n") + 1 or data.rfind(b"\r") + 1:
            return stop - len(data) + end
    return 0


def line_chunks(file: ByteSource, start: int, stop: int) -> Iterator[bytes]:
    """The lines from the one at `start` to the last that starts before `stop`."""
    stop = min(stop, file.size)
    if file.is_remote and start < stop:  # its blocks are fetched ahead, in few requests
        end = line_start(file, stop, file.size) if stop < file.size else stop
        yield from whole_lines(file.blocks(start, end))
        return
    while start < stop:
        end = line_start(file, min(start + BLOCK, stop), file.size)  # found first, to spare a copy
        if end - start < 2 * BLOCK:
            yield file.read(start, end - start)
        else:  # a very long line, or a hole
            yield from whole_lines(file.blocks(start, end))
        start = end


def _break_end(data: bytes, start: int) -> int:
    """The end of the first line break from `start`, or 0. Much quicker than a regex."""
    feed = data.find(b"\n", start)
    cr = data.find(b"\r", start, len(data) if feed < 0 else max(start, feed - 1))
    return (feed if cr < 0 else cr) + 1
