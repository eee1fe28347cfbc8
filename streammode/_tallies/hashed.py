"""Exact counts of hashable values, in O(1) amortised work for each."""

from collections.abc import Iterable, Iterator, KeysView, Mapping
from heapq import nlargest
from itertools import repeat
from operator import length_hint
from typing import Any

from streammode._basics.keys import unhashable
from streammode._basics.terms import Question
from streammode._rules import Rule
from streammode._tallies.base import NEAR_RIVALS, Entry, Tally, require_support


class Hashed(Tally):
    """Adding touches only the recent counts. The ranking catches up when someone looks."""

    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self.tickets: dict[Any, Iterator[None]] = {}
        """Taking one of a value's tickets counts it. They run out just short of the target."""
        self._recent: dict[Any, int] = {}
        """The counts of the values added since the last look, unused tickets included."""
        self._slots: dict[Any, int] = {}  # numbered as first seen, which also breaks ties
        self._values: list[Any] = []
        self._counts: list[int] = []
        self._podium: list[int] = []
        self._total = 0

    @property
    def total(self) -> int:
        self._settle()
        return self._total

    @property
    def known(self) -> KeysView[Any]:
        return self._slots.keys()

    def add(self, value: Any) -> bool:
        try:
            for _ in self.tickets.get(value, ()):
                return False
        except TypeError:
            raise unhashable(value) from None
        count = self._recent[value] = (
            self._recent.get(value) or self._counts[self._slot(value)]
        ) + 1
        if count > 1:
            spare = self.target - 1 - count if count < self.target else count
            self.tickets[value] = repeat(None, spare)
            self._recent[value] += spare
        return count == self.target

    def absorb(self, batch: Mapping[Any, int], rule: Rule) -> bool:
        """Add many values at once, unless in some order they could have stopped the run."""
        lead, rival = self.standing()
        slots, counts, size = self._slots, self._counts, self.question.size
        after = {v: counts[slots[v]] + n if v in slots else n for v, n in batch.items()}
        idle = [entry.n for entry in self.leaders(size) if entry.value not in batch]
        reach = nlargest(size, [*after.values(), *idle] + [0] * size)[-1]
        if rule.beats(reach, rival, self._total + reach - lead):
            return False
        new = [value for value in batch if value not in slots]
        if self.question.support and len(slots) + len(new) > self.question.support:
            return False
        for value in new:
            self._slot(value)
        self._recent.update(after)
        return True

    def leaders(self, n: int) -> list[Entry]:
        self._settle()
        return [Entry(slot, self._values[slot], self._counts[slot]) for slot in self._podium[:n]]

    def counts(self) -> Iterable[tuple[Any, int]]:
        self._settle()
        return zip(self._values, self._counts, strict=True)

    def dump(self) -> dict[str, Any]:
        return {"counts": list(self.counts())}

    def load(self, state: dict[str, Any]) -> None:
        for value, count in state["counts"]:
            self._slot(value)
            self._recent[value] = count
        self._settle()
        self.target = self.standing()[0] + 1

    def _slot(self, value: Any) -> int:
        slot = self._slots.get(value)
        if slot is None:
            require_support(self.question, len(self._slots) + 1)
            self._values.append(value)
            self._counts.append(0)
            slot = self._slots[value] = len(self._counts) - 1
        return slot

    def _settle(self) -> None:
        if not self._recent:
            return
        for value, unused in self.tickets.items():
            self._recent[value] -= length_hint(unused)
        self.tickets.clear()
        slots, counts = self._slots, self._counts
        contenders = set(self._podium)
        for value, count in self._recent.items():
            slot = slots[value]
            self._total += count - counts[slot]
            counts[slot] = count
            contenders.add(slot)
        ranked = sorted(sorted(contenders), key=counts.__getitem__, reverse=True)
        self._podium = ranked[: self.question.depth + NEAR_RIVALS]
        self._recent.clear()
