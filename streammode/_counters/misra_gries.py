"""Counts under a cap on memory: the Misra-Gries summary, with bounds for each value."""

from collections import Counter
from collections.abc import Iterable, Mapping
from heapq import nlargest
from typing import Any

from streammode._common.keys import unhashable
from streammode._common.params import QuestionParams
from streammode._counters.base import NEAR_RIVALS, Entry, ValueCounter, require_support
from streammode._counters.summary import Summary


class MisraGriesCounter(ValueCounter):
    """A held value was seen at least `hits` times, and at most `missed` more.

    With no capacity nothing is ever evicted, and the counts are exact.
    """

    def __init__(self, question: QuestionParams) -> None:
        super().__init__(question)
        self.hits: Counter[Any] = Counter()
        self._missed: dict[Any, int] = {}
        self._total = 0
        self._top: list[Entry] | None = None

    @property
    def total(self) -> int:
        return self._total

    def add(self, value: Any) -> bool:
        try:
            hits = self.hits.get(value, 0) + 1
        except TypeError:
            raise unhashable(value) from None
        if hits > 1:
            self.hits[value] = hits
        elif len(self.hits) == self.question.capacity:
            # A sweep stands for capacity + 1 events, so its cost is O(1) amortised.
            self._evict(self.max_error + 1)
        else:
            require_support(self.question, len(self.hits) + 1)
            self.hits[value], self._missed[value] = 1, self.max_error
        self._total += 1
        self._top = None
        return hits == self.target

    def merge(self, batch: Mapping[Any, int]) -> None:
        """Add many values whose order does not matter."""
        if self.max_error:
            self._missed.update(
                (value, self.max_error) for value in batch if value not in self.hits
            )
        self.hits.update(batch)
        self._top = None
        self._total += sum(batch.values())
        require_support(self.question, len(self.hits))
        capacity = self.question.capacity
        if capacity is not None and len(self.hits) > capacity:
            self._evict(nlargest(capacity + 1, map(self._most, self.hits))[-1])

    def absorb(self, summary: Summary) -> None:
        """Add a block's counts. Events that its summary leaves out still count in the total."""
        total = self._total + summary.n_events
        if summary.max_error:
            self._missed = {
                value: (self.missed(value) if value in self.hits else self.max_error)
                + summary.missed.get(value, 0 if value in summary.counts else summary.max_error)
                for value in {**self.hits, **summary.counts}
            }
            self.hits.update(dict.fromkeys(summary.counts, 0))
            self.max_error += summary.max_error
        self.merge(summary.counts)
        self._total = total
        self.excluded.add(summary.excluded)

    def summary(self) -> Summary:
        return Summary(
            self.hits, 0, self._total, self.excluded, max_error=self.max_error, missed=self._missed
        )

    def missed(self, value: Any) -> int:
        return self._missed.get(value, 0)

    def standing(self) -> tuple[int, int]:
        if not self.max_error:
            return super().standing()
        size, within = self.question.size, self.question.within
        answer = dict(self.hits.most_common(size))
        rivals = [self._most(value) for value in self.hits if value not in answer]
        lead = min(answer.values()) if len(answer) == size else 0
        return lead, nlargest(within, rivals + [self.max_error] * within)[-1]

    def leaders(self, n: int) -> list[Entry]:
        if self._top is None:
            ranked = self.hits.most_common(self.question.depth + NEAR_RIVALS)
            self._top = [Entry(value, value, hits) for value, hits in ranked]
        return self._top[:n]

    def counts(self) -> Iterable[tuple[Any, int]]:
        return self.hits.items()

    def dump(self) -> dict[str, Any]:
        held = [(value, hits, self._missed.get(value, 0)) for value, hits in self.hits.items()]
        return {"held": held, "slack": self.max_error, "total": self._total, "target": self.target}

    def load(self, state: dict[str, Any]) -> None:
        for value, hits, missed in state["held"]:
            self.hits[value], self._missed[value] = hits, missed
        self._top = None
        self.max_error, self._total, self.target = state["slack"], state["total"], state["target"]

    def _most(self, value: Any) -> int:
        return self.hits[value] + self._missed.get(value, 0)

    def _evict(self, max_error: int) -> None:
        self.max_error = max_error
        self.hits = Counter({v: hits for v, hits in self.hits.items() if self._most(v) > max_error})
        self._missed = {v: missed for v, missed in self._missed.items() if v in self.hits}
