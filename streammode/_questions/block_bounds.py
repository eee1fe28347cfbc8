"""Confidence intervals for shares, from blocks that were drawn at random."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from heapq import nlargest
from operator import add, sub
from typing import Any

from streammode._counters.summary import Summary
from streammode._questions.bounds import Row, ShareBounds
from streammode._rules.intervals import Moments, blocks_above, blocks_below

_PILOT_ROWS = 256
_SEEN_ENOUGH = 3


class BlockBounds(ShareBounds):
    """Keeps a few sums for each value, and not the draws."""

    def __init__(self, delta: float) -> None:
        self._delta = delta
        self.n_draws = self._n_rows = 0
        self._known = self._s = self._ss = 0.0
        self._sums: dict[Any, list[float]] = defaultdict(lambda: [0.0] * 5)
        """For each value: x, xx and xs of its least counts, the largest x, and its rows."""
        self._unseen = [0.0] * 4
        """The same for the most that a value can have had, if no summary named it."""
        self._named: dict[Any, list[float]] = defaultdict(lambda: [0.0] * 3)
        """What to add to both of those, for the most that a named value can have had."""
        self._entries: dict[Any, tuple[float, list[float]]] = {}
        """Each value's part of delta, and the sums when it began to bet on a lower end."""
        self._n_groups = self._next_group = 0
        self.rows = []

    def add(self, block: Summary, size: int, times: int) -> None:
        unread = block.excluded.n_unread / size
        s, hidden = block.n_events / size + unread, block.rest / size + unread
        self.n_draws += times
        self._n_rows += times * block.n_events
        self._known += times * (s - unread)
        self._s += times * s
        self._ss += times * s * s
        for value, n in block.counts.items():
            _grow(self._sums[value], n / size, s, times)
            self._sums[value][4] += times * n
        if hidden:
            _grow(self._unseen, hidden, s, times)
            for value, n in block.counts.items():
                x, excess = n / size, times * (unread - hidden)
                square = times * ((x + unread) ** 2 - x * x - hidden * hidden)
                self._named[value] = list(
                    map(add, self._named[value], (excess, square, excess * s))
                )

    def rank(self, n_rows: int) -> None:
        sums = self._sums
        leaders = nlargest(n_rows, sums, key=lambda value: sums[value][0])
        self.rows = [
            Row(v, min(1.0, sums[v][0] / self._known), round(sums[v][4]), self._most(v))
            for v in leaders
        ]

    def admit(self) -> None:
        """Let the values that were seen enough enter. They bet only on the draws to come."""
        if self.n_draws < self._next_group or self._n_rows < _PILOT_ROWS:
            return
        self._next_group = 2 * self.n_draws
        new = {
            v: s for v, s in self._sums.items() if s[4] >= _SEEN_ENOUGH and v not in self._entries
        }
        self._n_groups += bool(new)
        whole = self._n_groups * (self._n_groups + 1) * sum(sums[0] for sums in new.values())
        for value, sums in new.items():
            self._entries[value] = sums[0] / whole, [*sums[:3], self._s, self._ss]

    def others(self, listed: Collection[Any]) -> Iterable[Any]:
        """A rare value that comes in bursts can have a higher end than a commoner one."""
        yield from (row.state for row in self.rows if row.value not in listed)
        x, xx, xs, largest = self._unseen
        yield Moments(x, xx, xs, self._s, self._ss, largest)
        alike = {
            (*sums, *self._named.get(value, ())): value
            for value, sums in self._sums.items()
            if value not in listed
        }
        yield from map(self._most, alike.values())

    def is_below(self, state: Any, level: float) -> bool:
        return blocks_below(state, level, self._delta)

    def is_above(self, row: Row, level: float) -> bool:
        if row.value not in self._entries:
            return False
        stake, before = self._entries[row.value]
        x, xx, xs, s, ss = map(sub, [*self._sums[row.value][:3], self._s, self._ss], before)
        return blocks_above(Moments(x, xx, xs, s, ss, 1.0), level, self._delta, stake)

    def _most(self, value: Any) -> Moments:
        own, unseen = self._sums[value], self._unseen
        named = self._named.get(value, (0.0, 0.0, 0.0))
        x, xx, xs = (own[n] + unseen[n] + named[n] for n in range(3))
        return Moments(x, xx, xs, self._s, self._ss, min(1.0, own[3] + unseen[3]))


def _grow(sums: list[float], x: float, s: float, times: int) -> None:
    sums[0] += times * x
    sums[1] += times * x * x
    sums[2] += times * x * s
    sums[3] = max(sums[3], x)
