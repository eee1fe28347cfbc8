from collections.abc import Callable
from typing import Any, final

from .plan import Keeping, Plan

_Judge = Callable[[int, Any], int]
"""Gives the verdict of a numbered filter on a cell."""
_Finish = Callable[[Any], Any]
"""Gives the outcome of one kept cell, of a tuple of them, or of False for a filtered line.

A cell is None, text, or the bytes of a JSON value. None alone needs no finishing.
"""

@final
class Scanner:
    def __new__(cls, plan: Plan, keeping: Keeping, /) -> Scanner: ...
    def count(self, chunk: bytes, start: int, judge: _Judge, /) -> int:
        """Count whole lines, without the GIL. Gives the start of the first that is left, if any.

        It stops at a line that may change how later ones are read. Other lines of which it is
        not sure are kept for `drain`.
        """

    def read(
        self, chunk: bytes, start: int, decode: Callable[[bytes], Any], /
    ) -> tuple[list[list[Any] | None], int]:
        """Each line's cells, unfiltered, up to the first of which it is not sure, and its start."""

    def drain(
        self, counts: dict[Any, int], finish: _Finish, read: Callable[[bytes], list[Any]], /
    ) -> None:
        """Move the counts to a dict, in the order first seen. `read` gives a line's outcomes."""

    def absorb(self, later: Scanner, /) -> None:
        """Take over the counts of a scanner with the same plan."""

    def draw(
        self, fd: int, size: int, starts: list[int], length: int, judge: _Judge, finish: _Finish, /
    ) -> list[tuple[Any, ...] | int]:
        """For each cell where a line starts, its outcomes, or its start if Python must read it."""

    def seen(self, place: int, /) -> tuple[bool, bool, bool]:
        """Whether a field has been found at all, in a text format, and as a number or boolean."""

    def n_bytes(self) -> int:
        """About how much memory the counts take."""
