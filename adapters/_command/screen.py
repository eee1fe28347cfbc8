"""A few lines on a terminal that are redrawn in place."""

import os
import sys
from collections.abc import Sequence
from typing import TextIO
from unicodedata import category, east_asian_width

from streammode._common import safe


class Screen:
    """The cursor rests at the first line, where a resize or a Ctrl-C cannot mislead it."""

    def __init__(self) -> None:
        self.terminal = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._drawn = False

    def draw(self, lines: Sequence[str]) -> None:
        columns, rows = size(sys.stderr)
        shown = [fit(safe(line), columns - 1) for line in lines[: max(rows - 1, 1)]]
        back = f"\x1b[{len(shown) - 1}A" * (len(shown) > 1)
        self._drawn = True
        _write("\r" + "\x1b[K\n".join(shown) + f"\x1b[J{back}\r")

    def clear(self) -> None:
        if self._drawn:
            _write("\r\x1b[J")
            self._drawn = False

    def wrap(self, text: str) -> list[str]:
        import textwrap  # only a terminal needs it

        return textwrap.wrap(safe(text), max(size(sys.stderr)[0] - 1, 1), break_on_hyphens=False)


def size(stream: TextIO) -> tuple[int, int]:
    try:
        columns, rows = os.get_terminal_size(stream.fileno())
    except (OSError, ValueError):
        columns = rows = 0
    return columns or 80, rows or 24


def width(text: str) -> int:
    return len(text) if text.isascii() else sum(map(_cells, text))


def fit(text: str, columns: int, ellipsis: str = "") -> str:
    """The start of the text, in at most so many columns."""
    if width(text[: 4 * columns + 1]) <= columns and len(text) <= 4 * columns:
        return text
    text = text[:columns]
    while text and width(text) + len(ellipsis) > columns:
        text = text[:-1]
    return text + ellipsis


def _cells(letter: str) -> int:
    if category(letter) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if east_asian_width(letter) in "WF" else 1


def _write(text: str) -> None:
    sys.stderr.write(text)
    sys.stderr.flush()
