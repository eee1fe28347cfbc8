"""A Dask collection as a source, whose blocks are its partitions."""

from collections.abc import Callable, Generator, Iterable
from functools import partial
from typing import Any

from streammode import DataError, Result
from streammode._common import require, require_count
from streammode._engine import Blocks, Summary, Truncation

from ..._selection import Selection
from ..._support.extras import load
from ..cluster import check_client
from ..collections import CollectionSource
from ..tables.base import Counted, Projection, TabularSource
from ..tables.batched import in_batches

_NO_BOUND = (
    "without max_rows every partition was computed: learning their sizes costs as much as "
    "counting them"
)
_JOINED = "Dask joins this frame's partitions past max_rows, so every one was computed"


class DaskSource(TabularSource, Blocks):
    kind, name = "a Dask collection", "the collection"
    has_text = True

    def __init__(
        self, data: Any, selection: Selection, *, max_rows: int | None = None, client: Any = None
    ) -> None:
        load("dask", "dask")
        from .graph import Partitions

        has_parts = hasattr(type(data), "to_delayed")  # a Delayed claims every attribute
        is_array, n_axes = hasattr(type(data), "chunks"), getattr(data, "ndim", None)
        usable = has_parts and n_axes in ((1,) if is_array else (None, 1, 2))
        require(usable, "collection", "a Dask DataFrame, Series, Bag or flat array", type(data))
        require_count("max_rows", max_rows, optional=True)
        check_client(client)
        self.selection, self._max_rows, self._why_counted = selection, max_rows, _NO_BOUND
        self._count: Callable[[Any, Truncation], Counted[Summary]]
        if n_axes and not is_array:
            parts = self._plan_frame(data, client)
        else:
            self.noun, self._count = "record", partial(_count_records, selection)
            parts = list(data.to_delayed())
        self._partitions = Partitions(parts, client)
        self.sizes, self.bounded = [self._max_rows or 1] * len(parts), self._max_rows is not None

    def read(self, parts: Iterable[int], cut: Truncation) -> Generator[Summary, None, None]:
        # Elements of arrays are counted in full, and may outnumber the rows.
        max_rows = None if self.selection.has_arrays else self._max_rows
        count = partial(_checked, self._count, max_rows, cut)
        return self.gather(self._partitions.map(count, parts, name=cut))

    def close(self) -> None:
        self._partitions.close()

    def describe(self) -> str:
        if self.noun == "row":
            return super().describe()
        return str(next(self._partitions.map(partial(_describe, self.selection), [0], name=None)))

    def result_note(self, result: Result) -> str:
        super().result_note(result)
        if result.basis == "sampled":
            return f"rests on the promise of at most {self._max_rows:,} rows a partition"
        return "" if self.bounded or result.note else self._why_counted

    def _plan_frame(self, data: Any, client: Any) -> list[Any]:
        from .plan import plan

        is_series = data.ndim == 1
        layout = self.lay_out([data.name] if is_series else list(data.columns), bare=is_series)
        self._count = partial(_count_frame, layout)
        parts, as_seen = plan(data, None if is_series else layout.columns, client)
        if self._max_rows is not None and not as_seen:
            self._max_rows, self._why_counted = None, _JOINED
        return parts


def _checked(
    count: Callable[[Any, Truncation], Counted[Summary]],
    max_rows: int | None,
    cut: Truncation,
    part: Any,
) -> Counted[Summary]:
    counted = count(part, cut)
    excluded = counted.counts.excluded
    n_rows = counted.counts.n_events + excluded.n_skipped + excluded.n_filtered
    if max_rows is not None and n_rows > max_rows:
        raise DataError(
            f"a partition has {n_rows:,} rows, more than max_rows={max_rows:,}: raise max_rows "
            "to a true bound"
        )
    return counted


def _count_frame(layout: Projection, part: Any, cut: Truncation) -> Counted[Summary]:
    from ..tables.arrow.counts import Counts
    from ..tables.arrow.frames import columns_of

    if absent := [name for name in layout.columns if part.ndim > 1 and name not in part.columns]:
        raise DataError(f"a partition lacks the column {absent[0]!r}: correct the frame's meta")
    counts = Counts(layout)
    for batch in in_batches(layout, {layout.columns[0]: part} if part.ndim == 1 else part):
        counts.add(columns_of(layout, batch))
    return Counted.of(counts.summary(cut), layout.selection)


def _records(selection: Selection, part: Iterable[Any]) -> CollectionSource:
    return CollectionSource(part if hasattr(part, "ndim") else list(part), selection)


def _count_records(selection: Selection, part: Iterable[Any], cut: Truncation) -> Counted[Summary]:
    return Counted.of(cut.summarise(_records(selection, part).count()), selection)


def _describe(selection: Selection, part: Iterable[Any]) -> str:
    records = _records(selection, part)
    records.count()
    return records.describe()
