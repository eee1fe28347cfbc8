"""Exact counts of hashable values, in O(1) amortised time for each event."""

import math
from collections.abc import Iterable, Iterator, KeysView, Mapping, Sequence
from itertools import filterfalse, repeat
from operator import add, length_hint
from typing import Any

from streammode._common.keys import unhashable
from streammode._common.params import QuestionParams
from streammode._counters.base import NEAR_RIVALS, Entry, ValueCounter, require_support
from streammode._rules import Rule

_MIN_STEP = 32
_PLENTY = 1 << 20


class ExactCounter(ValueCounter):
    """Counts every value, and ranks the leaders only when they are asked for.

    A value that was seen lately has an iterator in `fast_increments`, and taking an item from it
    counts one event. That is one dict lookup and no call, so `learn_one` can do it itself. An
    iterator ends just before its value reaches `target`, which sends that event through `add`.
    """

    def __init__(self, question: QuestionParams) -> None:
        super().__init__(question)
        self.fast_increments: dict[Any, Iterator[None]] = {}
        self._recent: dict[Any, Any] = {}
        """The counts of the values added since the last flush, with their unused increments."""
        self._slots: dict[Any, int] = {}  # numbered as first seen, which also breaks ties
        self._values: list[Any] = []
        self._counts: list[Any] = []
        self._top: list[int] = []
        self._total = 0
        self._rule: Rule | None = None

    @property
    def total(self) -> float:
        self._flush()
        return self._total

    @property
    def known(self) -> KeysView[Any]:
        return self._slots.keys()

    def add(self, value: Any) -> bool:
        try:
            for _ in self.fast_increments.get(value, ()):
                return False
        except TypeError:
            raise unhashable(value) from None
        count = (self._recent.get(value) or self._counts[self._slot(value)]) + 1
        self._recent[value] = count
        due = count == self.target and not self._postpone()
        if count > 1:
            spare = int(self.target) - 1 - count if count < self.target else _PLENTY
            self.fast_increments[value] = repeat(None, spare)
            self._recent[value] += spare
        return due

    def withdraw_fast_increments(self) -> None:
        """Leave the present `fast_increments` empty for good, for whoever else holds it."""
        self._flush()
        self.fast_increments = {}

    def merge(self, batch: Mapping[Any, Any]) -> None:
        """Add many values at once. New ones must come in the order first seen."""
        self._flush()
        for value in filterfalse(self._slots.__contains__, batch):
            self._slot(value)
        held = map(self._counts.__getitem__, map(self._slots.__getitem__, batch))
        self._recent = dict(zip(batch, map(add, held, batch.values()), strict=True))

    def safe_batch_length(self, codes: Any, values: Sequence[Any], rule: Rule) -> int:
        """How many of the events `values[code]` cannot make the rule fire. None is no value."""
        import numpy as np

        size, depth = self.question.size, self.question.depth
        lead, rival, total = self.score(*self.standing())
        slots, unknown = self._slots, total - self._total
        own = list(map(slots.get, values, repeat(-1)))
        idle = set(self._top[: depth + 1]).difference(own)
        held = self._counts
        counts = np.array([held[n] if n >= 0 else 0 for n in (*own, *idle)] + [0] * depth)
        no_value = values.index(None) if None in values else None
        start, step = 0, max(4 * _MIN_STEP, 12 * math.isqrt(int(total)))
        while start < len(codes) and step >= _MIN_STEP:
            run = codes[start : start + step]
            after = np.bincount(run, minlength=len(counts))
            n_added = len(run)
            if no_value is not None:
                n_added, after[no_value] = n_added - after.item(no_value), 0
            after += counts
            ranked = sorted(np.partition(after, -depth - 1)[-depth - 1 :].tolist())
            reach = ranked[-size]
            # At worst the leaders' events come first, and their rivals' last.
            if rule.beats(reach, rival, total + reach - lead):
                step //= 2
                continue
            counts, lead, rival, total = after, reach, ranked[0] + unknown, total + n_added
            start, step = start + step, step * 9 // 8
        return min(start, len(codes))

    def review(self, rule: Rule, trust: Any) -> None:
        super().review(rule, trust)
        self._rule = rule

    def leaders(self, n: int) -> list[Entry]:
        self._flush()
        return [Entry(slot, self._values[slot], self._counts[slot]) for slot in self._top[:n]]

    def bounds(self, value: Any) -> tuple[float, float]:
        if (slot := self._slots.get(value)) is None:
            return 0, self.max_error
        count = self._count_now(slot)
        return count, count + self.missed(value)

    def counts(self) -> Iterable[tuple[Any, int]]:
        self._flush()
        return zip(self._values, self._counts, strict=True)

    def dump(self) -> dict[str, Any]:
        return {"counts": list(self.counts())}

    def load(self, state: dict[str, Any]) -> None:
        self.merge(dict(state["counts"]))
        self.target = self.standing()[0] + 1

    def _postpone(self) -> bool:
        """Raise the target from the last leaders' counts alone, which saves a flush.

        The true rival and total are no smaller than these, so the rule fires no sooner.
        """
        size, depth = self.question.size, self.question.depth
        if self._rule is None or size > 1 or len(self._top) <= depth:
            return False
        top = self._top[: depth + 1]
        now = [self._count_now(slot) for slot in top]
        total = max(self._total + sum(now) - sum(self._counts[n] for n in top), self.target)
        score = self.target, min(now), total
        if self._rule.beats(*score):
            return False
        self.target = self._rule.target(*score)
        return True

    def _count_now(self, slot: int) -> Any:
        value = self._values[slot]
        return self._recent.get(value, self._counts[slot]) - length_hint(
            self.fast_increments.get(value, ())
        )

    def _slot(self, value: Any) -> int:
        slot = self._slots.get(value)
        if slot is None:
            require_support(self.question, len(self._slots) + 1)
            self._values.append(value)
            self._counts.append(0)
            slot = self._slots[value] = len(self._counts) - 1
        return slot

    def _flush(self) -> None:
        if not self._recent:
            return
        for value, unused in self.fast_increments.items():
            self._recent[value] -= length_hint(unused)
        self.fast_increments.clear()
        slots, counts = self._slots, self._counts
        contenders = set(self._top)
        for value, count in self._recent.items():
            slot = slots[value]
            self._total += count - counts[slot]
            counts[slot] = count
            contenders.add(slot)
        ranked = sorted(sorted(contenders), key=counts.__getitem__, reverse=True)
        self._top = ranked[: self.question.depth + NEAR_RIVALS]
        self._recent.clear()
