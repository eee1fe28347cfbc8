"""What randomly drawn blocks have shown about a question. The proof is in docs/proofs.md."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Protocol

from streammode._common.outcomes import ExcludedCounts
from streammode._common.result import Reason, Result
from streammode._counters.base import require_support
from streammode._counters.summary import Summary, Truncation
from streammode._engine.exact_count import usual_cut
from streammode._engine.results import make_result
from streammode._engine.source import CannotSample
from streammode._questions import Question

Units = Mapping[tuple[Any, ...], int]
"""How often each tuple of outcomes was drawn."""


class Evidence(Protocol):
    """Takes the blocks of a sample, and says when they prove the answer."""

    cut: Truncation
    """How far the summary of a large block may be truncated."""

    def note(self, block: Summary) -> None:
        """Record what was read."""

    def reduced(self, units: Units) -> Units:
        """Small units without what cannot change a bet, so that fewer of them are distinct."""

    def bet(self, block: Summary, size: int, times: int = 1) -> None:
        """Take a draw of a block that has at most `size` values and unreadable records."""

    def check(self, n_draws: int) -> bool:
        """Whether the answer is proved. All `n_draws` so far must have been passed on."""

    def result(self, stop: Reason) -> Result: ...

    def estimated_work_ratio(self) -> float:
        """About how many times the draws so far the answer will need."""


class BlockEvidence:
    """The evidence for one question about all records."""

    def __init__(self, question: Question, total_size: int) -> None:
        """`total_size` is the sum of all the blocks' bounds."""
        self._question, self._total_size = question, total_size
        self.cut = usual_cut(question)
        self.is_proved = False
        self._filled = 0.0
        self._criterion = question.block_criterion()
        self._counts: Counter[Any] = Counter()
        self._excluded = ExcludedCounts()
        self.n_events = self._n_draws = 0

    def note(self, block: Summary) -> None:
        self.n_events += block.n_events
        self._excluded.add(block.excluded)
        self._counts.update(block.counts)
        require_support(self._question, len(self._counts))

    def reduced(self, units: Units) -> Units:
        return units

    def bet(self, block: Summary, size: int, times: int = 1) -> None:
        n_rows = block.n_events + block.excluded.n_unread
        if n_rows > size:
            raise CannotSample
        if n_rows:
            self._filled += times * block.n_events / size
            self._criterion.draw(block, size, times)

    def check(self, n_draws: int) -> bool:
        self._n_draws, self.is_proved = n_draws, self._criterion.check()
        return self.is_proved

    def result(self, stop: Reason) -> Result:
        leaders = self._counts.most_common(self._question.n_leaders)
        result = make_result(
            self._question,
            self._criterion.verdict(leaders),
            leaders,
            self._excluded,
            basis="sampled",
            reason="certified" if self.is_proved else stop,
            n_events=self.n_events,
        )
        return for_the_whole(result, self._total_size * self._filled / max(self._n_draws, 1))

    def estimated_work_ratio(self) -> float:
        return self._criterion.estimated_work_ratio(
            self._counts.most_common(self._question.n_leaders)
        )


def for_the_whole(result: Result, n_values: float) -> Result:
    """Turn the counts of a table into estimates for a source with about this many values."""
    table = tuple(replace(row, count=round(row.share * n_values)) for row in result.table)
    return replace(result, table=table)
