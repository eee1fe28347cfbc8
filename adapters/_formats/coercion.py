"""200 in JSON and "200" in a text format are one value. Within pure JSON, types stay."""

import json
import re
from collections.abc import Iterable
from typing import Any

from streammode._common import as_text

from .._support.patterns import deferred

_SCALAR = deferred(r"true|false|0|-?[1-9]\d{0,99}|-?(?:0|[1-9]\d*)\.\d*[1-9]", re.ASCII)


class Spelling:
    """Gives each chosen field the spelling that it first had, and notes where both occur."""

    def __init__(self, places: Iterable[int] = ()) -> None:
        self._places = frozenset(places)
        self._typed: dict[int, bool] = {}
        self.mixed: set[int] = set()
        """The places where both spellings have been seen, until they are settled."""
        self._settled: set[int] = set()

    def of_json(self, place: int, cell: Any) -> Any:
        if isinstance(cell, int | float) and self.differs(place, typed=True):
            return spelled(cell)
        return cell

    def of_text(self, place: int, cell: str) -> Any:
        return as_typed(cell) if self.differs(place, typed=False) else cell

    def typed_first(self) -> list[int]:
        """The places that have both spellings, and had a JSON number or boolean first."""
        return [place for place in self.mixed if self._typed[place]]

    def differs(self, place: int, *, typed: bool) -> bool:
        """Note a spelling, and say whether the place had the other one first."""
        if place not in self._places or self._typed.setdefault(place, typed) == typed:
            return False
        if place not in self._settled:
            self.mixed.add(place)
        return True

    def absorb(self, other: "Spelling") -> None:
        """Take note of what a copy has seen."""
        self.mixed |= other.mixed - self._settled
        for place, typed in other._typed.items():
            self.differs(place, typed=typed)

    def settle(self, places: Iterable[int]) -> None:
        """From now on these places are text."""
        self._settled.update(places)
        self._typed.update(dict.fromkeys(self._settled, False))
        self.mixed -= self._settled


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
