"""What all tables share: columns with names, in which nulls are usual."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from typing import Any, Generic, NamedTuple, TypeVar

from streammode import DataError, Result
from streammode._common import get_path, warn

from ..._formats.fields import listing, locate
from ..._selection import Selection
from ..._selection.diagnostics import are_many
from ..base import BoundedSource

_T = TypeVar("_T")


class Place(NamedTuple):
    column: Any
    path: str = ""
    """What leads on inside the column's cells."""

    def __str__(self) -> str:
        return f"{self.column}.{self.path}" if self.path else str(self.column)

    def cells(self, column: Iterable[Any]) -> list[Any]:
        """What the path finds in each cell of the column."""
        path = f"cell.{self.path}"
        return [get_path({"cell": cell}, path) for cell in column] if self.path else list(column)


class Projection:
    """The places in a table that a selection needs. The first `n_chosen` make the value."""

    def __init__(self, selection: Selection, columns: Sequence[Any], *, bare: bool = False) -> None:
        """A `bare` table is a series: its record is its one cell, and not a row."""
        self.selection = selection
        whole = selection.chosen == (None,)
        self._row = list(columns) if whole and not bare else None
        self.at = {f: Place(*locate(f, columns)) for f in selection.fields if f is not None}
        self.places = [*map(Place, columns if whole else ()), *self.at.values()]
        self.n_chosen = (
            len(self.places) - len(selection.fields) + len(selection.unfiltered().fields)
        )
        self.columns = list(dict.fromkeys(place.column for place in self.places))
        for name in self.columns:
            if list(columns).count(name) > 1:
                raise DataError(f"several columns are named {name!r}: rename one")
        self.nulls_count = bool(
            selection.nulls or selection.aggregation or (self._row is not None and selection.nested)
        )
        """Whether a row with a null among the chosen cells may still have a value."""

    def rows(self, columns: Sequence[Iterable[Any]]) -> Iterator[Sequence[Any]]:
        """Each row's cells as the selection takes them, from the cells of each place."""
        rows, names = zip(*columns, strict=True), self._row
        if names is None:
            return rows
        return ([dict(zip(names, row, strict=False)), *row[len(names) :]] for row in rows)


class Counted(NamedTuple, Generic[_T]):
    """A block's counts, and what the selection learnt from it, perhaps on another machine."""

    counts: _T
    unseen: frozenset[Any]
    year_guessed: bool

    @classmethod
    def of(cls, counts: _T, selection: Selection) -> "Counted[_T]":
        return cls(counts, frozenset(selection.unseen), selection.year_guessed)


class TabularSource(BoundedSource):
    nulls_are_usual = True
    selection: Selection
    names: Sequence[Any] = ()

    def lay_out(self, names: Sequence[Any], *, bare: bool = False) -> Projection:
        self.names = names
        self.selection = selection = self.selection.for_columns(names)
        layout = Projection(selection, names, bare=bare)
        whole_columns = {field for field, place in layout.at.items() if not place.path}
        selection.unseen -= {None} | (whole_columns - {selection.time})
        return layout

    def gather(self, blocks: Generator[Counted[_T], None, None]) -> Generator[_T, None, None]:
        with closing(blocks):
            for block in blocks:
                self.selection.absorb(block.unseen, year_guessed=block.year_guessed)
                yield block.counts

    def describe(self) -> str:
        return listing(self.names) if self.names else ""

    def result_note(self, result: Result) -> str:
        whole = self.selection.chosen == (None,) and self.selection.verbatim and len(self.names) > 1
        n_read = result.n_events + result.n_skipped
        if whole and are_many(result.n_skipped, n_read):
            warn(
                f"{result.n_skipped:,} of {n_read:,} rows have a null in some column, and were "
                "skipped: name a field"
            )
        return ""
