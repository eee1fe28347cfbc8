"""Which ranges of a topic may hold messages of a window.

Stamps need not rise with offsets, so a range is ruled out only by proof: the broker's index says
that nothing in it is as late as the window's start, or it has been read.
"""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from streammode._engine import count_outcomes

from ..messages import Messages, stamp_of
from ..offsets import Offsets, Partition
from ..topic_reader import Range, TopicReader, cut_up

_MAX_KEPT = 1_000_000
"""Values of ranges that a later window will want again."""


@dataclass
class OffsetRange:
    block: Range
    fresh: bool
    """Whether it was written since the last window closed, so that it may hold late messages."""
    sizes: Counter[int] | None = None
    """Its messages in each pane, once it has been read."""
    kept: dict[int, Collection[Any]] | None = None
    """Their outcomes."""

    def size(self, panes: range) -> int:
        """A bound on its messages in these panes."""
        if self.sizes is None:
            return self.block.stop - self.block.start
        return sum(n for pane, n in self.sizes.items() if pane in panes)


class OffsetRangeIndex:
    def __init__(self, log: TopicReader, cells: Messages, every: int, *, hashed: bool) -> None:
        """Outcomes are kept as counts if they are `hashed`, and else in lists."""
        self._log, self._cells, self._every = log, cells, every
        self._gather = count_outcomes if hashed else list
        self.stretches: list[OffsetRange] = []
        self.ends: Offsets = {}
        self.cut_short: list[Partition] = []
        """Those from which retention may have removed messages of the window."""
        self.n_undated = 0
        self._starts: Offsets = {}
        self._n_kept = 0

    def move(self, first: int, ends: Offsets) -> None:
        """Forget what lies before the pane `first`, and take in what was written up to `ends`."""
        oldest, starts = self._log.starts(ends), self._log.starts(ends, first * self._every)
        # An offset that has gone back shows a log that was cut short, or made anew.
        known = {
            p: end
            for p, end in self.ends.items()
            if ends.get(p, -1) >= end and starts[p] >= self._starts[p]
        }
        self.cut_short = [
            p
            for p, low in oldest.items()
            if 0 < low == starts[p] < ends[p] or low > known.get(p, low)
        ]
        stretches = []
        for stretch in self.stretches:
            partition, start, stop = stretch.block
            if partition in known and starts[partition] < stop:
                stretch.block = Range(partition, max(start, starts[partition]), stop)
                stretch.fresh = False
                stretch.kept = stretch.kept and {
                    n: v for n, v in stretch.kept.items() if n >= first
                }
                stretches.append(stretch)
        new = {p: max(known[p], oldest[p]) if p in known else starts[p] for p in ends}
        stretches += [OffsetRange(block, block.partition in known) for block in cut_up(new, ends)]
        self.stretches = [
            s for s in stretches if s.sizes is None or max(s.sizes, default=-1) >= first
        ]
        self.ends, self._starts = ends, starts
        self._n_kept = sum(_weight(stretch.kept) for stretch in self.stretches)

    def next_pane(self, first: int) -> int | None:
        """The earliest pane from `first` on that may hold a message."""
        panes = [pane for s in self.stretches for pane in s.sizes or () if pane >= first]
        unread = [s.block for s in self.stretches if s.sizes is None]
        if unread and first not in panes:
            starts = self._log.starts(self.ends, first * self._every)
            panes += [first] * any(block.stop > starts[block.partition] for block in unread)
        return min(panes, default=None)

    def n_late(self, pane: int) -> int:
        """How many of the fresh messages that were read lie before this pane."""
        fresh = (stretch.sizes for stretch in self.stretches if stretch.fresh and stretch.sizes)
        return sum(n for sizes in fresh for index, n in sizes.items() if index < pane)

    def outcomes(self, stretch: OffsetRange, panes: range, *, drawn: bool) -> list[Collection[Any]]:
        """The stretch's outcomes in each of these panes."""
        kept = stretch.kept
        if kept is None:
            messages = self._sort(stretch, drawn)
            if not stretch.size(panes):
                return []
            selection = self._cells.selection
            kept = {
                pane: self._gather(list(map(selection, map(self._cells, held))))
                for pane, held in messages.items()
                if pane >= panes.start
            }
            if max(kept) > panes.start and self._n_kept < _MAX_KEPT:
                stretch.kept = kept
                self._n_kept += _weight(kept)
        return [outcomes for pane, outcomes in kept.items() if pane in panes]

    def _sort(self, stretch: OffsetRange, drawn: bool) -> dict[int, list[Any]]:
        """Read the stretch, and give the messages of each pane."""
        period, panes = self._cells.selection.period, defaultdict(list)
        for message in self._log.messages(stretch.block, drawn=drawn):
            if (stamp := stamp_of(message)) is None:
                self.n_undated += stretch.sizes is None
            elif period is None or period.holds(stamp):
                panes[stamp // self._every].append(message)
        stretch.sizes = Counter({pane: len(held) for pane, held in panes.items()})
        return panes


def _weight(kept: dict[int, Collection[Any]] | None) -> int:
    return sum(map(len, kept.values())) if kept else 0
