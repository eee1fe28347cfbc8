"""The interface of a question, and of its stopping criteria for events and for blocks."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

from streammode._common.params import QuestionParams
from streammode._common.result import Share
from streammode._counters import ValueCounter
from streammode._counters.guard import Guard
from streammode._counters.summary import Summary


class Verdict(NamedTuple):
    """The present answer, proved or not."""

    values: Sequence[Any]
    p_value: float = 1.0
    tied: tuple[Any, ...] = ()
    table: tuple[Share, ...] = ()
    rest: float | None = None


class StoppingCriterion(ABC):
    """Decides when the counts of i.i.d. events prove the answer."""

    @abstractmethod
    def is_met(self) -> bool:
        """Whether the counts prove the answer."""

    @abstractmethod
    def is_steady(self, guard: Guard) -> bool:
        """Whether the guard finds that the answer holds steadily along the stream."""

    def check(self, guard: Guard | None) -> bool:
        """`is_met`, if the guard agrees. It may also tell the counter when a check is next due."""
        return self.is_met() and (guard is None or self.is_steady(guard))

    @abstractmethod
    def capacity_too_small(self) -> bool:
        """Whether the counter's `max_error` is enough to hide the answer."""

    @abstractmethod
    def values(self) -> Sequence[Any]:
        """The verdict's values, which may cost far less than the rest of it."""

    @abstractmethod
    def verdict(self) -> Verdict: ...

    @abstractmethod
    def estimated_work_ratio(self) -> float:
        """About how many times the events so far the answer will need. It proves nothing."""

    @abstractmethod
    def safe_batch_length(self, codes: Any, values: Sequence[Any]) -> int:
        """How many of the events `values[code]`, in order, can pass with no check between them."""

    def within_reach(self, n_events: int) -> bool:
        """Whether the answer could be proved if this many more events all went its way."""
        return True

    def pause(self) -> int:
        """How many events pass before the next check, or 0 if the counter says when."""
        return 0


class BlockCriterion(ABC):
    """Decides when blocks prove the answer. They are drawn in proportion to their `size`."""

    @abstractmethod
    def draw(self, block: Summary, size: int, times: int) -> None: ...

    @abstractmethod
    def check(self) -> bool:
        """Whether the answer is proved. Every block drawn so far must have been passed on."""

    @abstractmethod
    def verdict(self, leaders: Sequence[tuple[Any, float]]) -> Verdict:
        """The answer, given the largest counts among the rows read."""

    @abstractmethod
    def estimated_work_ratio(self, leaders: Sequence[tuple[Any, int]]) -> float:
        """About how many times the draws so far the answer will need. It proves nothing."""


class Question(QuestionParams, ABC):
    """What is asked about the values, and what counts as a right answer."""

    needs_all_ties = True
    """Whether an exact answer must know of every value that ties with its last."""

    @property
    def n_leaders(self) -> int:
        """How many counts a result needs."""
        return max(10, self.depth + 1)

    @abstractmethod
    def answer(self, values: Sequence[Any]) -> Any:
        """The values in the shape that the user gets."""

    @abstractmethod
    def criterion(self, counter: ValueCounter) -> StoppingCriterion: ...

    @abstractmethod
    def block_criterion(self) -> BlockCriterion: ...

    @abstractmethod
    def evaluate_exact(self, counter: ValueCounter) -> tuple[bool, Verdict]:
        """Whether a count of all the data answers the question, and with what."""

    @abstractmethod
    def leading_values(self, counter: ValueCounter) -> Sequence[Any]:
        """The values of `evaluate_exact`, which may cost far less than the rest of it."""

    @abstractmethod
    def is_contradicted(self, verdict: Verdict, counter: ValueCounter) -> bool:
        """Whether the verdict would be wrong for certain, if these counts were of all the data."""

    def refuting_count(self, verdict: Verdict, counter: ValueCounter) -> int:
        """A count that some value must reach before the verdict can be contradicted, or 0."""
        return 0

    @abstractmethod
    def least_count(self, counts: Sequence[float], total: float) -> float:
        """A count below which no value matters, given that the leaders have at least `counts`."""

    def least_draws(self, fill: float) -> float:
        """No sample can end sooner, if a draw's rows are this share of their bound on average."""
        return 0.0
