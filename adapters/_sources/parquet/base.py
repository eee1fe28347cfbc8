"""Samples and counts row groups, whether they come from paths or from an Arrow Dataset."""

import random
from bisect import bisect_left
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from heapq import nlargest
from typing import TYPE_CHECKING, Any, Protocol

from streammode._engine import Blocks, ExcludedCounts, Summary, Truncation, tick

from ..._selection import Counted, Selection
from ..._support.extras import load
from ..cluster import check_client, run
from ..preview import Preview, random_blocks
from ..tables.base import TabularSource
from ..tables.projection import Projection

if TYPE_CHECKING:
    from ..tables.arrow.counter import ColumnCounter
    from ..tables.arrow.values import Column
    from .statistics import ColumnStats

_RUN_ROWS, _MIN_RUNS = (50_000, 10_000_000), 4
_CLEAR_RANK, _CLEAR_LEAD = 10, 4
_PREVIEW_GROUPS, _PREVIEW_ROWS = 20, 2_000_000


class RowGroup(Protocol):
    """A row group, with the columns of a projection."""

    @property
    def size(self) -> int: ...

    def batches(self) -> Iterator[list["Column"]]:
        """Each has a column for each path of the projection."""

    def stats(self, index: int) -> "ColumnStats | None":
        """What is known of one of those columns without reading it."""


Prefetch = Callable[..., Iterable[Any]]
"""Gives groups in the same order, with the bytes that they need fetched ahead."""


def _as_they_are(groups: Iterable[RowGroup], *, may_stop: bool = False) -> Iterable[RowGroup]:
    return groups


class RowGroupSource(TabularSource, Blocks):
    """A table whose blocks are row groups. A subclass calls `project`, and then `take`."""

    block_noun = "row group"

    def __init__(self, selection: Selection, client: Any) -> None:
        check_client(client)
        load("pyarrow", "parquet")
        self.selection, self._client, self.sizes = selection, client, []
        self._pruned = ExcludedCounts()
        self._prefetch: Prefetch = _as_they_are

    def take(self, groups: Iterable[RowGroup]) -> None:
        """Keep the row groups in which some row may pass."""
        from .statistics import pruned

        self._groups = []
        for group in groups:
            if excluded := pruned(self.projection, group.stats, group.size):
                self._pruned.add(excluded)
            elif group.size:
                self._groups.append(group)
        self.sizes = [group.size for group in self._groups]

    def read(self, parts: Iterable[int], cut: Truncation) -> Generator[Summary, None, None]:
        groups: Iterable[RowGroup] = (self._groups[part] for part in parts)
        if self._client is None:
            groups = self._prefetch(groups, may_stop=True)
        tasks = (partial(_summarise, self.projection, group, cut) for group in groups)
        return self.gather(run(tasks, self._client))

    def preview(self, n: int, rng: random.Random) -> Preview:
        """Random rows of a few row groups, since making objects of a whole group would be slow."""
        from ..tables.arrow.frames import python_cells

        n_groups = min(_PREVIEW_GROUPS, _PREVIEW_ROWS // max(self.sizes, default=1) + 1)
        if sum(self.sizes) <= n:
            n_groups = len(self.sizes)
        groups = [self._groups[part] for part in random_blocks(len(self.sizes), n_groups, rng)]
        n_rows = sum(group.size for group in groups)
        outcomes: list[Any] = []
        wanted, start = sorted(rng.sample(range(n_rows), min(n, n_rows))), 0
        for columns in (columns for group in self._prefetch(groups) for columns in group.batches()):
            stop = start + len(columns[0])
            own = wanted[bisect_left(wanted, start) : bisect_left(wanted, stop)]
            if rows := [row - start for row in own]:
                taken = (
                    [c[row] for row in rows] if isinstance(c, list) else c.take(rows)
                    for c in columns
                )
                cells = [python_cells(self.projection, column) for column in taken]
                outcomes += map(self.selection, self.projection.records(cells))
            start = stop
        if len(groups) < len(self.sizes):
            return Preview(outcomes, "blocks")
        return Preview(outcomes, "all" if n_rows <= n else "random")

    def keeps(self, summary: Summary) -> bool:
        return _is_clear(summary)

    def scan(
        self, cut: Truncation, parts: Sequence[int] | None = None
    ) -> Generator[Summary, None, None]:
        """Runs of row groups are counted side by side. Those with no clear leaders are merged."""
        yield Summary({}, 0, 0, replace(self._pruned))
        if not self.sizes:
            return
        runs = list(_runs(self.sizes, range(len(self.sizes)) if parts is None else parts))
        remote = self._client is not None
        count = partial(_count, self.projection, cut, self._prefetch, remote)
        tasks = (partial(count, [self._groups[part] for part in some]) for some in runs)
        # A user's function may not be safe in threads.
        counted = self.gather(run(tasks, self._client, threads=self.selection.on is None))
        merged, merged_parts = None, []
        for indices, counter in zip(runs, counted, strict=True):
            if isinstance(counter, Summary):
                yield counter._replace(parts=indices)
                continue
            if merged is None:
                merged, merged_parts = counter, list(indices)
            else:
                merged.join(counter)
                merged_parts += indices
            if merged.is_full():
                yield from self._summaries(merged, cut, tuple(merged_parts))
                merged = None
        if merged:
            yield from self._summaries(merged, cut, tuple(merged_parts))

    def _summaries(
        self, counter: "ColumnCounter", cut: Truncation, parts: tuple[int, ...]
    ) -> Iterator[Summary]:
        for summary in counter.summaries(cut):
            yield summary._replace(parts=parts)
        self.selection.stats.merge(counter.selection.stats)  # some rows were read only just now


def _runs(sizes: Sequence[int], parts: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """The row groups of each task. They do not depend on the workers, so the result does not."""
    least, most = _RUN_ROWS
    n_rows = sum(sizes[part] for part in parts)
    enough, held, indices = min(max(n_rows // _MIN_RUNS, least), most), 0, []
    for part in parts:
        indices.append(part)
        held += sizes[part]
        if held >= enough or part == parts[-1]:
            yield tuple(indices)
            held, indices = 0, []


def _is_clear(summary: Summary) -> bool:
    """Whether the leaders stand so far above what the cut hides that it may well not matter."""
    leaders = nlargest(_CLEAR_RANK, summary.counts.values())
    return min(leaders, default=0) >= _CLEAR_LEAD * summary.rest


def _counter_of(projection: Projection, groups: Iterable[RowGroup]) -> "ColumnCounter":
    from ..tables.arrow.counter import ColumnCounter

    counter = ColumnCounter(projection, projection.selection.fork())
    for batch in (batch for group in groups for batch in group.batches()):
        counter.add(batch)
        tick()
    return counter


def _summarise(projection: Projection, group: RowGroup, cut: Truncation) -> Counted[Summary]:
    counter = _counter_of(projection, [group])
    return Counted(counter.summary(cut), counter.selection.stats)


def _count(
    projection: Projection,
    cut: Truncation,
    prefetch: Prefetch,
    remote: bool,
    groups: Sequence[RowGroup],
) -> Counted["Summary | ColumnCounter"]:
    counter = _counter_of(projection, prefetch(groups))
    if cut.only is not None or (cut.largest is not None and not counter.is_flat()):
        summary = counter.summary(cut)
        if cut.only is not None or _is_clear(summary):
            return Counted(summary, counter.selection.stats)
    if remote:
        counter.compact()  # a slice would be sent with all of the batch that it was cut from
    return Counted(counter, counter.selection.stats)
