"""The base of the tables that are read as a run of frames, and counted to their end."""

from collections import Counter
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from functools import cache
from importlib import import_module
from itertools import chain
from typing import TYPE_CHECKING, Any

from streammode import DataError
from streammode._common import PLAIN_TYPES, as_column
from streammode._engine import Summary, Truncation, count_outcomes, tick

from .base import TabularSource
from .projection import Projection
from .schemas import series_of
from .type_families import family_of_cells

if TYPE_CHECKING:
    from .arrow.counter import ColumnCounter

BATCH_ROWS = 1 << 17
_OWN_OUTCOMES = PLAIN_TYPES | {type(None)}

Batch = dict[Any, Any]
"""A series, an array or a list for each column that a projection needs."""


@cache
def has_arrow() -> bool:
    try:
        import_module("pyarrow")
    except ImportError:
        return False
    return True


def needed_series(projection: Projection, frame: Any) -> Batch:
    return {name: series_of(frame, name) for name in projection.columns}


def in_slices(batch: Batch) -> Iterator[Batch]:
    """A few rows at a time, which bounds the memory that their conversion takes."""
    for start in range(0, _n_rows(batch), BATCH_ROWS):
        yield sliced(batch, start, start + BATCH_ROWS)


def sliced(batch: Batch, start: int, stop: int) -> Batch:
    by_position: Batch = {name: getattr(series, "iloc", series) for name, series in batch.items()}
    return {name: series[start:stop] for name, series in by_position.items()}


def key_families(projection: Projection, columns: Sequence[Any]) -> dict[str, str | None]:
    """The family of types of each of a batch's columns that is part of an answer."""

    def family(column: Any) -> str | None:
        if isinstance(column, list):
            return family_of_cells(column)
        from .arrow.fields import family_of_array

        return family_of_array(column)

    return {str(projection.paths[n]): family(columns[n]) for n in projection.key_indices}


def _n_rows(batch: Batch) -> int:
    return len(next(iter(batch.values()), ()))


class BatchedSource(TabularSource):
    """A table that gives its rows in batches. A subclass calls `project`, and has `batches`."""

    in_arrow = True
    """Whether the batches are worth counting in Arrow, if that is installed."""
    _reading: Generator[Batch, None, None] | None = None
    _kept: "ColumnCounter | None" = None
    _n_rows: int | None = None

    def batches(self) -> Generator[Batch, None, None]:
        raise NotImplementedError

    def outcomes(self) -> Iterator[Any]:
        return map(self.selection, self.records())

    def records(self) -> Iterator[Sequence[Any]]:
        """Each row's cells, as the selection takes them."""
        return chain.from_iterable(map(self.records_of, self._slices()))

    def records_of(self, batch: Batch) -> Iterator[Sequence[Any]]:
        return self.projection.records(self._cells(batch))

    def scan(
        self, cut: Truncation, parts: Sequence[int] | None = None
    ) -> Generator[Summary, None, None]:
        if not (self.in_arrow and has_arrow()):
            yield from map(Truncation().summarise, map(self._count_in_python, self._slices()))
            return
        if self._kept is not None:
            yield from self._kept.summaries(cut)
            return
        from .arrow.counter import ColumnCounter

        counter, has_all = ColumnCounter(self.projection, self.selection), True
        for batch in self._slices():
            counter.add(self.columns(batch))
            if counter.is_full():
                yield from counter.summaries(cut)
                counter, has_all = ColumnCounter(self.projection, self.selection), False
        self._kept = counter if has_all else None  # spares a second run of the query
        yield from counter.summaries(cut)

    def close(self) -> None:
        self._kept = None
        if self._reading:
            self._reading.close()

    def columns(self, batch: Batch) -> list[Any]:
        """An Arrow array or a list for each path of the projection."""
        if self.in_arrow and has_arrow():
            from .arrow.frames import columns_of

            return columns_of(self.projection, batch)
        return [path.cells(as_column(batch[path.column]) or ()) for path in self.projection.paths]

    def _slices(self) -> Iterator[Batch]:
        self._reading, n_rows = self.batches(), 0
        with closing(self._reading) as batches:
            for batch in batches if self.projection.columns else ():
                n_rows += _n_rows(batch)
                for some in in_slices(batch):
                    yield some
                    tick()
        if self._n_rows not in (None, n_rows):
            raise DataError(
                f"{self.name} had to be read twice, and gave other rows the second time: save it "
                "as Parquet first"
            )
        self._n_rows = n_rows

    def _cells(self, batch: Batch) -> list[Sequence[Any]]:
        columns = self.columns(batch)
        if not (self.in_arrow and has_arrow()):
            return columns
        from .arrow.frames import python_cells

        return [python_cells(self.projection, column) for column in columns]

    def _count_in_python(self, batch: Batch) -> Mapping[Any, int]:
        cells, selection = self._cells(batch), self.selection
        is_plain = selection.plain and len(cells) == 1 and not selection.stats.unseen
        if is_plain and _OWN_OUTCOMES.issuperset(map(type, cells[0])):
            return Counter(cells[0])
        return count_outcomes(list(map(selection, self.projection.records(cells))))
