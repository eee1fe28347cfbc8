"""A DB-API cursor as a source: the rows that it has yet to give."""

from collections.abc import Callable, Generator, Mapping, Sequence
from typing import Any

from streammode import EventError, ParameterError

from ..._selection import Selection
from .batched import Batch, BatchedSource
from .projection import TableSchema

_FETCHED = 4096


class CursorSource(BatchedSource):
    """Its rows are Python objects already, so they are counted in Python."""

    label, name = "a cursor", "the query"
    repeatable = in_arrow = False

    def __init__(self, data: Any, selection: Selection) -> None:
        self._cursor = data
        # A server-side cursor of psycopg2 has no description until its first fetch.
        self._first = data.fetchmany(1) if not data.description and _is_named(data) else []
        if not data.description:
            raise ParameterError("the cursor has no rows to give: execute a SELECT on it first")
        self.project(selection, TableSchema([column[0] for column in data.description]))

    def batches(self) -> Generator[Batch, None, None]:
        indices = {name: self.schema.columns.index(name) for name in self.projection.columns}
        if self._first:
            yield _columns(self._first, indices)
        yield from fetched(self._cursor.fetchmany, indices)


def fetched(
    fetch: Callable[[int], Sequence[Any]], indices: Mapping[Any, int]
) -> Generator[Batch, None, None]:
    """Rows as batches. `indices` has each wanted column's index in a row."""
    while rows := fetch(_FETCHED):
        yield _columns(rows, indices)


def _columns(rows: Sequence[Any], indices: Mapping[Any, int]) -> Batch:
    first = rows[0]
    try:
        if isinstance(first, str | bytes):
            raise TypeError
        keys = {name: name for name in indices} if isinstance(first, Mapping) else indices
        return {name: [row[key] for row in rows] for name, key in keys.items()}
    except (TypeError, LookupError):
        raise EventError(
            f"the cursor's rows, of type {type(first).__name__}, do not hold the columns that it "
            "describes: drop its row factory, or pass iter(cursor.fetchone, None)"
        ) from None


def _is_named(cursor: Any) -> bool:
    return isinstance(getattr(cursor, "name", None), str)
