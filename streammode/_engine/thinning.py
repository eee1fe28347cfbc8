"""Turns weighted events into plain i.i.d. ones, by keeping each in proportion to its weight."""

import random
from dataclasses import replace
from typing import Any

from streammode._counters.bounded import WeightCounter
from streammode._questions import Question, Verdict


def thinning_rng(seed: int | None) -> random.Random:
    """The seed is salted, because users seed the generator of their data with the same number."""
    return random.Random(None if seed is None else f"streammode thinning {seed}")


class Thinning:
    """Keeps an event with probability weight / max_weight. The proof is in docs/proofs.md."""

    def __init__(self, question: Question, rng: random.Random) -> None:
        assert question.max_weight is not None
        self._question, self._max_weight, self._rng = question, question.max_weight, rng
        self.sums = WeightCounter(question) if question.compare is None else None
        """The true weight of each value, from all events. It is kept only if values are hashed."""
        self.total_weight: float = 0

    def keeps(self, value: Any, weight: float) -> bool:
        """Add an event to the sums, and decide whether the stopping rule sees it."""
        if self.sums:
            self.sums.add_weight(value, weight)
        self.total_weight += weight
        return self._rng.random() * self._max_weight < weight

    def agrees_with(self, verdict: Verdict) -> bool:
        """Whether the true sums allow the answer of the kept events."""
        return not (self.sums and self._question.is_contradicted(verdict, self.sums))

    def in_true_sums(self, verdict: Verdict, *, certified: bool) -> Verdict:
        """The verdict on the kept events, restated for all events."""
        if (sums := self.sums) is None:
            return verdict
        if certified:
            table = (replace(row, count=sums.bounds(row.value)[0]) for row in verdict.table)
            return verdict._replace(table=tuple(table))
        seen = self._question.evaluate_exact(sums)[1]
        p_value = verdict.p_value if set(seen.values) == set(verdict.values) else 1.0
        if verdict.rest is None:
            return seen._replace(p_value=p_value)
        # The rows come from the sums, but only the kept events give confidence intervals.
        intervals = {row.value: (row.low, row.high) for row in verdict.table}
        rows = []
        for row in seen.table:
            low, high = intervals.pop(row.value, (0.0, verdict.rest))
            rows.append(replace(row, low=min(low, row.share), high=max(high, row.share)))
        rest = max([verdict.rest, *(high for _, high in intervals.values())])
        return seen._replace(p_value=p_value, table=tuple(rows), rest=rest)

    def dump(self) -> dict[str, Any]:
        return {
            "sums": self.sums and self.sums.dump(),
            "total_weight": self.total_weight,
            "rng": self._rng.getstate(),
        }

    def load(self, state: dict[str, Any]) -> None:
        if self.sums:
            self.sums.load(state["sums"])
        self.total_weight = state["total_weight"]
        self._rng.setstate(state["rng"])
