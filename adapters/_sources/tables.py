"""Counts the values of one block of a table: what Parquet and Dask share."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from streammode import DataError
from streammode._basics.checks import require_count
from streammode._basics.keys import dig, make_key, unhashable, whole_event
from streammode._basics.terms import Question

from .._records.formats.base import listing
from .._records.values import hashable


class Pick:
    """Which columns a question needs, and how their cells become values."""

    def __init__(self, question: Question, field: int | str | None) -> None:
        if not isinstance(field, str):
            require_count("field", field, optional=True)
        if field is None and isinstance(question.on, str):
            field, question = question.on, replace(question, on=None)
        self.field = field
        self._names = question.names
        self._key = None if question.on is None else make_key(question)

    def resolve(self, columns: Sequence[Any]) -> tuple[list[Any], str]:
        """The columns to read, and the dotted path that leads on inside the first."""
        field = self.field
        if field is None:
            return [find_column(name, columns)[0] for name in self._names] or list(columns), ""
        if isinstance(field, str):
            column, path = find_column(field, columns)
            return [column], path
        if field > len(columns):
            raise DataError(f"there is no column {field}; {listing(map(str, columns))}")
        return [columns[field - 1]], ""

    def count(self, cells: Iterable[tuple[Any, int]], path: str = "") -> Counter[Any]:
        """Counts of values, from cells with their counts. Without a field, a cell is a row."""
        counts: Counter[Any] = Counter()
        key = self._key or (hashable if self.field is not None else _row_value)
        for cell, n in cells:
            if path:
                cell = dig(cell, path) if isinstance(cell, Mapping) else None
            value = key(cell)
            try:
                counts[value] = counts.get(value, 0) + n
            except TypeError:
                raise unhashable(value) from None
        return counts


def find_column(name: str, columns: Sequence[Any]) -> tuple[Any, str]:
    if list(columns).count(name) > 1:
        raise DataError(f"several columns are named {name!r}: rename one")
    if name in columns:
        return name, ""
    for column in columns:
        if name.startswith(f"{column}."):
            return column, name.removeprefix(f"{column}.")
    raise DataError(f"no column is named {name!r}; {listing(map(str, columns))}")


def _row_value(row: Any) -> Any:
    if isinstance(row, Mapping):
        return whole_event({name: hashable(cell) for name, cell in row.items()})
    return hashable(row)
