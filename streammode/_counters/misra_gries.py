"""Counts in bounded memory: the Misra-Gries summary, weighted and mergeable."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress, islice, repeat
from operator import add, lt, sub
from typing import Any

from streammode._common.keys import unhashable
from streammode._common.params import QuestionParams
from streammode._counters.base import NEAR_RIVALS, Entry, ValueCounter, require_support
from streammode._counters.summary import Summary


class MisraGriesCounter(ValueCounter):
    """Holds at most `capacity` values. With no capacity none is evicted, and counts are exact.

    A held value's true count is at least its `hits`, and at most `missed` more. Any other value's
    is at most `max_error`, which stays within total / (capacity + 1) through any tree of merges.
    """

    def __init__(self, question: QuestionParams) -> None:
        super().__init__(question)
        self.hits: Counter[Any] = Counter()
        self._missed: dict[Any, float] = {}
        """It has every held value once `max_error` is above 0."""
        self._total: float = 0
        self._n_events = 0
        self._top: list[Entry] | None = None

    @property
    def total(self) -> float:
        return self._total

    @property
    def n_events(self) -> int:
        return self._n_events

    def add(self, value: Any) -> bool:
        try:
            hits = self.hits.get(value, 0) + 1
        except TypeError:
            raise unhashable(value) from None
        if hits > 1:
            self.hits[value] = hits
        elif len(self.hits) == self.question.capacity:
            # A sweep stands for capacity + 1 events, so its cost is O(1) amortised.
            self._evict(self._surpluses(), 1)
        else:
            require_support(self.question, len(self.hits) + 1)
            self.hits[value], self._missed[value] = 1, self.max_error
        self._total += 1
        self._n_events += 1
        self._top = None
        return hits == self.target

    def add_many(self, values: Sequence[Any]) -> None:
        """Add hashable values whose order does not matter."""
        self.hits.update(values)
        self._total += len(values)
        self._n_events += len(values)
        self._shrink()

    def merge(self, batch: Mapping[Any, Any]) -> None:
        """Add the counts of some values."""
        total = sum(batch.values())
        self._total += total
        self._n_events += total
        self._add_hits(batch)

    def absorb(self, summary: Summary) -> None:
        """Add a block's counts. Events that its summary leaves out still count in the total."""
        weight = summary.n_events if summary.total_weight is None else summary.total_weight
        total, n_events = self._total + weight, self._n_events + summary.n_events
        if summary.max_error:
            self._missed = {
                value: (self.missed(value) if value in self.hits else self.max_error)
                + summary.missed.get(value, 0 if value in summary.counts else summary.max_error)
                for value in {**self.hits, **summary.counts}
            }
            self.max_error += summary.max_error
        self._total, self._n_events = total, n_events
        self._add_hits(summary.counts)
        self.excluded.add(summary.excluded)
        if summary.total_weight is not None:
            self.max_weight = max(self.max_weight or 0, summary.max_weight)

    def summary(self) -> Summary:
        return self._summary_of(self.hits, self._missed)

    def missed(self, value: Any) -> float:
        return self._missed.get(value, 0)

    def bounds(self, value: Any) -> tuple[float, float]:
        """The least and the most that a value's count can be."""
        if value not in self.hits:
            return 0, self.max_error
        return self.hits[value], self.hits[value] + self.missed(value)

    def leaders(self, n: int) -> list[Entry]:
        if self._top is None:
            ranked = self.hits.most_common(self.question.depth + NEAR_RIVALS)
            self._top = [Entry(value, value, hits) for value, hits in ranked]
        return self._top[:n]

    def counts(self) -> Iterable[tuple[Any, float]]:
        return self.hits.items()

    def dump(self) -> dict[str, Any]:
        return {
            "held": [(value, hits, self.missed(value)) for value, hits in self.hits.items()],
            "slack": self.max_error,
            "total": self._total,
            "n_events": self._n_events,
            "max_weight": self.max_weight,
            "target": self.target,
        }

    def load(self, state: dict[str, Any]) -> None:
        for value, hits, missed in state["held"]:
            self.hits[value], self._missed[value] = hits, missed
        self._top = None
        self.max_error, self._total, self.target = state["slack"], state["total"], state["target"]
        # Formats 1 and 2 have no weights.
        self._n_events = state.get("n_events", self._total)
        self.max_weight = state.get("max_weight")

    def _add_hits(self, counts: Mapping[Any, Any]) -> None:
        add_counts(self.hits, counts)
        self._shrink()

    def _shrink(self) -> None:
        """After values were added, keep to the capacity."""
        self._top = None
        require_support(self.question, len(self.hits))
        capacity = self.question.capacity
        if capacity is not None and len(self.hits) > capacity:
            surpluses = self._surpluses()
            self._evict(surpluses, sorted(surpluses)[-capacity - 1])
        elif self.max_error:
            self._missed = dict(zip(self.hits, self._all_missed(self.hits), strict=True))

    def _all_missed(self, values: Iterable[Any]) -> Iterable[float]:
        """A value that has just entered may have been evicted before, with up to `max_error`."""
        return map(self._missed.get, values, repeat(self.max_error))

    def _surpluses(self) -> list[float]:
        """How far each upper bound is above `max_error`. For the newcomers that is their hits."""
        surpluses: list[float] = list(self.hits.values())
        if self.max_error:
            n_older = len(self._missed)
            upper_bounds = map(add, surpluses, self._all_missed(islice(self.hits, n_older)))
            surpluses[:n_older] = map(sub, upper_bounds, repeat(self.max_error))
        return surpluses

    def _evict(self, surpluses: list[float], step: float) -> None:
        """Raise `max_error` by a step, and drop the values whose upper bounds it reaches."""
        kept = list(compress(self.hits, map(lt, repeat(step), surpluses)))
        hits, self.hits = self.hits, Counter()
        dict.update(self.hits, zip(kept, map(hits.get, kept), strict=True))
        self._missed = dict(zip(kept, self._all_missed(kept), strict=True))
        self.max_error += step


def add_counts(counts: dict[Any, Any], more: Mapping[Any, Any]) -> None:
    """Add to the counts, in place. Only the values of the smaller side are looked up."""
    if len(more) <= len(counts):
        sums = map(add, map(counts.get, more, repeat(0)), more.values())
        dict.update(counts, zip(more, sums, strict=True))
        return
    shared = [(value, n + more[value]) for value, n in counts.items() if value in more]
    dict.update(counts, more)
    dict.update(counts, shared)
