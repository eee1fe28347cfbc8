"""The user's comparison callback: counted, capped, checked and, under noise, repeated."""

import inspect
import math
import reprlib
from collections.abc import Generator
from typing import Any, TypeVar

from streammode._common.aggregation import NULL
from streammode._common.errors import EventError
from streammode._common.keys import to_python
from streammode._common.params import Compare, QuestionParams

T = TypeVar("T")
ComparisonSteps = Generator[tuple[Any, Any], bool, T]
"""Yields pairs to compare and is sent the answers, so one logic serves sync and async calls."""

_EVEN_QUESTIONS = 500
"""About this many first questions share half of the noise's delta."""


class OutOfCalls(Exception):
    """max_comparisons was reached before a value's comparisons ended."""


class ComparisonOracle:
    """Calls `compare` within `max_comparisons`, and takes a majority of calls if it is noisy."""

    def __init__(self, compare: Compare, question: QuestionParams) -> None:
        self._compare = compare
        self._question = question
        self.n_calls = 0
        self.n_questions = 0

    @property
    def spent(self) -> bool:
        cap = self._question.max_comparisons
        return cap is not None and self.n_calls >= cap

    def same(self, first: Any, second: Any) -> ComparisonSteps[bool]:
        """Ask until one answer leads by enough to be believed."""
        if first is NULL or second is NULL:  # the callback is never given a null
            return first is second
        self.n_questions += 1
        needed, lead = self._margin(), 0
        while abs(lead) < needed:
            lead += 1 if (yield first, second) else -1
        return lead > 0

    def run(self, comparisons: ComparisonSteps[T]) -> T:
        outcome: list[T] = []
        steps = _keeping(comparisons, outcome)
        pair = next(steps)
        while pair:
            pair = steps.send(_truth(self._call(*pair)))
        return outcome[0]

    async def run_async(self, comparisons: ComparisonSteps[T]) -> T:
        outcome: list[T] = []
        steps = _keeping(comparisons, outcome)
        pair = next(steps)
        while pair:
            answer = self._call(*pair)
            pair = steps.send(_truth(await answer if inspect.isawaitable(answer) else answer))
        return outcome[0]

    def _call(self, first: Any, second: Any) -> Any:
        if self.spent:
            raise OutOfCalls
        self.n_calls += 1
        return self._compare(first, second)

    def _margin(self) -> int:
        noise = self._question.noise
        if not noise:
            return 1
        rank = _EVEN_QUESTIONS + self.n_questions
        share = _EVEN_QUESTIONS / (rank * (rank - 1))  # sums to 1 over all questions
        return math.ceil(math.log(self._question.noise_delta * share, noise / (1 - noise)))


def _keeping(comparisons: ComparisonSteps[T], outcome: list[T]) -> Generator[Any, bool, None]:
    """End with None rather than StopIteration, which the callback itself might raise."""
    outcome.append((yield from comparisons))
    yield None


def _truth(answer: Any) -> bool:
    answer = to_python(answer)
    if isinstance(answer, int) and answer in (0, 1):
        return bool(answer)
    if inspect.iscoroutine(answer):
        answer.close()
        raise EventError(
            "compare returned a coroutine: an async callback needs acertify_stream or "
            "acertify_sampler"
        )
    raise EventError(f"compare must return True or False; got {reprlib.repr(answer)}")
