"""Counts of classes that can be told apart only by a comparison callback."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from streammode._basics.keys import PLAIN_TYPES
from streammode._basics.terms import Compare, Question
from streammode._rules import Rule
from streammode._tallies.base import UNSEEN, Entry, Tally, Trust, require_support
from streammode._tallies.judge import Inquiry, Judge, OutOfCalls


@dataclass(eq=False, slots=True)
class Bin:
    label: int
    member: Any
    count: int = 0

    def entry(self) -> Entry:
        return Entry(self.label, self.member, self.count)


class Bins(Tally):
    """Compares each event with the live bins, largest first, and drops the beaten ones."""

    def __init__(self, question: Question, compare: Compare) -> None:
        super().__init__(question)
        self.judge = Judge(compare, question)
        self._live: list[Bin] = []  # largest first
        self._n_opened = 0
        self._closed = False
        """Whether a count of 0 is beaten, and with it every class that has no bin."""
        self._total = 0
        self._unplaced: list[Any] = []
        """The value being placed, once it has had an answer. It stays here if a call raises."""

    @property
    def total(self) -> int:
        return self._total

    @property
    def n_comparisons(self) -> int:
        return self.judge.n_calls

    @property
    def spent(self) -> bool:
        return self.judge.spent

    def add(self, value: Any) -> bool:
        with suppress(OutOfCalls):
            self.count(self.judge.run(self.place(value)))
        return True

    async def add_async(self, value: Any) -> bool:
        with suppress(OutOfCalls):
            self.count(await self.judge.run_async(self.place(value)))
        return True

    def place(self, value: Any) -> Inquiry[Bin | None]:
        """Find or open the value's bin. None means that its class is out of the race."""
        if self._unplaced and not _is_retry(self._unplaced[0], value):
            self._unplaced = []
            self.n_lost += 1
        heard = partial(self._hold, value)
        for bin_ in self._candidates():
            if (yield from self.judge.same(value, bin_.member, heard)):
                self._unplaced = []
                return bin_
        self._unplaced = []
        return self._open(value)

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
        # Dropping at the tolerance would let the slack add up from bin to bin.
        strict = replace(rule, tolerance=0.0) if rule.tolerance else rule
        bar = live[depth - 1].entry()

        def beaten(rival: Entry) -> bool:
            return strict.beats(*self.score(bar.n, rival.n)) and trust(bar, rival)

        self._closed = self._closed or beaten(UNSEEN)
        while self._closed and len(live) > depth and beaten(live[-1].entry()):
            live.pop()

    def same(self, first: Any, second: Any) -> bool:
        with suppress(OutOfCalls):
            return first is second or self.judge.run(self.judge.same(first, second))
        return True  # no call is left to show a difference

    def leaders(self, n: int) -> list[Entry]:
        return [bin_.entry() for bin_ in self._live[:n] if bin_.count]

    def counts(self) -> Iterable[tuple[Any, int]]:
        return ((bin_.member, bin_.count) for bin_ in self._live)

    def dump(self) -> dict[str, Any]:
        return {
            "bins": [(bin_.label, bin_.member, bin_.count) for bin_ in self._live],
            "n_opened": self._n_opened,
            "closed": self._closed,
            "total": self._total,
            "n_lost": self.n_lost,
            "unplaced": list(self._unplaced),
            "n_calls": self.judge.n_calls,
            "n_questions": self.judge.n_questions,
        }

    def load(self, state: dict[str, Any]) -> None:
        self._live = [Bin(*fields) for fields in state["bins"]]
        self._n_opened, self._closed = state["n_opened"], state["closed"]
        self._total, self.n_lost = state["total"], state["n_lost"]
        self._unplaced = list(state["unplaced"])
        self.judge.n_calls, self.judge.n_questions = state["n_calls"], state["n_questions"]

    def _hold(self, value: Any) -> None:
        self._unplaced = [value]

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


def _is_retry(lost: Any, value: Any) -> bool:
    """Python shares equal strings and numbers, so one of those may well be a new event."""
    return value is lost and type(value) not in PLAIN_TYPES
