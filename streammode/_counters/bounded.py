"""Running counts in bounded memory, which stay cheap to add to and to rank at every event."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from operator import length_hint
from typing import Any

from streammode._common.keys import unhashable
from streammode._common.outcomes import ExcludedCounts
from streammode._common.params import QuestionParams
from streammode._counters.base import NEAR_RIVALS, Entry
from streammode._counters.exact import ExactCounter
from streammode._counters.summary import Summary

DEFAULT_CAPACITY = 100_000


class BoundedCounter(ExactCounter):
    """Exact until it passes its capacity, and from then on a Misra-Gries summary.

    Only adding evicts, so the counts do not depend on how often they are read.
    """

    target = 0

    def __init__(self, question: QuestionParams) -> None:
        least = max(DEFAULT_CAPACITY, 20 * question.depth, question.support or 0)
        self.capacity = question.capacity or least
        super().__init__(replace(question, capacity=self.capacity))
        self._missed: dict[Any, float] = {}

    def add(self, value: Any) -> bool:
        due = super().add(value)
        if len(self._slots) > self.capacity:
            self._evict(self.capacity)
        return due

    def merge(self, batch: Mapping[Any, Any]) -> None:
        super().merge(batch)
        if len(self._slots) > self.capacity:
            self._evict(self.capacity)

    def start_from(self, summary: Summary) -> None:
        """Take on another counter's counts. This one must be empty."""
        self._missed = dict(summary.missed)
        self.merge(summary.counts)
        self.max_error = max(self.max_error, summary.max_error)
        self._flush()
        self._total = summary.n_events
        self.excluded = replace(summary.excluded)

    def raise_target(self, target: int, value: Any) -> None:
        """Move the target up, without a flush. Only this value may have reached the old one."""
        if (unused := self.fast_increments.pop(value, None)) is not None:
            self._recent[value] -= length_hint(unused)
        self.target = target

    def missed(self, value: Any) -> float:
        return self._missed.get(value, 0)

    def leaders(self, n: int) -> list[Entry]:
        """Eviction renumbers the slots, so the values are their own labels."""
        return [Entry(value, value, count) for _, value, count in super().leaders(n)]

    def dump(self) -> dict[str, Any]:
        return {
            "counts": list(self.counts()),
            "missed": list(self._missed.items()),
            "max_error": self.max_error,
            "n_events": self.n_events,
            "excluded": self.excluded.dump(),
            "total_weight": None,
            "max_weight": 0,
        }

    def load(self, state: dict[str, Any]) -> None:
        self.start_from(
            Summary(
                dict(state["counts"]),
                0,
                state["n_events"],
                ExcludedCounts.load(state["excluded"]),
                max_error=state["max_error"],
                missed=dict(state["missed"]),
                total_weight=state["total_weight"],
                max_weight=state["max_weight"],
            )
        )

    def _slot(self, value: Any) -> int:
        is_new = value not in self._slots
        slot = super()._slot(value)
        if is_new and self.max_error:
            self._missed[value] = self.max_error
        return slot

    def _evict(self, n_kept: int) -> None:
        """Keep at most so many values: those with the highest upper bounds."""
        held = [(value, n, n + self.missed(value)) for value, n in self.counts()]
        self.max_error = sorted([most for _, _, most in held])[-n_kept - 1]
        kept = {value: n for value, n, most in held if most > self.max_error}
        self._missed = {value: self._missed[value] for value in kept if value in self._missed}
        self._slots = dict(zip(kept, count()))
        self._values, self._counts = list(kept), list(kept.values())
        ranked = sorted(range(len(kept)), key=self._counts.__getitem__, reverse=True)
        self._top = ranked[: self.question.depth + NEAR_RIVALS]


class WeightCounter(BoundedCounter):
    """A BoundedCounter whose counts are sums of weights."""

    max_weight: float = 0

    def __init__(self, question: QuestionParams) -> None:
        super().__init__(question)
        self._total_weight: float = 0
        self._n_events = 0

    @property
    def total(self) -> float:
        return self._total_weight

    @property
    def n_events(self) -> int:
        return self._n_events

    def add_weight(self, value: Any, weight: float) -> None:
        try:
            held: Any = self._recent.get(value)
        except TypeError:
            raise unhashable(value) from None
        if weight:
            self._recent[value] = (held or self._counts[self._slot(value)]) + weight
            self._total_weight += weight
            self.max_weight = max(self.max_weight, weight)
        self._n_events += 1
        if len(self._slots) > self.capacity:
            # Sums are seldom equal, so making room for one value would evict at every event.
            self._evict(self.capacity - self.capacity // 8)

    def start_from(self, summary: Summary) -> None:
        super().start_from(summary)
        self._total_weight, self._n_events = summary.total_weight or 0, summary.n_events
        self.max_weight = summary.max_weight

    def dump(self) -> dict[str, Any]:
        return super().dump() | {"total_weight": self.total, "max_weight": self.max_weight}
