"""Bets, block by block, that one value is more frequent than each of its rivals."""

import math
from collections.abc import Collection, Sequence
from functools import lru_cache
from heapq import nsmallest
from operator import add, sub
from typing import Any

from streammode._common.params import QuestionParams
from streammode._counters.summary import Summary
from streammode._rules.wealth import log_sum_exp, log_weights

# Most weight is near 1: in a well mixed block, the leader hardly ever loses.
_BETS = [0.99 * (2 / 3) ** step for step in range(12)]
_LOG_WEIGHTS = log_weights(_BETS)
_EVEN = (0.0,) * len(_BETS)


class Bets:
    """The wealth of one member of a candidate answer against every value outside it."""

    def __init__(self, member: Any, allies: Collection[Any], question: QuestionParams) -> None:
        self._member = member
        self._allies = allies
        self._discount = 1 - question.tolerance
        self._within = question.within
        self._base: Sequence[float] = _LOG_WEIGHTS
        """Each bet's log wealth against a rival that no summary has named."""
        self._offsets: dict[Any, Sequence[float]] = {}
        """How a named rival's differs from that, so that only blocks that name it cost work."""
        self._hardest: list[Any] = []

    def play(self, block: Summary, size: int, times: int) -> None:
        ours: float = block.counts.get(self._member, 0)
        ours -= self._discount * block.excluded.n_unread  # any rival may have had those
        margin = (ours - self._discount * block.rest) / size
        if margin:
            self._base = list(map(add, self._base, _gains(margin, times)))
        offsets = self._offsets
        for rival, theirs in block.counts.items():
            if rival not in self._allies:
                shortfall = _shortfall((ours - self._discount * theirs) / size, margin, times)
                offsets[rival] = list(map(add, offsets.get(rival, _EVEN), shortfall))

    def reached(self, goal: float) -> bool:
        """Whether `log_wealth` is at least `goal`. The last hardest rivals mostly decide it."""
        return self._against(self._hardest) >= goal and self.log_wealth() >= goal

    def log_wealth(self) -> float:
        """The wealth against the hardest rival that has to be beaten."""
        # The first bet alone clears most rivals, and costs far less than all twelve.
        bar = self._against(self._hardest) - self._base[0] if self._hardest else math.inf
        near = {rival for rival, offset in self._offsets.items() if offset[0] <= bar}
        self._hardest = nsmallest(self._within, near.union(self._hardest), key=self._wealth)
        return self._against(self._hardest)

    def _against(self, hardest: list[Any]) -> float:
        if len(hardest) < self._within:
            return log_sum_exp(self._base)
        return max(map(self._wealth, hardest))

    def _wealth(self, rival: Any) -> float:
        return log_sum_exp(list(map(add, self._base, self._offsets[rival])))


@lru_cache(maxsize=1024)
def _gains(margin: float, times: int) -> Sequence[float]:
    return [times * math.log1p(bet * margin) for bet in _BETS]


@lru_cache(maxsize=1024)
def _shortfall(margin: float, base_margin: float, times: int) -> Sequence[float]:
    return list(map(sub, _gains(margin, times), _gains(base_margin, times)))
