"""What every stopping rule is: a pure function of counts."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True)
class Rule(ABC):
    """Says whether a count `lead` has beaten a count `rival`, after `total` events.

    Tallies skip checks that cannot succeed, and rely on this: a count that does not win would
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
    def log_p_value(self, lead: int, rival: int, total: int) -> float:
        """The logarithm of the smallest delta at which `lead` wins."""

    def beats(self, lead: int, rival: int, total: int) -> bool:
        return self.log_p_value(lead, rival, total) <= math.log(self.delta)

    def p_value(self, lead: int, rival: int, total: int) -> float:
        return math.exp(min(0.0, self.log_p_value(lead, rival, total)))

    def target(self, lead: int, rival: int, total: int) -> int:
        """A count above `lead`, below which the rule cannot fire whatever comes next."""
        gap = max(rival - lead, 0) + 4 * math.isqrt(lead + rival) + 16
        while gap and self.beats(lead + gap, rival, total + gap):
            gap //= 2
        return lead + gap + 1
