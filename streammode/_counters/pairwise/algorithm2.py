"""Algorithm 2 of Shah et al. (AAAI 2020), as printed."""

from bisect import bisect_left
from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from streammode._counters.base import UNSEEN, Trust
from streammode._counters.pairwise.bins import Bin, BinCounter
from streammode._rules import Rule


class Algorithm2Counter(BinCounter):
    """Keeps every bin. Each round asks about those not beaten just now, oldest first."""

    _least = 0
    """The smallest count that is not beaten."""
    _n_whole = 0
    """How many bins were opened before any was left out of a round."""

    def review(self, rule: Rule, trust: Trust) -> None:
        self._least = 0
        if len(self._live) >= self.question.depth:
            bar = self._live[self.question.depth - 1].entry()
            if trust(bar, UNSEEN):
                self._least = bisect_left(
                    range(int(bar.n)), True, key=lambda n: not rule.beats(*self.score(bar.n, n))
                )
        self._closed = self._closed or self._least > 0

    def is_whole(self, bin_: Bin) -> bool:
        return bin_.label < self._n_whole

    def restart(self, bins: Iterable[Bin]) -> None:
        super().restart(bins)
        self._least = 0

    def dump(self) -> dict[str, Any]:
        return super().dump() | {"least": self._least}

    def load(self, state: dict[str, Any]) -> None:
        super().load(state)
        self._least = state["least"]

    def _most_unseen(self) -> int:
        return self.total + self.n_lost  # a class that sat out a round may have several bins

    def _candidates(self) -> list[Bin]:
        return sorted((b for b in self._live if b.most >= self._least), key=attrgetter("label"))

    def _open(self, value: Any) -> Bin | None:
        # Once a bin was left out, a new one may repeat its class and says nothing of the support.
        if self._closed:
            return self._append(value)
        self._n_whole = self._n_opened + 1
        return super()._open(value)
