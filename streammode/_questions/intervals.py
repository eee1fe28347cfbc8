"""The base class of the questions that confidence intervals for shares answer."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

from streammode._common.result import Share
from streammode._common.weights import exceeds
from streammode._counters import ValueCounter
from streammode._counters.base import NEAR_RIVALS
from streammode._counters.guard import Guard
from streammode._counters.summary import Summary
from streammode._questions.base import BlockCriterion, Question, StoppingCriterion, Verdict
from streammode._questions.block_bounds import BlockBounds
from streammode._questions.bounds import Counts, ExactBounds, IidBounds, Row, ShareBounds

_MIN_PAUSE = 8
_LOOKS = 6
"""There are 2 ** _LOOKS checks while the number of events doubles."""


class Claims(NamedTuple):
    """What must be proved."""

    rows: Sequence[tuple[Row, float, float]]
    """Each value of the answer, with a floor and a ceiling for its share."""
    rest: float
    """A ceiling for every other value."""

    @property
    def values(self) -> list[Any]:
        return [row.value for row, _, _ in self.rows]


class IntervalQuestion(Question):
    """A question that is answered once the bounds on the shares prove its `claims`."""

    needs_all_ties = False

    @property
    @abstractmethod
    def leeway(self) -> float:
        """About how far the ends of an interval may lie from its share, as a fraction of it."""

    @abstractmethod
    def claims(self, bounds: ShareBounds) -> Claims: ...

    def answer(self, values: Sequence[Any]) -> Any:
        return tuple(values)

    def criterion(self, counter: ValueCounter) -> StoppingCriterion:
        return _EventCriterion(self, counter)

    def block_criterion(self) -> BlockCriterion:
        return _BlockCriterion(self)

    def evaluate_exact(self, counter: ValueCounter) -> tuple[bool, Verdict]:
        bounds = ExactBounds(Counts.of(counter, self.depth))
        return self.is_proved(bounds), self.verdict(bounds, 0.0)

    def leading_values(self, counter: ValueCounter) -> Sequence[Any]:
        return self.claims(ExactBounds(Counts.of(counter, self.depth))).values

    def is_contradicted(self, verdict: Verdict, counter: ValueCounter) -> bool:
        """Whether a share has left its interval, or one that is not listed has passed `rest`."""
        total, listed = counter.total, set(verdict.values)
        for row in verdict.table:
            least, most = counter.bounds(row.value)
            if exceeds(least, row.high * total) or exceeds(row.low * total, most):
                return True
        others = (e.n for e in counter.leaders(len(listed) + 1) if e.value not in listed)
        return exceeds(next(others, 0), (verdict.rest or 0.0) * total)

    def is_proved(self, bounds: ShareBounds) -> bool:
        claims = self.claims(bounds)
        return (
            bounds.has_events()
            and all(
                (ceiling > 1 or bounds.is_below(row.state, ceiling))
                and (floor <= 0 or bounds.is_above(row, floor))
                for row, floor, ceiling in reversed(claims.rows)  # the rarest is the slowest
            )
            and (
                claims.rest > 1
                or all(bounds.is_below(s, claims.rest) for s in bounds.others({*claims.values}))
            )
        )

    def verdict(self, bounds: ShareBounds, p_value: float) -> Verdict:
        claims = self.claims(bounds)
        table = tuple(
            Share(
                row.value,
                row.share,
                bounds.low(row, floor),
                bounds.high(row.state, row.share, ceiling),
                row.n,
            )
            for row, floor, ceiling in claims.rows
        )
        rest = 0.0
        for state in bounds.others({*claims.values}):
            if not rest or not bounds.is_below(state, rest):
                rest = bounds.high(state, rest, claims.rest)
        return Verdict(claims.values, p_value, table=table, rest=rest)

    def estimated_work_ratio(self, bounds: ShareBounds) -> float:
        """Intervals narrow with the square root of the draws."""
        claims, verdict = self.claims(bounds), self.verdict(bounds, 1.0)
        listed = set(claims.values)
        other = next((row.share for row in bounds.rows if row.value not in listed), 0.0)
        widths = [((verdict.rest or 0) - other, claims.rest - other)]
        for (_, floor, ceiling), row in zip(claims.rows, verdict.table, strict=True):
            if floor > 0:
                widths.append((row.share - row.low, row.share - floor))
            if ceiling < 1:
                widths.append((row.high - row.share, ceiling - row.share))
        least = max(claims.rest * self.leeway / 2, 1e-12)
        return max(1.0, *(has / max(wants, least) for has, wants in widths)) ** 2


class _EventCriterion(StoppingCriterion):
    """Checks at totals that are fixed beforehand, so that a batch stops where a loop would."""

    def __init__(self, question: IntervalQuestion, counter: ValueCounter) -> None:
        self._question, self._counter = question, counter

    def is_met(self) -> bool:
        return self._question.is_proved(self._bounds())

    def check(self, guard: Guard | None) -> bool:
        is_due = guard is not None or not self._counter.total % self._stride()
        return is_due and super().check(guard)

    def pause(self) -> int:
        return self._stride() - self._counter.n_events % self._stride()

    def safe_batch_length(self, codes: Any, values: Sequence[Any]) -> int:
        import numpy as np

        counted = np.flatnonzero(np.array([value is not None for value in values])[codes])
        return len(codes) if len(counted) < self.pause() else int(counted[self.pause() - 1]) + 1

    def capacity_too_small(self) -> bool:
        question, counter = self._question, self._counter
        return counter.max_error > 0 and not question.is_proved(
            ExactBounds(Counts.of(counter, question.depth))
        )

    def values(self) -> Sequence[Any]:
        return self._question.claims(self._bounds()).values

    def verdict(self) -> Verdict:
        return self._question.verdict(self._bounds(), self._question.delta)

    def estimated_work_ratio(self) -> float:
        return self._question.estimated_work_ratio(self._bounds())

    def _stride(self) -> int:
        return max(_MIN_PAUSE, 1 << max(0, self._counter.n_events.bit_length() - _LOOKS - 1))

    def _bounds(self) -> ShareBounds:
        question = self._question
        return IidBounds(
            Counts.of(self._counter, question.depth + 1), question.delta, question.leeway
        )

    def is_steady(self, guard: Guard) -> bool:
        claims = self._question.claims(self._bounds())
        ends = {row.value: (floor, ceiling) for row, floor, ceiling in claims.rows}
        return all(
            guard.holds_between(entry, *ends.get(entry.value, (0.0, claims.rest)))
            for entry in self._counter.leaders(len(ends) + NEAR_RIVALS)
        )


class _BlockCriterion(BlockCriterion):
    """Checks the claims each time the number of draws has grown by a fixed fraction."""

    def __init__(self, question: IntervalQuestion) -> None:
        self._question = question
        self._draws = BlockBounds(question.delta)
        self._next_look = 0.0

    def draw(self, block: Summary, size: int, times: int) -> None:
        self._draws.add(block, size, times)

    def check(self) -> bool:
        self._draws.admit()
        if self._draws.n_draws < self._next_look:
            return False
        self._next_look = self._draws.n_draws * (1 + 2**-_LOOKS)
        return self._question.is_proved(self._ranked())

    def verdict(self, leaders: Sequence[tuple[Any, float]]) -> Verdict:
        return self._question.verdict(self._ranked(), self._question.delta)

    def estimated_work_ratio(self, leaders: Sequence[tuple[Any, int]]) -> float:
        return self._question.estimated_work_ratio(self._ranked())

    def _ranked(self) -> ShareBounds:
        self._draws.rank(self._question.depth + 1)
        return self._draws
