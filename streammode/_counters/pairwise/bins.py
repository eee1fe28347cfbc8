"""Counts of classes that can be told apart only by a comparison callback."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from streammode._common.params import Compare, QuestionParams
from streammode._counters.base import UNSEEN, Entry, Trust, require_support
from streammode._counters.pairwise.base import PairwiseCounter
from streammode._counters.pairwise.oracle import ComparisonSteps
from streammode._rules import Rule


@dataclass(eq=False, slots=True)
class Bin:
    """One class of values: its first member and its count."""

    label: int
    member: Any
    count: int = 0
    n_lost: int = 0
    """Lost events that are known to be of this class."""

    @property
    def most(self) -> int:
        return self.count + self.n_lost

    def entry(self) -> Entry:
        return Entry(self.label, self.member, self.count)


class BinCounter(PairwiseCounter):
    """Compares each event with the live bins, largest first, and drops the beaten ones."""

    def __init__(self, question: QuestionParams, compare: Compare) -> None:
        super().__init__(question, compare)
        self._live: list[Bin] = []  # largest first
        self._n_opened = 0
        self._closed = False
        """Whether a count of 0 is beaten, and with it every class that has no bin."""
        self._n_traced = 0
        """Lost events whose class is known, so that they count for no other."""
        self._just_lost: list[Any] = []
        """The last object that was lost, once for each time in a row."""

    def take(self, value: Any) -> ComparisonSteps[None]:
        self.count((yield from self.find_bin(value)))

    def lose(self, value: Any) -> None:
        """Charge a value that an error kept from its bin to every rival."""
        super().lose(value)
        again = bool(self._just_lost) and self._just_lost[0] is value
        self._just_lost = [*self._just_lost, value] if again else [value]

    def find_bin(self, value: Any) -> ComparisonSteps[Bin | None]:
        """Find or open the value's bin. None means that its class has been eliminated."""
        for bin_ in self._candidates():
            if (yield from self.oracle.same(value, bin_.member)):
                return self._trace(value, bin_)
        return self._trace(value, self._open(value))

    def count(self, bin_: Bin | None) -> None:
        self._total += 1
        live = self._live
        if bin_ is None or bin_ not in live:
            return
        bin_.count += 1
        rank = live.index(bin_)
        while rank and live[rank - 1].count < bin_.count:
            live[rank - 1], live[rank] = bin_, live[rank - 1]
            rank -= 1

    def is_whole(self, bin_: Bin) -> bool:
        """Whether the bin is sure to be the first of its class."""
        return True

    def restart(self, bins: Iterable[Bin]) -> None:
        """Count from zero, with these bins open, so that no question is asked twice."""
        self._live = sorted(bins, key=lambda bin_: (-bin_.count, bin_.label))
        self._closed, self._total = False, 0
        for bin_ in self._live:
            bin_.count = 0

    def review(self, rule: Rule, trust: Trust) -> None:
        depth, live = self.question.depth, self._live
        if len(live) < depth:
            return
        # Dropping at the tolerance would let the tolerance add up from bin to bin.
        strict = replace(rule, tolerance=0.0) if rule.tolerance else rule
        bar = live[depth - 1].entry()

        def beaten(rival: Entry, most: int) -> bool:
            return strict.beats(*self.score(bar.n, most)) and trust(bar, rival)

        self._closed = self._closed or beaten(UNSEEN, 0)
        while self._closed and len(live) > depth and beaten(live[-1].entry(), live[-1].most):
            live.pop()

    def standing(self) -> tuple[float, float]:
        rivals = self._live[self.question.depth :]
        return super().standing()[0], max((bin_.most for bin_ in rivals), default=0)

    def score(self, lead: float, rival: float) -> tuple[float, float, float]:
        return super().score(lead, rival - self._n_traced)

    def p_value(self, rule: Rule) -> float:
        among_the_live = super().p_value(rule)
        if not self._closed:
            return among_the_live
        # Classes were ruled out at delta. To claim less, beat all that they may have had since.
        lead, rival = self.standing()
        among_all = rule.p_value(*self.score(lead, max(rival, self._most_unseen())))
        return min(max(among_the_live, rule.delta), among_all)

    def leaders(self, n: int) -> list[Entry]:
        return [bin_.entry() for bin_ in self._live[:n] if bin_.count]

    def counts(self) -> Iterable[tuple[Any, int]]:
        return ((bin_.member, bin_.count) for bin_ in self._live)

    def dump(self) -> dict[str, Any]:
        return super().dump() | {
            "bins": [(bin_.label, bin_.member, bin_.count, bin_.n_lost) for bin_ in self._live],
            "n_opened": self._n_opened,
            "closed": self._closed,
            "n_traced": self._n_traced,
        }

    def load(self, state: dict[str, Any]) -> None:
        super().load(state)
        self._live = [Bin(*fields) for fields in state["bins"]]
        self._n_opened, self._closed = state["n_opened"], state["closed"]
        self._n_traced = state.get("n_traced", 0)
        self.n_lost += len(state.get("unplaced", ()))  # format 1 charged late

    def _trace(self, value: Any, bin_: Bin | None) -> Bin | None:
        """An object that was just lost may be a retry or a new event, but its class is the same."""
        lost, self._just_lost = self._just_lost, []
        if lost and lost[0] is value:
            self._n_traced += len(lost)
            if bin_:
                bin_.n_lost += len(lost)
        return bin_

    def _most_unseen(self) -> int:
        """A bound on the count of any class that has been eliminated."""
        return self._total + self._n_traced - sum(bin_.most for bin_ in self._live)

    def _candidates(self) -> list[Bin]:
        return self._live

    def _open(self, value: Any) -> Bin | None:
        if self._closed:
            return None
        require_support(self.question, len(self._live) + 1)
        return self._append(value)

    def _append(self, value: Any) -> Bin:
        self._live.append(Bin(self._n_opened, value))
        self._n_opened += 1
        return self._live[-1]
