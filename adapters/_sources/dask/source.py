"""A Dask collection as a source, whose blocks are its partitions."""

import random
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

from streammode import DataError, Result
from streammode._common import require, require_count
from streammode._engine import Blocks, Summary, Truncation

from ..._selection import ReadStats, Selection
from ..._support.extras import load
from ..cluster import check_client
from ..collections import CollectionSource
from ..preview import Preview, outcomes_of, random_blocks
from ..tables.base import TabularSource
from ..tables.batched import in_slices, key_families, needed_series
from ..tables.projection import Projection
from ..tables.schemas import schema_of
from ..tables.type_families import TypeFamilies

_PREVIEW_PARTITIONS = 8
_NO_BOUND = (
    "without max_rows every partition was computed: learning their sizes costs as much as "
    "counting them"
)
_JOINED = "Dask joins this frame's partitions past max_rows, so every one was computed"


class _Partition(NamedTuple):
    """What a task sends back of one partition."""

    summary: Summary
    stats: ReadStats
    families: list[dict[str, str | None]]
    """The types of its columns, which must agree with those of the other partitions."""


class DaskSource(TabularSource, Blocks):
    """A frame's partitions are counted in Arrow, and those of a Bag or an array in Python."""

    label, name = "a Dask collection", "the collection"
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
        self._count: Callable[[Any, Truncation], _Partition]
        if n_axes and not is_array:
            parts = self._plan_frame(data, client)
        else:
            self.noun, self._count = "record", partial(_count_records, selection)
            parts = list(data.to_delayed())
        self._families = TypeFamilies(as_text=selection.regex is not None)
        self._partitions = Partitions(parts, client)
        self.sizes, self.bounded = [self._max_rows or 1] * len(parts), self._max_rows is not None

    def read(self, parts: Iterable[int], cut: Truncation) -> Generator[Summary, None, None]:
        # Elements of arrays are counted in full, and may outnumber the rows.
        max_rows = None if self.selection.has_arrays else self._max_rows
        count = partial(_checked, self._count, max_rows, cut)
        with closing(self._partitions.map(count, parts, name=cut)) as partitions:
            for summary, stats, families in partitions:
                self.selection.stats.merge(stats)
                for some in families:
                    self._families.add(some)
                yield summary

    def preview(self, n: int, rng: random.Random) -> Preview:
        """Random records of a few partitions."""
        parts = random_blocks(len(self.sizes), _PREVIEW_PARTITIONS, rng)
        each = max(1, n // max(1, len(parts)))
        count = partial(_count_some, self._count, each, rng.random())
        with closing(self._partitions.map(count, parts, name="preview")) as partitions:
            some = [outcomes_of(partition.summary) for partition in partitions]
        is_all = len(parts) == len(self.sizes) and all(len(own) < each for own in some)
        return Preview(
            [outcome for own in some for outcome in own][:n], "all" if is_all else "blocks"
        )

    def close(self) -> None:
        self._partitions.close()

    def describe(self) -> str:
        if self.noun == "row":
            return super().describe()
        return str(next(self._partitions.map(partial(_describe, self.selection), [0], name=None)))

    def result_note(self, result: Result) -> str:
        if result.basis == "sampled":
            own = f"rests on the promise of at most {self._max_rows:,} rows a partition"
        else:
            own = "" if self.bounded or result.note else self._why_counted
        return "; ".join(filter(None, [super().result_note(result), own]))

    def _plan_frame(self, data: Any, client: Any) -> list[Any]:
        from .plan import plan

        if not hasattr(data._meta, "index"):  # it is an index itself
            data = data.to_series()
        projection = self.project(self.selection, schema_of(data._meta))
        self._count = partial(_count_frame, projection)
        own = self.schema.columns  # the index comes with any of them
        columns = [name for name in projection.columns if name in own] or own[:1]
        parts, as_seen = plan(data, None if self.schema.is_series else columns, client)
        if self._max_rows is not None and not as_seen:
            self._max_rows, self._why_counted = None, _JOINED
        return parts


def _checked(
    count: Callable[[Any, Truncation], _Partition],
    max_rows: int | None,
    cut: Truncation,
    part: Any,
) -> _Partition:
    counted = count(part, cut)
    excluded = counted.summary.excluded
    n_rows = counted.summary.n_events + excluded.n_skipped + excluded.n_filtered
    if max_rows is not None and n_rows > max_rows:
        raise DataError(
            f"a partition has {n_rows:,} rows, more than max_rows={max_rows:,}: raise max_rows "
            "to a true bound"
        )
    return counted


def _count_some(
    count: Callable[[Any, Truncation], _Partition], n: int, seed: float, part: Any
) -> _Partition:
    part = part if hasattr(part, "ndim") else list(part)
    rows = sorted(random.Random(seed).sample(range(len(part)), min(n, len(part))))
    return count(
        [part[row] for row in rows] if type(part) is list else part.take(rows), Truncation()
    )


def _count_frame(projection: Projection, part: Any, cut: Truncation) -> _Partition:
    from ..tables.arrow.counter import ColumnCounter
    from ..tables.arrow.frames import columns_of

    counter, families = ColumnCounter(projection, projection.selection.fork()), []
    for batch in in_slices(_needed_series(projection, part)) if len(part) else ():
        columns = columns_of(projection, batch)
        families.append(key_families(projection, columns))
        counter.add(columns)
    return _Partition(counter.summary(cut), counter.selection.stats, families)


def _needed_series(projection: Projection, part: Any) -> dict[Any, Any]:
    if projection.schema.is_series:
        part = part.rename(projection.schema.columns[0])  # it may differ from Dask's guess
    names = schema_of(part).names
    if absent := [name for name in projection.columns if name not in names]:
        raise DataError(f"a partition lacks the column {absent[0]!r}: correct the frame's meta")
    return needed_series(projection, part)


def _records(selection: Selection, part: Iterable[Any]) -> CollectionSource:
    return CollectionSource(part if hasattr(part, "ndim") else list(part), selection)


def _count_records(selection: Selection, part: Iterable[Any], cut: Truncation) -> _Partition:
    selection = selection.fork()
    return _Partition(cut.summarise(_records(selection, part).count()), selection.stats, [])


def _describe(selection: Selection, part: Iterable[Any]) -> str:
    records = _records(selection, part)
    records.count()
    return records.describe()
