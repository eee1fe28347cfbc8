"""The top-k questions: the mode, any one of the most frequent few, or the set of the top m."""

import math
from collections.abc import Sequence
from heapq import nlargest
from itertools import count
from typing import Any

from streammode._common.weights import exceeds
from streammode._counters import ValueCounter
from streammode._counters.base import NEAR_RIVALS, UNSEEN
from streammode._counters.exact import ExactCounter
from streammode._counters.guard import Guard
from streammode._counters.summary import Summary
from streammode._questions.base import BlockCriterion, Question, StoppingCriterion, Verdict
from streammode._questions.bets import Bets
from streammode._rules import make_rule

_PILOT_DRAWS = 3
_PILOT_EVENTS = 32


class TopKQuestion(Question):
    """Answered once the answer's weakest value has beaten its strongest rival."""

    def answer(self, values: Sequence[Any]) -> Any:
        if not values:
            return None
        return tuple(values) if self.m else values[0]

    def criterion(self, counter: ValueCounter) -> StoppingCriterion:
        return _EventCriterion(self, counter)

    def block_criterion(self) -> BlockCriterion:
        return _BlockCriterion(self)

    def evaluate_exact(self, counter: ValueCounter) -> tuple[bool, Verdict]:
        lead, rival = counter.standing()
        lead, rival, _ = counter.score(lead, max(rival, counter.max_omitted_count))
        if not rival or self._is_enough(lead, rival):
            return True, Verdict(_values(counter), self.noise_delta)
        return False, Verdict(_values(counter), tied=_tied(counter))

    def least_count(self, counts: Sequence[float], total: float) -> float:
        return counts[self.size - 1] if len(counts) >= self.size else 0

    def leading_values(self, counter: ValueCounter) -> Sequence[Any]:
        return _values(counter)

    def is_contradicted(self, verdict: Verdict, counter: ValueCounter) -> bool:
        bar, answer = self._bar(verdict, counter), set(verdict.values)
        rivals = (e.n for e in counter.leaders(self.depth + 1) if e.value not in answer)
        return sum(exceeds(n, bar) for n in rivals) >= self.within

    def refuting_count(self, verdict: Verdict, counter: ValueCounter) -> int:
        bar = self._bar(verdict, counter)
        return next(n for n in count(math.floor(bar)) if exceeds(n, bar))

    def _bar(self, verdict: Verdict, counter: ValueCounter) -> float:
        """The most that a rival may have without contradicting the answer."""
        lead = min(counter.bounds(value)[1] for value in verdict.values)
        return lead / (1 - self.tolerance) if self.tolerance else lead

    def _is_enough(self, lead: float, rival: float) -> bool:
        """Whether a count is above a rival's, or close enough below it for the tolerance."""
        return rival - lead < self.tolerance * rival if self.tolerance else exceeds(lead, rival)


class _EventCriterion(StoppingCriterion):
    """Applies a stopping rule to the answer's weakest count and its strongest rival's."""

    def __init__(self, question: TopKQuestion, counter: ValueCounter) -> None:
        self._question, self._counter = question, counter
        self.rule = make_rule(question)

    def is_met(self) -> bool:
        return self.rule.beats(*self._score())

    def check(self, guard: Guard | None) -> bool:
        self._counter.review(self.rule, guard.steady if guard else lambda leader, rival: True)
        return super().check(guard)

    def within_reach(self, n_events: int) -> bool:
        lead, rival, total = self._score()
        return self.rule.beats(lead + n_events, rival, total + n_events)

    def capacity_too_small(self) -> bool:
        max_error = self._counter.max_error
        return (
            max_error > 0
            and self._counter.standing()[0] <= (1 - self._question.tolerance) * max_error
        )

    def values(self) -> Sequence[Any]:
        return _values(self._counter)

    def verdict(self) -> Verdict:
        p_value = self._counter.p_value(self.rule)
        if self._question.noise:  # the noise's half of delta is spent whatever the counts
            p_value = min(1.0, p_value + self._question.noise_delta)
        return Verdict(_values(self._counter), p_value, _tied(self._counter))

    def estimated_work_ratio(self) -> float:
        return _work_ratio(*self._score()[:2], self._question)

    def safe_batch_length(self, codes: Any, values: Sequence[Any]) -> int:
        counter = self._counter
        return (
            counter.safe_batch_length(codes, values, self.rule)
            if isinstance(counter, ExactCounter)
            else 0
        )

    def _score(self) -> tuple[float, float, float]:
        return self._counter.score(*self._counter.standing())

    def is_steady(self, guard: Guard) -> bool:
        question = self._question
        leaders = self._counter.leaders(question.depth + NEAR_RIVALS)
        return all(
            guard.steady(member, rival, question.tolerance)
            for member in leaders[: question.size]
            for rival in [*leaders[question.depth :], UNSEEN]
        )


