"""Exact counts of hashable values, in O(1) amortised work for each."""

from collections.abc import Iterable, KeysView, Mapping
from heapq import nlargest
from typing import Any

from streammode._keys import unhashable
from streammode._question import Question
from streammode._rules import Rule
from streammode._tallies.base import NEAR_RIVALS, Entry, Tally, require_support


class Hashed(Tally):
    """Adding touches only `recent`. The ranking catches up with it when someone looks."""

    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self.recent: dict[Any, int] = {}
        """The present counts of the values added since the last look."""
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
            count = self.recent.get(value) or self._counts[self._slot(value)]
        except TypeError:
            raise unhashable(value) from None
        self.recent[value] = count + 1
        return count + 1 == self.target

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
        self.recent.update(after)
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
            self.recent[value] = count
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
        if not self.recent:
            return
        slots, counts = self._slots, self._counts
        contenders = set(self._podium)
        for value, count in self.recent.items():
            slot = slots[value]
            self._total += count - counts[slot]
            counts[slot] = count
            contenders.add(slot)
        ranked = sorted(sorted(contenders), key=counts.__getitem__, reverse=True)
        self._podium = ranked[: self.question.depth + NEAR_RIVALS]
        self.recent.clear()
