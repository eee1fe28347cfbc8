"""The interface of a stopping rule, which decides whether one count is proved above another."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True)
class Rule(ABC):
    """Says whether a count `lead` has beaten a count `rival`, after `total` events.

    Counters skip checks that cannot succeed, and rely on this: a count that does not win would
    not win if it were lower, if its rival were higher, or after more events of other values.
    """

    delta: float
    tolerance: float
    depth: int
    support: int
    budget: int | None = None

    proved_for: ClassVar[frozenset[str]]
    """The options that the rule's proof covers."""
    needs_support: ClassVar[bool] = True

    @abstractmethod
    def log_p_value(self, lead: float, rival: float, total: float) -> float:
        """The logarithm of the smallest delta at which `lead` wins."""

    def beats(self, lead: float, rival: float, total: float) -> bool:
        return self.log_p_value(lead, rival, total) <= math.log(self.delta)

    def p_value(self, lead: float, rival: float, total: float) -> float:
        return math.exp(min(0.0, self.log_p_value(lead, rival, total)))

    def target(self, lead: float, rival: float, total: float) -> float:
        """A count above `lead`, below which the rule cannot fire whatever comes next."""
        step = max(rival - lead, 0) + 4 * math.isqrt(int(lead + rival)) + 16
        while step and self.beats(lead + step, rival, total + step):
            step //= 2
        return lead + step + 1
