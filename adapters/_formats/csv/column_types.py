"""Which columns of a table hold numbers, and which hold words."""

import re
from collections.abc import Sequence

from ..._support.patterns import deferred

DATA_LIKE = deferred(r"\s*(?:[-+$€£]?[.,]?\d[\d\s.,:/TZ+%-]*$|\d{4}-\d\d|[\[{])")
"""Matches cells that are unlikely to be the name of a column."""
_NUMBER = deferred(r"[ \"]*+[-+]?\.?\d[-+\d.,:/eETZ \"]*+", re.ASCII)
_ABSENT = frozenset({"", "-", "NA", "N/A", "NaN", "nan", "null", "NULL", "None", "\\N"})


class ColumnTypes:
    """The type of each column in the first rows. A row that differs may be another table's."""

    def __init__(self, rows: Sequence[Sequence[str]]) -> None:
        seen = [set(map(_type_of, column)) - {"?"} for column in zip(*rows[:200], strict=True)]
        self.letters = "".join(types.pop() if len(types) == 1 else "?" for types in seen)
        """For each column: n for numbers, w for words, or ? for either."""

    def fit(self, cells: Sequence[str]) -> bool:
        pairs = zip(self.letters, cells, strict=False)
        return all(letter == "?" or _type_of(cell) in (letter, "?") for letter, cell in pairs)


def _type_of(cell: str) -> str:
    return "?" if cell in _ABSENT else "n" if _NUMBER.fullmatch(cell) else "w"
