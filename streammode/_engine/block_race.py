"""One run of a question over randomly drawn blocks. Its proof is in docs/proofs.md."""

import math
from collections import Counter
from heapq import nlargest
from typing import Any

from streammode._basics.result import Reason, Result
from streammode._engine.verdicts import make_result, n_leaders
from streammode._questions import Question
from streammode._questions.bets import Bets
from streammode._tallies.base import require_support
from streammode._tallies.summary import Summary

_PILOT_DRAWS = 3
_PILOT_EVENTS = 32


class BlockRace:
    """Picks a candidate from the draws so far, and bets on it in the draws that follow."""

    def __init__(self, question: Question) -> None:
        self.question = question
        self.certified = False
        self.n_blocks = self.n_events = self.n_skipped = 0
        self.counts: Counter[Any] = Counter()
        self._scores: dict[Any, float] = {}
        """Each value's share of its blocks, summed over the draws."""
        self._bets: dict[Any, Bets] = {}
        self._n_candidates = self._n_draws = 0
        self._next_review = _PILOT_DRAWS

    def note(self, block: Summary, times: int = 1) -> None:
        """Record the cost and the counts of a block that was read."""
        self.n_blocks += times
        self.n_events += times * block.n_events
        self.n_skipped += times * block.gaps.n_skipped
        counts = self.counts
        for value, count in block.counts.items():
            counts[value] = counts.get(value, 0) + times * count
        require_support(self.question, len(counts))

    def draw(self, block: Summary, size: int, times: int = 1) -> None:
        """Bet on a block that was drawn with chance proportional to `size`, a bound on its rows."""
        if not block.n_events:
            return
        self._n_draws += times
        for value, count in block.counts.items():
            self._scores[value] = self._scores.get(value, 0.0) + times * count / size
        for bets in self._bets.values():
            bets.play(block, size, times)

    def look(self) -> None:
        """Certify the candidate, or review it. Every block drawn so far must have been bet on."""
        if self._bets:
            goal = self._log_price() - math.log(self.question.delta)
            self.certified = all(bets.reached(goal) for bets in self._bets.values())
        due = self._n_draws >= self._next_review and self.n_events >= _PILOT_EVENTS
        if due and not self.certified:
            self._next_review = 2 * self._n_draws
            self._review()

    def result(self, stop: Reason = "running") -> Result:
        leaders = self.counts.most_common(n_leaders(self.question))
        candidate = sorted(self._bets, key=self.counts.__getitem__, reverse=True)
        answer = candidate if self.certified else [v for v, _ in leaders[: self.question.size]]
        p_value = 1.0
        if candidate and set(candidate) == set(answer):
            p_value = math.exp(min(0.0, self._log_price() - self._log_wealth()))
        return make_result(
            self.question,
            leaders,
            answer,
            basis="sampled",
            reason="certified" if self.certified else stop,
            p_value=p_value,
            n_events=self.n_events,
            n_skipped=self.n_skipped,
            n_blocks=self.n_blocks,
        )

    def _review(self) -> None:
        """Change the candidate if it neither leads nor has won anything."""
        leaders = nlargest(self.question.size, self._scores, key=self._scores.__getitem__)
        allies = frozenset(leaders)
        if len(leaders) < self.question.size or allies == self._bets.keys():
            return
        if not self._bets or self._log_wealth() <= 0:
            self._bets = {member: Bets(member, allies, self.question) for member in leaders}
            self._n_candidates += 1

    def _log_price(self) -> float:
        """The j-th candidate gets 1 / (j (j + 1)) of delta, split among `within` rivals."""
        return math.log(self._n_candidates * (self._n_candidates + 1) * self.question.within)

    def _log_wealth(self) -> float:
        return min(bets.log_wealth() for bets in self._bets.values())
