"""The question for a comparison that is not transitive: find a record that matches many."""

from collections.abc import Sequence
from typing import Any

from streammode._common.checks import require
from streammode._common.errors import ParameterError
from streammode._counters import ValueCounter
from streammode._counters.base import UNSEEN
from streammode._counters.guard import Guard
from streammode._counters.pairwise.duels import DuelCounter
from streammode._questions.base import StoppingCriterion, Verdict
from streammode._questions.top_k import TopKQuestion


class BestMatchQuestion(TopKQuestion):
    """The records that are clearly better matched than the answer are fewer than its matches."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.compare is None:
            raise ParameterError("transitive=False describes compare: give compare, or drop it")
        rule = "above 0 with transitive=False, since near copies are about equally matched"
        require(self.tolerance > 0, "tolerance", f"{rule} (try 0.1)", self.tolerance)
        if self.noise:
            raise ParameterError("transitive=False covers the mistakes of compare: drop noise")
        for name, usual in {"within": 1, "rule": "betting", "support": None}.items():
            if getattr(self, name) != usual:
                raise ParameterError(
                    f"{name} needs classes, and transitive=False has none: drop it"
                )

    def criterion(self, counter: ValueCounter) -> StoppingCriterion:
        assert isinstance(counter, DuelCounter)
        return _DuelCriterion(counter)

    def evaluate_exact(self, counter: ValueCounter) -> tuple[bool, Verdict]:
        """The counter holds each record's matches. An unreadable record may match any other."""
        best, n_unread = counter.leaders(1), counter.excluded.n_unread
        most = best[0].n if best else 0
        n_better = n_unread + sum(
            (1 - self.tolerance) * (n + n_unread) > most for _, n in counter.counts()
        )
        answered = n_better < most
        return answered, Verdict([entry.value for entry in best], 0.0 if answered else 1.0)


class _DuelCriterion(StoppingCriterion):
    """Met when the champion has won enough duels in a row."""

    def __init__(self, duels: DuelCounter) -> None:
        self._duels = duels

    def is_met(self) -> bool:
        return self._duels.proved

    def is_steady(self, guard: Guard) -> bool:
        return guard.steady(self._duels.leaders(1)[0], UNSEEN)

    def within_reach(self, n_events: int) -> bool:
        return self.is_met() or self._duels.within_reach(n_events)

    def capacity_too_small(self) -> bool:
        return False

    def values(self) -> Sequence[Any]:
        return [entry.value for entry in self._duels.leaders(1)]

    def verdict(self) -> Verdict:
        return Verdict(self.values(), self._duels.question.delta if self.is_met() else 1.0)

    def estimated_work_ratio(self) -> float:
        return 1.0

    def safe_batch_length(self, codes: Any, values: Sequence[Any]) -> int:
        return 0
