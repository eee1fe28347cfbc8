"""Which ranges of a topic may hold messages of a window, and what those that were read do hold.

Timestamps need not rise with offsets, so a range is ruled out only by proof: either the broker's
index says that nothing in it is as late as the window's start, or it has been read.
"""

import math
from collections.abc import Generator, Mapping, Sequence
from contextlib import closing

from ..._selection import Period
from ..offsets import Offsets, Partition
from ..range_tasks import RangeTasks
from ..ranges import Range, between, join
from .range_content import Frontier, RangeContent, SortIntoPanes

_MAX_KEPT = 2_000_000
"""How many outcomes may be kept, so that their ranges need not be read again."""
_MAX_RANGES_AHEAD = 20_000


class OffsetRangeIndex:
    """Its ranges cover each message of the current window, and of later ones, exactly once."""

    def __init__(self, tasks: RangeTasks, every: int, period: Period, *, hashed: bool) -> None:
        self.tasks, self._reader = tasks, tasks.reader
        self._every, self._period, self._hashed = every, period, hashed
        self.panes = range(0)
        """Those of the current window."""
        self.unread: set[Range] = set()
        self.known: dict[Range, RangeContent] = {}
        self.ends: Offsets = {}
        self.cut_short: list[Partition] = []
        """The partitions from which retention may have removed messages of the window."""
        self.frontier = Frontier({}, 0)
        self.n_late = self.n_undated = self._n_kept = 0
        self._starts: Offsets = {}
        self._forgotten_from = math.inf
        """The first pane of which some messages are no longer covered."""

    def move(self, panes: range, ends: Offsets) -> None:
        """Forget what lies before these panes, and take in what was written up to `ends`."""
        if panes.stop > self._forgotten_from or panes.start < self.panes.start:
            self.unread, self.known, self.ends, self._n_kept = set(), {}, {}, 0
            self._forgotten_from = math.inf
        passed, self.panes = range(self.panes.start, panes.start), panes
        self._n_kept -= sum(content.drop(passed) for content in self.known.values())
        self.known = {held: content for held, content in self.known.items() if content.sizes}
        if ends != self.ends or self.unread or self.cut_short:
            self._consult_broker(ends)

    def forget_far_future(self) -> None:
        """Bound the memory that messages dated ahead can take. They are found again when due."""
        firsts = {held: next(iter(c.sizes), self.panes.start) for held, c in self.known.items()}
        ahead = sorted(first for first in firsts.values() if first > self.panes.stop)
        if len(ahead) > _MAX_RANGES_AHEAD:
            self._forgotten_from = min(self._forgotten_from, ahead[_MAX_RANGES_AHEAD // 2])
            self._keep({r: c for r, c in self.known.items() if firsts[r] < self._forgotten_from})

    def next_pane(self, first: int) -> int | None:
        """The earliest pane from `first` on that may hold a message."""
        nexts = (next((p for p in c.sizes if p >= first), None) for c in self.known.values())
        earliest = min((pane for pane in nexts if pane is not None), default=None)
        if self.unread and earliest != first:
            starts = self._reader.starts(self.ends, first * self._every)
            if any(unread.stop > starts[unread.partition] for unread in self.unread):
                return first
        return earliest

    def share_of_unread(self) -> float:
        """The share of the unread offsets that come before any message of a later window."""
        later = self._reader.starts(self.ends, self.panes.stop * self._every)
        n_before = sum(max(min(r.stop, later[r.partition]) - r.start, 0) for r in self.unread)
        return n_before / max(sum(unread.size for unread in self.unread), 1)

    def read(
        self, ranges: Mapping[Range, Sequence[Range]], *, drawn: bool
    ) -> Generator[RangeContent, None, None]:
        """Fetch each range, and note its content. Each comes with the ranges that it joins."""
        first = self.panes.start
        task = SortIntoPanes(self._every, self._period, self._hashed, first, self.frontier)
        with closing(self.tasks.run(task, ranges, drawn=drawn)) as contents:
            for (held, parts), content in zip(ranges.items(), contents, strict=True):
                if held not in self.known:
                    self.n_late += content.n_late
                    self.n_undated += content.n_undated
                self.unread.difference_update(parts)
                # Half of the room is reserved for the ranges that the current window needs.
                room = _MAX_KEPT if content.among(self.panes) else _MAX_KEPT // 2
                kept = content if self._n_kept < room else RangeContent(content.sizes, None)
                self.known[held] = kept
                self._n_kept += kept.n_kept()
                yield content

    def _consult_broker(self, ends: Offsets) -> None:
        oldest = self._reader.starts(ends)
        starts = self._reader.starts(ends, self.panes.start * self._every)
        # An offset that has gone back shows a partition that was truncated, or made anew.
        covered = {
            p: end
            for p, end in self.ends.items()
            if ends.get(p, -1) >= end and starts[p] >= self._starts[p]
        }
        self.cut_short = [
            p
            for p, low in oldest.items()
            if 0 < low == starts[p] < ends[p] or low > covered.get(p, low)
        ]
        trimmed = {
            held: held._replace(start=max(held.start, starts[held.partition]))
            for held in [*self.unread, *self.known]
            if held.partition in covered and starts[held.partition] < held.stop
        }
        new = {p: max(covered[p], oldest[p]) if p in covered else starts[p] for p in ends}
        unread = [trimmed[held] for held in self.unread & trimmed.keys()] + between(new, ends)
        self.unread = set(join(enumerate(sorted(unread)), math.inf))
        self._keep({trimmed[held]: c for held, c in self.known.items() if held in trimmed})
        self.ends, self._starts = ends, starts

    def _keep(self, known: dict[Range, RangeContent]) -> None:
        self.known, self._n_kept = known, sum(content.n_kept() for content in known.values())
