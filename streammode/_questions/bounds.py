"""Bounds on shares: certain ones from an exact count, or confidence intervals from events."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any, NamedTuple

from streammode._common.weights import exceeds
from streammode._counters import ValueCounter
from streammode._rules.intervals import events_above, events_below

_HALVINGS = 24


class Row(NamedTuple):
    """A leading value, with its share and its count so far."""

    value: Any
    share: float
    n: float
    state: Any
    """What the bounds need to find the value's upper end."""


class ShareBounds(ABC):
    """Says which levels each value's share is proved to lie above or below."""

    rows: Sequence[Row]
    """The leaders, largest first."""

    def has_events(self) -> bool:
        return bool(self.rows)

    @abstractmethod
    def others(self, listed: Collection[Any]) -> Iterable[Any]:
        """States that stand for all the values not listed, unseen ones too."""

    @abstractmethod
    def is_below(self, state: Any, level: float) -> bool:
        """Whether the share is proved to be below a level, which is above 0 and at most 1."""

    @abstractmethod
    def is_above(self, row: Row, level: float) -> bool: ...

    def high(self, state: Any, least: float, hint: float) -> float:
        """An upper end, of at least `least`. If `hint` is one, it is no higher."""
        return _edge(lambda level: self.is_below(state, level), least, hint, 1.0)

    def low(self, row: Row, hint: float) -> float:
        return _edge(lambda level: self.is_above(row, level), row.share, hint, 0.0)


class Counts(NamedTuple):
    """The leaders of a counter. Each row's state is the most that its count can be."""

    rows: Sequence[Row]
    most_other: float
    total: float
    """With the unreadable records, any of which may have any value."""

    @classmethod
    def of(cls, counter: ValueCounter, n_rows: int) -> "Counts":
        total, unread = counter.total, counter.unread_weight
        leaders = counter.leaders(n_rows + 1)
        rows = [
            Row(e.value, e.n / total, e.n, e.n + counter.missed(e.value) + unread)
            for e in leaders[:n_rows]
        ]
        most = max(
            counter.max_error, counter.max_omitted_count, *(entry.n for entry in leaders[n_rows:])
        )
        if counter.max_error:
            shown = {row.value for row in rows}
            bounds = (n + counter.missed(v) for v, n in counter.counts() if v not in shown)
            most = max(most, max(bounds, default=0))
        return cls(rows, most + unread, total + unread)

    @classmethod
    def exactly(cls, counts: Sequence[int], total: int) -> "Counts":
        """From the largest counts alone. One beyond the answer's must be among them, if any is."""
        return cls([Row(rank, n / total, n, n) for rank, n in enumerate(counts) if n], 0, total)


class _FromCounts(ShareBounds):
    """Bounds that depend on the counts alone."""

    def __init__(self, counts: Counts) -> None:
        self.rows, self._most_other, self._total = counts

    def others(self, listed: Collection[Any]) -> Iterable[Any]:
        return [max([self._most_other, *(r.state for r in self.rows if r.value not in listed)])]


class ExactBounds(_FromCounts):
    """The counts are of all the data."""

    def has_events(self) -> bool:
        return self._total > 0  # even if no value was frequent enough to be kept

    def is_below(self, state: Any, level: float) -> bool:
        high = self.high(state, 0, 0)
        return high < level if isinstance(self._total, int) else exceeds(level, high)

    def is_above(self, row: Row, level: float) -> bool:
        return self.low(row, 0) >= level

    def high(self, state: Any, least: float, hint: float) -> float:
        return max(least, min(1.0, state / self._total)) if self._total else 1.0

    def low(self, row: Row, hint: float) -> float:
        return row.n / self._total


class IidBounds(_FromCounts):
    """Anytime-valid confidence intervals from the counts of i.i.d. events."""

    def __init__(self, counts: Counts, delta: float, precision: float) -> None:
        super().__init__(counts)
        self._params = delta, precision

    def is_below(self, state: Any, level: float) -> bool:
        return events_below(state, self._total, level, *self._params)

    def is_above(self, row: Row, level: float) -> bool:
        return events_above(row.n, self._total, level, *self._params)


def _edge(holds: Callable[[float], bool], inner: float, hint: float, outer: float) -> float:
    """The level nearest to `inner` that is found to hold, or else `outer`."""
    if min(inner, outer) < hint < max(inner, outer) and holds(hint):
        outer = hint
    for _ in range(_HALVINGS if inner != outer else 0):
        middle = (inner + outer) / 2
        inner, outer = (inner, middle) if holds(middle) else (middle, outer)
    return outer
