"""The guard, which withholds a certificate while a stream looks bursty or drifting."""

import math
from collections.abc import Hashable
from itertools import pairwise
from typing import Any

from streammode._counters.base import NEAR_RIVALS, Entry, ValueCounter

WAIT = 1000
_MIN_STRETCHES = 8
_STANDARD_ERRORS = 4.0

Snapshot = tuple[dict[Hashable, float], float]
"""The leaders' counts at the end of a stretch, and a bound on every other count."""


class Guard:
    """Cuts the stream into 8 to 16 equal stretches, and requires a steady lead across them."""

    def __init__(self, counter: ValueCounter) -> None:
        self._counter = counter
        self._length = self._left = WAIT // _MIN_STRETCHES
        self._snapshots = [self._snapshot()]

    @property
    def waiting(self) -> bool:
        return len(self._snapshots) <= _MIN_STRETCHES

    def tick(self) -> bool:
        """Note one more event, and say whether it ends a stretch: the only time to check."""
        self._left -= 1
        if self._left:
            return False
        self._snapshots.append(self._snapshot())
        if len(self._snapshots) > 2 * _MIN_STRETCHES:
            self._snapshots = self._snapshots[::2]
            self._length *= 2
        self._left = self._length
        return not self.waiting

    def steady(self, leader: Entry, rival: Entry, tolerance: float = 0.0) -> bool:
        pairs = zip(self._stretches(leader), self._stretches(rival), strict=True)
        return _spread([ours - (1 - tolerance) * theirs for ours, theirs in pairs])[0] > 0

    def holds_between(self, entry: Entry, floor: float, ceiling: float) -> bool:
        """Whether a value's share is steadily between two levels."""
        low, high = (count / self._length for count in _spread(self._stretches(entry)))
        return (floor <= 0 or low >= floor) and (ceiling >= 1 or high <= ceiling)

    def dump(self) -> dict[str, Any]:
        return {"marks": list(self._snapshots), "length": self._length, "left": self._left}

    def load(self, state: dict[str, Any]) -> None:
        self._snapshots, self._length, self._left = (
            list(state["marks"]),
            state["length"],
            state["left"],
        )

    def _snapshot(self) -> Snapshot:
        room = self._counter.question.depth + NEAR_RIVALS
        leaders = self._counter.leaders(room)
        return {e.label: e.n for e in leaders}, leaders[-1].n if len(leaders) == room else 0

    def _stretches(self, entry: Entry) -> list[float]:
        """The entry's count in each stretch. Where a snapshot lacks it, assume an even pace."""
        pace = entry.n / (len(self._snapshots) - 1)
        totals: list[float] = [0]
        for index, (counts, bound) in enumerate(self._snapshots):
            totals.append(max(totals[-1], counts.get(entry.label, min(bound, index * pace))))
        return [after - before for before, after in pairwise(totals[1:])]


def _spread(samples: list[float]) -> tuple[float, float]:
    """The mean, less and plus several standard errors."""
    n = len(samples)
    mean = sum(samples) / n
    variance = sum((sample - mean) ** 2 for sample in samples) / (n - 1)
    margin = _STANDARD_ERRORS * math.sqrt(variance / n)
    return mean - margin, mean + margin