class _BlockCriterion(BlockCriterion):
    """Picks a candidate from the draws so far, and bets on it in the draws that follow."""

    def __init__(self, question: TopKQuestion) -> None:
        self._question = question
        self._proved = False
        self._scores: dict[Any, float] = {}
        """Each value's share of its blocks, summed over the draws."""
        self._bets: dict[Any, Bets] = {}
        self._n_candidates = self._n_draws = self._n_events = 0
        self._next_review = _PILOT_DRAWS

    def draw(self, block: Summary, size: int, times: int) -> None:
        self._n_draws += times
        self._n_events += times * block.n_events
        for value, n in block.counts.items():
            self._scores[value] = self._scores.get(value, 0.0) + times * n / size
        for bets in self._bets.values():
            bets.play(block, size, times)

    def check(self) -> bool:
        if self._bets:
            goal = self._log_price() - math.log(self._question.delta)
            self._proved = all(bets.reached(goal) for bets in self._bets.values())
        due = self._n_draws >= self._next_review and self._n_events >= _PILOT_EVENTS
        if due and not self._proved:
            self._next_review = 2 * self._n_draws
            self._review()
        return self._proved

    def verdict(self, leaders: Sequence[tuple[Any, float]]) -> Verdict:
        values = [value for value, _ in leaders[: self._question.size]]
        if self._proved and set(values) != self._bets.keys():
            values = sorted(self._bets, key=self._scores.__getitem__, reverse=True)
        if not values or set(values) != self._bets.keys():
            return Verdict(values)
        return Verdict(values, math.exp(min(0.0, self._log_price() - self._log_wealth())))

    def estimated_work_ratio(self, leaders: Sequence[tuple[Any, int]]) -> float:
        question = self._question
        counts = [n for _, n in leaders] + [0] * (question.depth + 1)
        return _work_ratio(counts[question.size - 1], counts[question.depth], question)

    def _review(self) -> None:
        """Change the candidate if it neither leads nor has won anything."""
        leaders = nlargest(self._question.size, self._scores, key=self._scores.__getitem__)
        allies = frozenset(leaders)
        if len(leaders) < self._question.size or allies == self._bets.keys():
            return
        if not self._bets or self._log_wealth() <= 0:
            self._bets = {member: Bets(member, allies, self._question) for member in leaders}
            self._n_candidates += 1

    def _log_price(self) -> float:
        """The j-th candidate gets 1 / (j (j + 1)) of delta, split among `within` rivals."""
        return math.log(self._n_candidates * (self._n_candidates + 1) * self._question.within)

    def _log_wealth(self) -> float:
        return min(bets.log_wealth() for bets in self._bets.values())


def _work_ratio(lead: float, rival: float, question: TopKQuestion) -> float:
    """A lead of two standard errors mostly ends soon, and a smaller one may never."""
    return 1.0 if lead - (1 - question.tolerance) * rival > 2 * (lead + rival) ** 0.5 else math.inf


def _values(counter: ValueCounter) -> list[Any]:
    return [entry.value for entry in counter.leaders(counter.question.size)]


def _tied(counter: ValueCounter) -> tuple[Any, ...]:
    size, depth = counter.question.size, counter.question.depth
    leaders = counter.leaders(depth + NEAR_RIVALS)
    # Equal lower bounds are no tie in the data.
    if counter.max_error or len(leaders) <= depth or exceeds(leaders[size - 1].n, leaders[depth].n):
        return ()
    level = leaders[depth].n
    pool = ((e.value, e.n) for e in leaders) if exceeds(level, leaders[-1].n) else counter.counts()
    if isinstance(counter.total, int):
        return tuple(value for value, n in pool if n == level)
    return tuple(value for value, n in pool if not exceeds(n, level) and not exceeds(level, n))
