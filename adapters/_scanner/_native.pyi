from collections.abc import Callable, Iterable
from typing import Any, final

from .keys import KeyPlan
from .plan import Encoding, Plan

_Evaluate = Callable[[int, Any], int]
"""Gives the verdict of a numbered filter on a cell.

A cell is None, text, a JSON integer, or the bytes of any other JSON value.
"""
_Finish = Callable[[Any], Any]
"""Gives the outcome of a key: one cell, a tuple of cells, or an ellipsis for a filtered line."""

@final
class Scanner:
    """Reads lines by one plan. It serves one call at a time."""

    def __new__(
        cls, plan: Plan, encoding: Encoding, keys: KeyPlan, file_number: int = 0, /
    ) -> Scanner: ...
    def count(
        self, chunk: bytes, start: int, evaluate: _Evaluate, stop_slot: int | None = None, /
    ) -> int:
        """Count whole lines, without the GIL. Gives the start of the first that is left, if any.

        It stops at a line that may change how later ones are read, or whose time may lie in
        `stop_slot` or later. Other lines of which it is not sure are kept for `drain`.
        """

    def read(
        self, chunk: bytes, start: int, decode: Callable[[bytes], Any], /
    ) -> tuple[list[list[Any] | None], int]:
        """Each line's cells, up to the first line of which it is not sure, and that one's start."""

    def draw(
        self,
        descriptor: int,
        file_size: int,
        units: bytes,
        origin: int,
        length: int,
        n_threads: int,
        evaluate: _Evaluate,
        finish: _Finish,
        /,
    ) -> list[tuple[Any, ...] | int]:
        """Read the lines that start in each unit: the `length` bytes at `origin + unit * length`.

        For each unit where a line starts it gives the outcomes or, if Python must read the lines,
        the unit's offset. The units are numbers of 64 bits.
        """

    def drain(
        self,
        counts: dict[Any, Any],
        finish: _Finish,
        read: Callable[[Any], list[tuple[Any, int]]],
        plain_integers: bool,
        n_largest: int,
        needed: Iterable[Any],
        by_slot: bool = False,
        /,
    ) -> int:
        """Move the counts to a dict, in the order first seen.

        `read` is given a bookmark, or (file number, line), and lists outcomes with their counts.
        Unless `n_largest` is negative, a key that is its own outcome is moved only if it is among
        the largest, is `needed`, or equals another outcome. Gives the sum of the counts left out.

        With `by_slot`, `counts` is what `split_by_slot` gives, and it is added to in that form.
        """

    def bookmark(self, number: int, /) -> None:
        """Add a key for which `drain` will call `read`."""

    def absorb(self, later: Scanner, /) -> None:
        """Take over the counts of a scanner with the same plans."""

    def seen(self, index: int, /) -> tuple[bool, bool, bool]:
        """Whether a field has been found at all, in a text format, and as a number or boolean."""

    def has_recoded(self) -> bool:
        """Whether it has read a byte that is not UTF-8 as a character of the encoding."""

    def n_keys(self) -> int: ...
    def n_bytes(self) -> int:
        """About how much memory the counts take."""

    def n_other_bytes(self) -> int:
        """How much of that is for keys other than text and integers."""

    @staticmethod
    def sorted_remainders(numbers: bytes, modulus: int, /) -> bytes:
        """The remainders of unsigned numbers of 64 bits, in rising order."""
