"""Tables that come as a run of frames, and are counted to their end."""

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

from .base import Projection, TabularSource

if TYPE_CHECKING:
    from .arrow.counts import Counts

BATCH_ROWS = 1 << 17
_AS_THEY_ARE = PLAIN_TYPES | {type(None)}


@cache
def has_arrow() -> bool:
    try:
        import_module("pyarrow")
    except ImportError:
        return False
    return True


def in_batches(layout: Projection, frame: Any) -> Iterator[dict[Any, Any]]:
    """The layout's columns of a frame, or of a dict of series, a few rows at a time."""
    series = {name: frame[name] for name in layout.columns}
    for start in range(0, len(next(iter(series.values()), ())), BATCH_ROWS):
        yield {name: sliced(one, start, start + BATCH_ROWS) for name, one in series.items()}


def sliced(series: Any, start: int, stop: int) -> Any:
    return getattr(series, "iloc", series)[start:stop]


class BatchedSource(TabularSource):
    """A subclass calls `lay_out`, and gives its `frames`."""

    layout: Projection
    in_arrow = True
    """Whether the frames are worth counting in Arrow, if that is installed."""
    _reading: Generator[Any, None, None] | None = None
    _kept: "Counts | None" = None
    _n_rows: int | None = None

    def frames(self) -> Generator[Any, None, None]:
        """pandas, polars or Arrow frames, or dicts of series, that have the layout's columns."""
        raise NotImplementedError

    def outcomes(self) -> Iterator[Any]:
        return chain.from_iterable(map(self.outcomes_of, self._frames()))

    def outcomes_of(self, frame: Any) -> Iterator[Any]:
        return map(self.selection, self.layout.rows(self._cells(frame)))

    def scan(
        self, cut: Truncation, parts: Sequence[int] | None = None
    ) -> Generator[Summary, None, None]:
        if not (self.in_arrow and has_arrow()):
            yield from map(Truncation().summarise, map(self._count_in_python, self._frames()))
            return
        if self._kept is not None:
            yield from self._kept.summaries(cut)
            return
        from .arrow.counts import Counts
        from .arrow.frames import columns_of

        counts, is_all = Counts(self.layout), True
        for frame in self._frames():
            counts.add(columns_of(self.layout, frame))
            if counts.is_full():
                yield from counts.summaries(cut)
                counts, is_all = Counts(self.layout), False
        self._kept = counts if is_all else None  # spares a second run of the query
        yield from counts.summaries(cut)

    def close(self) -> None:
        self._kept = None
        if self._reading:
            self._reading.close()

    def _frames(self) -> Iterator[Any]:
        self._reading, n_rows = self.frames(), 0
        with closing(self._reading) as frames:
            for frame in frames if self.layout.columns else ():
                n_rows += len(frame[self.layout.columns[0]])
                for batch in in_batches(self.layout, frame):
                    yield batch
                    tick()
        if self._n_rows not in (None, n_rows):
            raise DataError(
                f"{self.name} had to be read twice, and gave other rows the second time: save it "
                "as Parquet first"
            )
        self._n_rows = n_rows

    def _cells(self, frame: Any) -> list[Sequence[Any]]:
        """The cells of each place."""
        if self.in_arrow and has_arrow():
            from .arrow.frames import columns_of
            from .arrow.values import to_python

            return list(map(to_python, columns_of(self.layout, frame)))
        return [place.cells(as_column(frame[place.column]) or ()) for place in self.layout.places]

    def _count_in_python(self, frame: Any) -> Mapping[Any, int]:
        cells = self._cells(frame)
        is_plain = self.selection.plain and len(cells) == 1 and not self.selection.unseen
        if is_plain and _AS_THEY_ARE.issuperset(map(type, cells[0])):
            return Counter(cells[0])
        return count_outcomes(list(map(self.selection, self.layout.rows(cells))))
