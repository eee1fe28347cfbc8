"""Finds the columns of a table that a selection needs."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from streammode import DataError
from streammode._common import get_path

from ..._formats.fields import OWN_TIME, TIME_NAMES, Field, listing, locate
from ..._selection import Selection

_SAVED_INDEX = re.compile(r"__index_level_\d+__|__null_dask_index__")


class TableSchema(NamedTuple):
    """The names of a table's columns, and which of them are the index of a pandas frame."""

    columns: Sequence[Any]
    index_names: Sequence[Any] = ()
    """These can be asked for by name, but are no part of a row."""
    index_time: Any = None
    """The one of them that holds times, if any."""
    is_series: bool = False
    from_pandas: bool = False
    """If so, times are given as pandas gives them."""

    @property
    def names(self) -> list[Any]:
        return [*self.columns, *(name for name in self.index_names if name not in self.columns)]

    @property
    def row(self) -> list[Any]:
        own = [
            n for n in self.columns if n not in self.index_names and not _SAVED_INDEX.match(str(n))
        ]
        return own or list(self.columns)

    def describe(self) -> str:
        return listing(self.names) if self.names else ""

    def locate(self, field: Any, *, exact: bool = False) -> "ColumnPath":
        names = self.names
        if field is OWN_TIME and self.index_time is not None and not set(names) & set(TIME_NAMES):
            return ColumnPath(self.index_time)
        column, path = locate(field, self.columns if type(field) is int else names, exact=exact)
        return ColumnPath(column, path, exact)


class ColumnPath(NamedTuple):
    """A column, and the dotted path that leads on inside its cells."""

    column: Any
    path: str = ""
    exact: bool = True
    """Whether the letter case of the path matters."""

    def __str__(self) -> str:
        return f"{self.column}.{self.path}" if self.path else str(self.column)

    def cells(self, column: Iterable[Any]) -> list[Any]:
        """What the path finds in each cell of the column."""
        path = f"cell.{self.path}"
        return [get_path({"cell": cell}, path) for cell in column] if self.path else list(column)


class Projection:
    """What a selection reads of a table. A batch has one column for each of `paths`.

    If the value is the whole row, the row's columns come first. The selection's other fields
    follow in their own order.
    """

    def __init__(self, selection: Selection, schema: TableSchema) -> None:
        self.schema = schema
        self.selection = selection = selection.for_columns(schema.names)
        self.row = schema.row if selection.chosen == (None,) else []
        exact = selection.chosen if selection.named_by_on else ()
        self.by_field = {
            field: schema.locate(field, exact=field in exact)
            for field in selection.fields
            if field is not None
        }
        self.paths = [*map(ColumnPath, self.row), *self.by_field.values()]
        self.columns = list(dict.fromkeys(path.column for path in self.paths))
        for name in self.columns:
            if schema.names.count(name) > 1:
                raise DataError(f"several columns are named {name!r}: rename one")
        keys = (*selection.chosen, *selection.by)
        named = enumerate(self.by_field, len(self.row))
        self.key_indices = [*range(len(self.row)), *(n for n, field in named if field in keys)]
        """The columns of a batch whose cells become part of an answer."""

    def index_of(self, field: Field, fields: Sequence[Field]) -> int:
        """The column of a batch that holds one of a selection's `fields`."""
        return fields.index(field) + max(len(self.row) - 1, 0)

    def records(self, columns: Sequence[Iterable[Any]]) -> Iterator[Sequence[Any]]:
        """Each row's cells as the selection takes them."""
        rows, names = zip(*columns, strict=True), self.row
        if not names or (self.schema.is_series and self.selection.nested):
            return rows  # a callback gets the cell of a series, and not a row of one cell
        return ([dict(zip(names, row, strict=False)), *row[len(names) :]] for row in rows)

    def note(self) -> str:
        """Says which column a number stands for, if it is also the label of another."""
        labels = set(map(str, self.schema.columns))
        return "; ".join(
            f"field {field} is column number {field}, whose label is {path.column!r}: for the "
            f"label {field}, give field={str(field)!r}"
            for field, path in self.by_field.items()
            if type(field) is int and str(field) in labels and str(field) != str(path.column)
        )
