"""Makes the number 200 in JSON and the text "200" in another format count as one value."""

import json
import re
from collections.abc import Iterable
from typing import Any

from streammode._common import as_text

from .._support.patterns import deferred

_SCALAR = deferred(r"true|false|0|-?[1-9]\d{0,99}|-?(?:0|[1-9]\d*)\.\d*[1-9]", re.ASCII)


class Spelling:
    """Tracks whether each counted field is spelled as text, as JSON's typed values, or as both.

    A field is named by its index among those that are read. It is given in the spelling that it
    had first, so values in pure JSON keep their types.
    """

    def __init__(self, indices: Iterable[int] = ()) -> None:
        self._indices = frozenset(indices)
        self._typed: dict[int, bool] = {}
        self.mixed: set[int] = set()
        """The fields that have had both spellings, until `make_text` is called for them."""
        self._made_text: set[int] = set()

    def of_json(self, index: int, cell: Any) -> Any:
        if isinstance(cell, int | float) and self.differs(index, typed=True):
            return spelled(cell)
        return cell

    def of_text(self, index: int, cell: str) -> Any:
        return as_typed(cell) if self.differs(index, typed=False) else cell

    def typed_first(self) -> list[int]:
        """The fields that have both spellings, and had a JSON number or boolean first."""
        return [index for index in self.mixed if self._typed[index]]

    def differs(self, index: int, *, typed: bool) -> bool:
        """Note a spelling, and say whether the field had the other one first."""
        if index not in self._indices or self._typed.setdefault(index, typed) == typed:
            return False
        if index not in self._made_text:
            self.mixed.add(index)
        return True

    def absorb(self, other: "Spelling") -> None:
        """Take note of what a copy has seen."""
        self.mixed |= other.mixed - self._made_text
        for index, typed in other._typed.items():
            self.differs(index, typed=typed)

    def make_text(self, indices: Iterable[int]) -> None:
        """From now on, give these fields as text."""
        self._made_text.update(indices)
        self._typed.update(dict.fromkeys(self._made_text, False))
        self.mixed -= self._made_text


def as_typed(cell: Any) -> Any:
    """The JSON number or boolean that a text format writes so, if there is one."""
    if type(cell) is str and _SCALAR.fullmatch(cell):
        number = json.loads(cell)
        return number if spelled(number) == cell else cell
    return cell


def spelled(cell: Any) -> Any:
    """A JSON number or boolean as a text format writes it."""
    if isinstance(cell, float) and cell.is_integer():  # 200.0 has been counted as 200
        cell = int(cell)
    return as_text(cell) if isinstance(cell, int | float) else cell
