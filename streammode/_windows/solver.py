"""Answers the question for the panes of one window: by their counts, or by sampled comparisons."""

import random
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from streammode._common.aggregation import Aggregation
from streammode._common.checks import require_count
from streammode._common.errors import ParameterError
from streammode._common.outcomes import Unreadable
from streammode._common.result import Result
from streammode._counters import ValueCounter
from streammode._counters.misra_gries import MisraGriesCounter
from streammode._engine.driver import Driver
from streammode._engine.group_results import grouped_result
from streammode._engine.indexed_source import IndexedSource
from streammode._engine.progress import unwatched
from streammode._engine.results import counter_result, make_result, undecoded_note, with_note
from streammode._questions import Question, Verdict
from streammode._windows.grouped import GroupedPane, GroupedWindowSum
from streammode._windows.panes import Pane, WindowAggregate, count_excluded

_BROKEN = "errors in compare have cost this window its answer: retry inside compare"


class WindowSolver:
    """Makes the panes for a question, and turns panes into results. It knows nothing of time."""

    def __init__(
        self,
        question: Question,
        seed: int | None,
        *,
        aggregation: Aggregation | None = None,
    ) -> None:
        if aggregation and aggregation.weighted and question.compare is not None:
            raise ParameterError(
                "weighted windows are counted by hashing, so compare cannot be used: drop one"
            )
        self._aggregation = aggregation
        require_count("seed", seed, least=0, optional=True)
        if question.compare is None:  # counting what has arrived costs nothing
            question = replace(question, budget=None, give_up=False)
        self.question, self._seed = replace(question, guard=None), seed
        self._pane_question = replace(question, support=None)  # it bounds only a whole window
        self.sum = self.new_sum()
        self.asked: tuple[int, int, int | None] | None = None
        """The last window that was put to `compare`, its size, and a seed to try it again."""

    def new_sum(self) -> WindowAggregate:
        if self._aggregation and self.question.compare is None:
            return GroupedWindowSum(self.question, self._aggregation)
        return WindowAggregate()

    def new_pane(self) -> Pane:
        if self._aggregation and self.question.compare is None:
            return GroupedPane(self._pane_question, self._aggregation)
        return Pane(self._pane_question)

    def answer(self, index: int, panes: Mapping[int, Pane]) -> Result:
        """The result of a closed window."""
        with unwatched():
            if self.question.compare is not None:
                return self._by_comparisons(index, panes.values())
            self.sum.cover(panes)
            if isinstance(self.sum, GroupedWindowSum):
                return grouped_result(self.question, self.sum.counter())
            return Driver(self.question, "auto", None).run(self.sum)

    def preview(self, panes: Collection[Pane]) -> Result:
        """The uncertified leaders of panes that are still open. It costs no call of `compare`."""
        state: dict[str, Any] = {"basis": "exact", "reason": "running"}
        if self.question.compare is not None:
            excluded = count_excluded(panes)
            state["n_events"] = sum(len(pane.waiting) for pane in panes)
            return make_result(self.question, Verdict(()), (), excluded, **state)
        if isinstance(self.sum, GroupedWindowSum):
            return grouped_result(self.question, self.sum.preview(panes), _unproved)
        counter = MisraGriesCounter(self._pane_question)
        for pane in panes:
            counter.absorb(pane.counter.summary())
        for pane in panes:
            counter.absorb(pane.waiting_summary())
        return _unproved(self.question, counter)

    def _by_comparisons(self, index: int, panes: Collection[Pane]) -> Result:
        excluded = count_excluded(panes)
        excluded.add(self.sum.undated)
        events = [event for pane in panes for event in pane.waiting]
        source = IndexedSource.of(events + [Unreadable(excluded.why_unread)] * excluded.n_unread)
        if (seed := self._take_seed(index, source.n_records)) is None:
            state: dict[str, Any] = {"basis": "sampled", "reason": "interrupted", "note": _BROKEN}
            return make_result(self.question, Verdict(()), (), excluded, n_events=0, **state)
        result = Driver(self.question, "auto", seed, None, self._aggregation).run(source)
        n_skipped = excluded.n_skipped
        if self._aggregation:  # some records with a group have no value
            n_skipped += result.n_skipped - excluded.n_unread
        result = with_note(result, undecoded_note(excluded))
        return replace(result, n_skipped=n_skipped, n_filtered=excluded.n_filtered)

    def _take_seed(self, index: int, size: int) -> int | None:
        """The seed for a window's draws, or None if it may not be tried again.

        A second try must repeat the first, or it would be a second chance of a wrong answer. It
        cannot if the records have changed, or if the answers of `compare` may be random.
        """
        if self.asked is None or self.asked[0] != index:
            rng = random.Random(None if self._seed is None else f"{self._seed} {index}")
            self.asked = index, size, rng.getrandbits(64)
            return self.asked[2]
        (_, size_then, seed), self.asked = self.asked, (index, size, None)
        is_repeatable = self.question.transitive and not self.question.noise
        return seed if size == size_then and is_repeatable else None


def _unproved(question: Question, counter: ValueCounter) -> Result:
    verdict = question.evaluate_exact(counter)[1]._replace(p_value=1.0)
    return counter_result(question, counter, verdict, basis="exact", reason="running")
