"""The base class of the counters that call a comparison function."""

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from streammode._common.params import Compare, QuestionParams
from streammode._common.result import Reason
from streammode._counters.base import ValueCounter
from streammode._counters.pairwise.oracle import ComparisonOracle, ComparisonSteps, OutOfCalls


class PairwiseCounter(ValueCounter):
    """Runs the comparisons for each value, sync or async, and accounts for those that fail."""

    def __init__(self, question: QuestionParams, compare: Compare) -> None:
        super().__init__(question)
        self.oracle = ComparisonOracle(compare, question)
        self._total = 0

    @abstractmethod
    def take(self, value: Any) -> ComparisonSteps[None]:
        """Make all the comparisons that a value needs, and only then count it."""

    @property
    def total(self) -> int:
        return self._total

    @property
    def n_comparisons(self) -> int:
        return self.oracle.n_calls

    @property
    def spent(self) -> tuple[Reason, str] | None:
        if self.oracle.spent:
            return "limit", f"max_comparisons={self.question.max_comparisons} was reached"
        return None

    def add(self, value: Any) -> bool:
        with self._charging(value):
            self.oracle.run(self.take(value))
        return True

    async def add_async(self, value: Any) -> bool:
        with self._charging(value):
            await self.oracle.run_async(self.take(value))
        return True

    def same(self, first: Any, second: Any) -> bool:
        with suppress(OutOfCalls):
            return first is second or self.oracle.run(self.oracle.same(first, second))
        return True  # no call is left to show a difference

    def dump(self) -> dict[str, Any]:
        return {
            "total": self._total,
            "n_lost": self.n_lost,
            "n_calls": self.oracle.n_calls,
            "n_questions": self.oracle.n_questions,
        }

    def load(self, state: dict[str, Any]) -> None:
        self._total, self.n_lost = state["total"], state["n_lost"]
        self.oracle.n_calls, self.oracle.n_questions = state["n_calls"], state["n_questions"]

    @contextmanager
    def _charging(self, value: Any) -> Iterator[None]:
        try:
            yield
        except OutOfCalls:
            pass  # nothing is counted after this
        except BaseException:
            self.lose(value)
            raise
