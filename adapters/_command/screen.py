"""Lines on a terminal that are redrawn in place, and the width of text."""

import os
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO
from unicodedata import category, east_asian_width

from streammode._common import safe

_ENTER_ALTERNATE, _LEAVE_ALTERNATE = "\x1b[?1049h", "\x1b[?1049l"
_MAX_HELD, _MAX_SHOWN = 100, 2


class Screen:
    """Draws on standard error. The cursor rests at the first line, whatever Ctrl-C interrupts."""

    def __init__(self) -> None:
        self.terminal = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._drawn = False
        self.held: deque[str] | None = None
        """While the whole screen is in use, the messages that wait to be printed."""

    @contextmanager
    def whole(self) -> Iterator[None]:
        """Draw on the alternate screen, as `top` does.

        On the main screen, a terminal that is made narrower wraps the old lines, and pushes some
        out of reach.
        """
        self.clear()
        held = self.held = deque(maxlen=_MAX_HELD)
        try:
            yield
        finally:
            self.clear()
            self.held = None
            _write("".join(f"{line}\n" for text in held for line in self.wrap(text)))

    def draw(self, lines: Sequence[str]) -> None:
        (columns, rows), start = size(sys.stderr), "\r"
        if self.held is not None:
            start = "\x1b[H" if self._drawn else f"{_ENTER_ALTERNATE}\x1b[H"
            latest = list(self.held)[-_MAX_SHOWN:]
            lines = [*(line for text in latest for line in self.wrap(text)), *lines]
        shown = [fit(safe(line), columns - 1) for line in lines[: max(rows - 1, 1)]]
        back = f"\x1b[{len(shown) - 1}A" if len(shown) > 1 else ""
        self._drawn = True
        _write(start + "\x1b[K\n".join(shown) + f"\x1b[J{back}\r")

    def clear(self) -> None:
        if self._drawn:
            _write("\r\x1b[J" if self.held is None else f"\x1b[H\x1b[J{_LEAVE_ALTERNATE}")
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
    return len(text) if text.isascii() else sum(map(_letter_width, text))


def fit(text: str, columns: int, ellipsis: str = "") -> str:
    """The start of the text, in at most so many columns."""
    if width(text[: 4 * columns + 1]) <= columns and len(text) <= 4 * columns:
        return text
    text = text[:columns]
    while text and width(text) + len(ellipsis) > columns:
        text = text[:-1]
    return text + ellipsis


def _letter_width(letter: str) -> int:
    if category(letter) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if east_asian_width(letter) in "WF" else 1


def _write(text: str) -> None:
    sys.stderr.write(text)
    sys.stderr.flush()
