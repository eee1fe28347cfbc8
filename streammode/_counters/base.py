"""What every tally is: a keeper of counts."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

from streammode._common.errors import DataError
from streammode._common.outcomes import ExcludedCounts
from streammode._common.params import QuestionParams
from streammode._common.result import Reason
from streammode._rules import Rule

NEAR_RIVALS = 16
"""How many values after the answer a tally can rank cheaply."""


class Entry(NamedTuple):
    label: Hashable
    """Stands for the value, which may have no hash."""
    value: Any
    n: int


Trust = Callable[[Entry, Entry], bool]
"""May the first entry's lead over the second be acted on?"""

UNSEEN = Entry(label=None, value=None, n=0)


class ValueCounter(ABC):
    max_error = 0
    """How often a value that is not held may have been seen."""
    max_omitted_count = 0
    """The largest count that a value may have, if it was left out for being below the leaders."""
    n_lost = 0
    """Values that went uncounted for a reason that may depend on what they were."""
    target = 1
    """The rule cannot fire until some count reaches this."""

    def __init__(self, question: QuestionParams) -> None:
        self.question = question
        self.excluded = ExcludedCounts()

    @property
    @abstractmethod
    def total(self) -> int:
        """How many values were added."""

    @abstractmethod
    def add(self, value: Any) -> bool:
        """Count a value, or raise and change nothing. Say whether the rule is worth a look."""

    @abstractmethod
    def leaders(self, n: int) -> list[Entry]:
        """The `n` largest counts, largest first; `n` is at most depth + NEAR_RIVALS."""

    @abstractmethod
    def counts(self) -> Iterable[tuple[Any, int]]:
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
        """Why the tally can take no more values, if so."""
        return None

    def missed(self, value: Any) -> int:
        """How far short the count of a value that is held may be."""
        return 0

    def lose(self, value: Any) -> None:
        """Note a value that an error kept from being counted."""
        self.n_lost += 1

    def same(self, first: Any, second: Any) -> bool:
        return first is second or bool(first == second)

    def standing(self) -> tuple[int, int]:
        """The answer's weakest count, and the count that it has to beat."""
        size, depth = self.question.size, self.question.depth
        counts = [entry.n for entry in self.leaders(depth + 1)]
        return counts[size - 1] if len(counts) >= size else 0, sum(counts[depth:])

    def score(self, lead: int, rival: int) -> tuple[int, int, int]:
        """What the rule is shown: two counts and the total, with unknown values as the rival's."""
        unknown = self.n_lost + self.excluded.n_unread
        return lead, rival + unknown, self.total + unknown

    def p_value(self, rule: Rule) -> float:
        return rule.p_value(*self.score(*self.standing()))

    def review(self, rule: Rule, trust: Trust) -> None:
        """Use the rule to spare later work."""
        self.target = rule.target(*self.score(*self.standing()))


def require_support(question: QuestionParams, n_distinct: int) -> None:
    if question.support is not None and n_distinct > question.support:
        raise DataError(
            f"saw more than support={question.support} distinct values: raise support, or drop "
            "it with rule='betting'"
        )
