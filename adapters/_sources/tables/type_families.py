"""Refuses a column whose type changes between parts of a table, if that would split a value.

200 and "200" are two values to Python. If one chunk holds the first and another the second, the
count of each is only a part of the truth.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from streammode import DataError, Result
from streammode._common import clean

from ..._formats.coercion import spelled

LARGE_FLOAT = "float (past 2**53, where integers are rounded)"
_EQUAL_IN_PYTHON = (
    {"integer", "float"},
    {"integer", "float32"},
    {"integer", "decimal"},
    {"float", LARGE_FLOAT},
)
_FAMILIES = {
    bool: "bool",
    int: "integer",
    float: "float",
    Decimal: "decimal",
    str: "string",
    bytes: "binary",
    datetime: "timestamp",
    date: "date",
}
_REMEDY = "give it one type, as with dtype=str in pandas.read_csv"


class TypeFamilies:
    """The families of types that each column has had, in the parts that were read so far."""

    def __init__(self, *, as_text: bool) -> None:
        """With `as_text`, a regex reads the cells, and 200 differs from 200.0 too."""
        self._as_text = as_text
        self._seen: dict[str, set[str]] = {}

    def add(self, families: Mapping[str, str | None]) -> None:
        for name, family in families.items():
            seen = self._seen.setdefault(name.casefold(), set())
            seen.update(filter(None, [family]))
            if not agree(seen) or (self._as_text and len(seen) > 1 and "integer" in seen):
                first, second = min(seen - {family}), family
                raise DataError(
                    f"{name!r} is of type {first} in one part of the table and {second} in "
                    f"another, so one value may have two forms: {_REMEDY}"
                )


def agree(families: Collection[str]) -> bool:
    """Whether equal cells of these families give equal values."""
    return len(families) < 2 or set(families) in _EQUAL_IN_PYTHON


def family_of_cells(cells: Collection[Any]) -> str | None:
    """None unless all the cells that are not null are of one family."""
    examples = {type(cell): cell for cell in cells if type(cell) is not float or cell == cell}
    families = {_family_of(c) for c in map(clean, examples.values()) if c is not None}
    return families.pop() if len(families) == 1 else None


def _family_of(cell: Any) -> str | None:
    if isinstance(cell, datetime) and cell.tzinfo:
        return "timestamp with a zone"
    return next((family for of, family in _FAMILIES.items() if isinstance(cell, of)), None)


def check_mixed_cells(result: Result) -> str:
    """A note, if a number and its text both lead in one column of objects.

    pandas makes such columns when it joins chunks. If it matters to the answer, this raises.
    """
    for _, group in result.groups:
        if note := check_mixed_cells(group):
            return note
    joined: dict[Any, float] = defaultdict(int)
    for value, count in result.leaders:
        joined[_spelled(value)] += count
    if result.groups or len(joined) == len(result.leaders):
        return ""
    twice = Counter(_spelled(value) for value, _ in result.leaders).most_common(1)[0][0]
    problem = f"the column holds {twice!r} in two forms, as text and as a number or a boolean"
    answers = set(map(_spelled, result.values))
    others = [count for value, count in joined.items() if value not in answers]
    if result.table or any(joined[value] <= max(others, default=0) for value in answers):
        raise DataError(f"{problem}: {_REMEDY}")
    return f"{problem}, which are counted apart"


def _spelled(value: Any) -> Any:
    if type(value) is tuple:
        return tuple(map(_spelled, value))
    return str(value) if isinstance(value, bool) else spelled(value)
