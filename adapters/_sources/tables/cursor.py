"""The rows that a DB-API cursor has yet to give."""

from collections.abc import Callable, Generator, Mapping, Sequence
from typing import Any

from streammode import EventError, ParameterError

from ..._selection import Selection
from .batched import BatchedSource

_FETCHED = 4096


class CursorSource(BatchedSource):
    kind, name = "a cursor", "the query"
    repeatable = in_arrow = False

    def __init__(self, data: Any, selection: Selection) -> None:
        self.selection, self._cursor = selection, data
        # A server-side cursor of psycopg2 has no description until its first fetch.
        self._first = data.fetchmany(1) if not data.description and _is_named(data) else []
        if not data.description:
            raise ParameterError("the cursor has no rows to give: execute a SELECT on it first")
        self.layout = self.lay_out([column[0] for column in data.description])

    def frames(self) -> Generator[Any, None, None]:
        places = {name: self.names.index(name) for name in self.layout.columns}
        if self._first:
            yield _columns(self._first, places)
        yield from fetched(self._cursor.fetchmany, places)


def fetched(
    fetch: Callable[[int], Sequence[Any]], places: Mapping[Any, int]
) -> Generator[Any, None, None]:
    """Rows as frames. `places` has each wanted column's place in a row."""
    while rows := fetch(_FETCHED):
        yield _columns(rows, places)


def _columns(rows: Sequence[Any], places: Mapping[Any, int]) -> dict[Any, list[Any]]:
    first = rows[0]
    try:
        if isinstance(first, str | bytes):
            raise TypeError
        keys = {name: name for name in places} if isinstance(first, Mapping) else places
        return {name: [row[key] for row in rows] for name, key in keys.items()}
    except (TypeError, LookupError):
        raise EventError(
            f"the cursor's rows, of type {type(first).__name__}, do not hold the columns that it "
            "describes: drop its row factory, or pass iter(cursor.fetchone, None)"
        ) from None


def _is_named(cursor: Any) -> bool:
    return isinstance(getattr(cursor, "name", None), str)
