"""The interface that every counter of values has."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping
from heapq import nlargest
from operator import itemgetter
from typing import Any, NamedTuple

from streammode._common.errors import DataError
from streammode._common.outcomes import ExcludedCounts
from streammode._common.params import QuestionParams
from streammode._common.result import Reason
from streammode._counters.summary import Summary
from streammode._rules import Rule

NEAR_RIVALS = 16
"""How many values after the answer a counter can rank cheaply."""


class Entry(NamedTuple):
    """A value and its count."""

    label: Hashable
    """Stands for the value, which may have no hash."""
    value: Any
    n: float


Trust = Callable[[Entry, Entry], bool]
"""May the first entry's lead over the second be acted on?"""

UNSEEN = Entry(label=None, value=None, n=0)


class ValueCounter(ABC):
    """Counts values for a question. A count is a number of events, or a sum of their weights."""

    max_error: float = 0
    """How often a value that is not held may have been seen."""
    max_omitted_count: float = 0
    """The largest count that a value may have, if it was left out for being below the leaders."""
    n_lost = 0
    """Values that went uncounted for a reason that may depend on what they were."""
    n_dropped = 0
    """Weighted events that thinning kept from this counter."""
    max_weight: float | None = None
    """If the counts are sums of weights, the largest weight that was added."""
    target: float = 1
    """The rule cannot fire until some count reaches this."""

    def __init__(self, question: QuestionParams) -> None:
        self.question = question
        self.excluded = ExcludedCounts()

    @property
    @abstractmethod
    def total(self) -> float:
        """The sum of all counts, including those that are no longer held."""

    @property
    def n_events(self) -> int:
        """How many values were added."""
        return int(self.total)

    @property
    def unread_weight(self) -> float:
        """The most that unreadable records may add to a count. Each takes the largest weight."""
        return self.excluded.n_unread * (self.max_weight or 1)

    @abstractmethod
    def add(self, value: Any) -> bool:
        """Count a value, or raise and change nothing. Return whether a check is due."""

    @abstractmethod
    def leaders(self, n: int) -> list[Entry]:
        """The `n` largest counts, largest first; `n` is at most depth + NEAR_RIVALS."""

    @abstractmethod
    def counts(self) -> Iterable[tuple[Any, float]]:
        """Every value held, with its count."""

    @abstractmethod
    def dump(self) -> dict[str, Any]:
        """The state as plain data."""

    @abstractmethod
    def load(self, state: dict[str, Any]) -> None:
        """Take on a state from `dump`."""

    async def add_async(self, value: Any) -> bool:
        return self.add(value)

    @property
    def n_comparisons(self) -> int:
        return 0

    @property
    def spent(self) -> tuple[Reason, str] | None:
        """Why the counter can take no more values, if so."""
        return None

    def missed(self, value: Any) -> float:
        """How far short the count of a value that is held may be."""
        return 0

    def bounds(self, value: Any) -> tuple[float, float]:
        """The least and the most that a value's count can be. Only hashed counters know."""
        raise NotImplementedError

    def merge(self, batch: Mapping[Any, Any]) -> None:
        """Add the counts of some values. Only hashed counters can."""
        raise NotImplementedError

    def most_common(self, n: int | None = None) -> list[tuple[Any, float]]:
        """The `n` largest (value, count) pairs, or all. Equal ones come in the order first seen."""
        if n is not None and n <= self.question.depth + NEAR_RIVALS:
            return [(entry.value, entry.n) for entry in self.leaders(n)]
        return sorted(self.counts(), key=itemgetter(1), reverse=True)[:n]

    def lose(self, value: Any) -> None:
        """Note a value that an error kept from being counted."""
        self.n_lost += 1

    def same(self, first: Any, second: Any) -> bool:
        return first is second or bool(first == second)

    def standing(self) -> tuple[float, float]:
        """The answer's weakest count, and the count that it has to beat."""
        size, depth, within = self.question.size, self.question.depth, self.question.within
        leaders = self.leaders(depth + 1)
        lead = leaders[size - 1].n if len(leaders) >= size else 0
        if not self.max_error:
            return lead, leaders[depth].n if len(leaders) > depth else 0
        answer = {entry.value for entry in leaders[:size]}
        rivals = [n + self.missed(value) for value, n in self.counts() if value not in answer]
        return lead, nlargest(within, rivals + [self.max_error] * within)[-1]

    def score(self, lead: float, rival: float) -> tuple[float, float, float]:
        """What the rule is shown: two counts and the total, with unknown values as the rival's."""
        unknown = self.n_lost + self.unread_weight
        return lead, rival + unknown, self.total + unknown

    def p_value(self, rule: Rule) -> float:
        return rule.p_value(*self.score(*self.standing()))

    def review(self, rule: Rule, trust: Trust) -> None:
        """Work out from the rule which of the coming checks can be skipped."""
        self.target = rule.target(*self.score(*self.standing()))

    def summary(self) -> Summary:
        """The counts in a form that other counters can absorb. The values must be hashable."""
        counts = dict(self.counts())
        missed = {value: self.missed(value) for value in counts} if self.max_error else {}
        return self._summary_of(counts, missed)

    def _summary_of(self, counts: Mapping[Any, float], missed: Mapping[Any, float]) -> Summary:
        return Summary(
            counts,
            0,
            self.n_events,
            self.excluded,
            max_error=self.max_error,
            missed=missed,
            total_weight=None if self.max_weight is None else self.total,
            max_weight=self.max_weight or 0,
        )


def require_support(question: QuestionParams, n_distinct: int) -> None:
    if question.support is not None and n_distinct > question.support:
        raise DataError(
            f"saw more than support={question.support} distinct values: raise support, or drop "
            "it with rule='betting'"
        )
