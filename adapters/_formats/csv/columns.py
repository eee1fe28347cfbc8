"""Finds the column of each wanted field, and recognises a header that is repeated."""

from collections.abc import Sequence
from typing import Any

from ..fields import OWN_TIME, TIME_NAMES, Field, find_column, folded
from ..timestamps import time_at_start
from .column_types import DATA_LIKE

WHOLE_ROW, ROW_START, ABSENT = -1, -2, -3


class Columns:
    """A header, or the lack of one, and each field's index under it."""

    def __init__(
        self, fields: Sequence[Field], names: Sequence[str], n: int, date_index: int | None = None
    ) -> None:
        """`date_index` is that of a field which is a date, and whose clock is the next column."""
        self._date_index = date_index
        self._fields, self.names, self.n = fields, tuple(names), n
        self.indices = tuple(map(self._index_of, fields))
        """For each field, the index of its column, WHOLE_ROW, ROW_START or ABSENT."""
        self.min_cells = max(self.indices) + 1
        self.date_column = None if date_index is None else self.indices[date_index]
        """The column of a date whose time of day stands in another."""
        if (
            OWN_TIME in fields
            and find_column("time", names) == self.indices[fields.index(OWN_TIME)]
        ):
            self.date_column = find_column("date", names)
        # Numbers cannot be told from a row of data, and nor can a single name.
        words = [name for name in names if name.strip() and not DATA_LIKE.match(name)]
        spellings = (str, str.lower, str.upper, str.title, str.strip)
        self.name_spellings = frozenset(
            spell(name) for name in words for spell in spellings if n > 1
        )
        """A later header has one of these spellings of a name in its first two cells."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Columns) and vars(self) == vars(other)

    def is_header(self, cells: Sequence[str]) -> bool:
        """Whether the row repeats the names, or most of them, in any order."""
        if self.name_spellings.isdisjoint(cells[:2]):
            return False
        old, new = set(map(folded, self.names)), set(map(folded, cells))
        shared = len(old & new)
        enough = shared == min(len(old), len(new)) or shared > max(2, len(old) / 2)
        return old == new or (shared > 1 and enough and not any(map(DATA_LIKE.match, new - old)))

    def under(self, names: Sequence[str]) -> "Columns":
        """The columns under a later header. A number goes with the name that it first had."""
        if tuple(names) == self.names:
            return self
        fields = [
            self.names[field - 1] or field if isinstance(field, int) and field <= self.n else field
            for field in self._fields
        ]
        return Columns(fields, names, len(names), self._date_index)

    def pick(self, text: str, cells: list[str]) -> list[Any]:
        """The wanted fields of a row, which is given as its text and its cells."""
        n = len(cells)
        picked = [cells[i] if 0 <= i < n else _outside(i, text) for i in self.indices]
        if self.date_column is None or not 0 <= self.date_column < n:
            return picked
        if self._date_index is not None:
            picked[self._date_index] = " ".join(cells[self.date_column : self.date_column + 2])
        else:
            index = self._fields.index(OWN_TIME)
            if (clock := picked[index]) and ":" in clock[:3]:
                picked[index] = f"{cells[self.date_column]} {clock}"
        return picked

    def as_record(self, cells: Sequence[str]) -> dict[int | str, str | None]:
        """Each cell under its column's name, or else its number. An empty one is None."""
        names = [*self.names, *[""] * len(cells)]
        return {names[n].strip() or n + 1: cell or None for n, cell in enumerate(cells)}

    def _index_of(self, field: Field) -> int:
        if field is None:
            return WHOLE_ROW
        if isinstance(field, int):
            return field - 1
        names = TIME_NAMES if field is OWN_TIME else [field]
        found = (find_column(name, self.names) for name in names)
        default = ROW_START if field is OWN_TIME else ABSENT
        return next((column for column in found if column is not None), default)


def _outside(index: int, text: str) -> str | None:
    if index == ROW_START:
        return time_at_start(text.removeprefix('"'))
    return text if index == WHOLE_ROW else None
