"""Row groups as blocks, whether they come from paths or from an Arrow data set."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from heapq import nlargest
from typing import TYPE_CHECKING, Any, Protocol

from streammode._engine import Blocks, ExcludedCounts, Summary, Truncation, tick

from ..._selection import Selection
from ..._support.extras import load
from ..cluster import check_client, run
from ..tables.base import Counted, Projection, TabularSource

if TYPE_CHECKING:
    from ..tables.arrow.counts import Counts
    from ..tables.arrow.values import Column
    from .statistics import ColumnStats

_STRETCH_ROWS, _MIN_STRETCHES = (50_000, 10_000_000), 4
_CLEAR_RANK, _CLEAR_LEAD = 10, 4


class Group(Protocol):
    @property
    def size(self) -> int: ...

    def batches(self) -> Iterator[list["Column"]]:
        """Each as a column for each place of the layout."""

    def span(self, place: int) -> "ColumnStats | None":
        """What is known of a place's cells without reading them."""


Prefetch = Callable[..., Iterable[Any]]
"""Gives groups in the same order, with the bytes that they need fetched ahead."""


def _as_they_are(groups: Iterable[Group], *, may_stop: bool = False) -> Iterable[Group]:
    return groups


class RowGroupSource(TabularSource, Blocks):
    """A subclass calls `lay_out`, and then `take`."""

    def __init__(self, selection: Selection, client: Any) -> None:
        check_client(client)
        load("pyarrow", "parquet")
        self.selection, self._client, self.sizes = selection, client, []
        self._left_out = ExcludedCounts()
        self._prefetch: Prefetch = _as_they_are

    def take(self, groups: Iterable[Group], layout: Projection) -> None:
        from .statistics import ruled_out

        self._layout, self._groups = layout, []
        for group in groups:
            if excluded := ruled_out(layout, group.span, group.size):
                self._left_out.add(excluded)
            elif group.size:
                self._groups.append(group)
        self.sizes = [group.size for group in self._groups]

    def read(self, parts: Iterable[int], cut: Truncation) -> Generator[Summary, None, None]:
        groups: Iterable[Group] = (self._groups[part] for part in parts)
        if self._client is None:
            groups = self._prefetch(groups, may_stop=True)
        tasks = (partial(_summarise, self._layout, group, cut) for group in groups)
        return self.gather(run(tasks, self._client))

    def keeps(self, summary: Summary) -> bool:
        return _is_clear(summary)

    def scan(
        self, cut: Truncation, parts: Sequence[int] | None = None
    ) -> Generator[Summary, None, None]:
        """Stretches of groups are counted side by side. Those with no clear leaders are merged."""
        yield Summary({}, 0, 0, replace(self._left_out))
        stretches = list(_stretches(self.sizes, range(len(self.sizes)) if parts is None else parts))
        remote = self._client is not None
        count = partial(_count, self._layout, cut, self._prefetch, remote)
        tasks = (partial(count, [self._groups[part] for part in some]) for some in stretches)
        # A user's function may not be safe in threads.
        counted = self.gather(run(tasks, self._client, threads=self.selection.on is None))
        merged, merged_parts = None, []
        for stretch, counts in zip(stretches, counted, strict=True):
            if isinstance(counts, Summary):
                yield counts._replace(parts=stretch)
                continue
            if merged is None:
                merged, merged_parts = counts, list(stretch)
            else:
                merged.join(counts)
                merged_parts += stretch
            if merged.is_full():
                yield from (s._replace(parts=tuple(merged_parts)) for s in merged.summaries(cut))
                merged = None
        for summary in merged.summaries(cut) if merged else ():
            yield summary._replace(parts=tuple(merged_parts))


def _stretches(sizes: Sequence[int], parts: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """They do not depend on the number of workers, so that the result does not."""
    least, most = _STRETCH_ROWS
    n_rows = sum(sizes[part] for part in parts)
    enough, held, stretch = min(max(n_rows // _MIN_STRETCHES, least), most), 0, []
    for part in parts:
        stretch.append(part)
        held += sizes[part]
        if held >= enough or part == parts[-1]:
            yield tuple(stretch)
            held, stretch = 0, []


def _is_clear(summary: Summary) -> bool:
    """Whether the leaders stand so far above what the cut hides that it may well not matter."""
    leaders = nlargest(_CLEAR_RANK, summary.counts.values())
    return min(leaders, default=0) >= _CLEAR_LEAD * summary.rest


def _counts(layout: Projection, groups: Iterable[Group]) -> "Counts":
    from ..tables.arrow.counts import Counts

    counts = Counts(layout)
    for batch in (batch for group in groups for batch in group.batches()):
        counts.add(batch)
        tick()
    return counts


def _summarise(layout: Projection, group: Group, cut: Truncation) -> Counted[Summary]:
    return Counted.of(_counts(layout, [group]).summary(cut), layout.selection)


def _count(
    layout: Projection, cut: Truncation, prefetch: Prefetch, remote: bool, groups: Sequence[Group]
) -> Counted["Summary | Counts"]:
    counts = _counts(layout, prefetch(groups))
    if cut.only is not None or (cut.largest is not None and not counts.is_flat()):
        summary = counts.summary(cut)
        if cut.only is not None or _is_clear(summary):
            return Counted.of(summary, layout.selection)
    if remote:
        counts.compact()  # a slice would be sent with all of the batch that it was cut from
    return Counted.of(counts, layout.selection)
