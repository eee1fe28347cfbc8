"""Panes and their sum, for windows whose records have groups or weights."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from streammode._common.aggregation import Aggregation
from streammode._common.errors import DataError
from streammode._common.outcomes import ExcludedCounts
from streammode._counters.grouped import GroupedCounter, check_n_groups
from streammode._counters.misra_gries import MisraGriesCounter
from streammode._counters.summary import Summary
from streammode._engine.exact_count import MAX_DISTINCT
from streammode._questions import Question
from streammode._windows.panes import Pane, WindowAggregate


class GroupedPane(Pane):
    """A pane of (group, value, weight) outcomes. Its own counter holds only the totals."""

    def __init__(self, question: Question, aggregation: Aggregation) -> None:
        super().__init__(question)
        self.groups = GroupedCounter(question, aggregation)

    def dump(self) -> dict[str, Any]:
        return super().dump() | {"groups": _dump(self.groups)}

    def load(self, state: dict[str, Any]) -> None:
        super().load(state)
        _load(self.groups, state["groups"])

    def _absorb(self, summary: Summary) -> None:
        self.counter.absorb(summary._replace(counts={}))
        self.groups.absorb(summary._replace(excluded=ExcludedCounts()))
        if self.groups.n_pairs > MAX_DISTINCT:
            raise DataError(
                f"a window has more than {MAX_DISTINCT:,} distinct pairs of a group "
                "and a value: choose fields that repeat, or set a capacity"
            )


class GroupedWindowSum(WindowAggregate):
    """The sum of some grouped panes. Sums are exact, so a pane can be taken out again."""

    def __init__(self, question: Question, aggregation: Aggregation) -> None:
        super().__init__()
        self._capacity = question.capacity
        self._question, self._aggregation = replace(question, capacity=None), aggregation
        self._sum = GroupedCounter(self._question, aggregation)
        self._max_weight: Any = 0

    def cover(self, panes: Mapping[int, Any]) -> None:
        for index in sorted(self.panes.keys() - panes.keys()):
            self.drop(index)
        for index in sorted(panes.keys() - self.panes.keys()):
            pane = self.panes[index] = panes[index]
            pane.flush()
            self._sum.merge(pane.groups)
        check_n_groups(len(self._sum.groups), self._capacity)

    def reopen(self, index: int) -> None:
        self.drop(index)

    def drop(self, index: int) -> None:
        pane: Any = self.panes.pop(index, None)
        if pane is None:
            return
        if self.panes and not any(own.max_error for own in self._sum.groups.values()):
            self._sum.subtract(pane.groups)
        else:  # `cover` adds the others again
            self.panes.clear()
            self._sum = GroupedCounter(self._question, self._aggregation)

    def dump(self) -> list[Any]:
        return _dump(self._sum)

    def load(self, state: list[Any]) -> None:
        _load(self._sum, state)

    def counter(self) -> GroupedCounter:
        """The counts of the panes that are covered."""
        return self._completed(self._sum, self.panes.values())

    def preview(self, panes: Collection[Any]) -> GroupedCounter:
        """The counts of panes that are still open."""
        total = GroupedCounter(self._question, self._aggregation)
        for pane in panes:
            total.merge(pane.groups)
            total.absorb(pane.waiting_summary())
        return self._completed(total, panes)

    def _completed(self, total: GroupedCounter, panes: Collection[Pane]) -> GroupedCounter:
        """A view of the counts with the records that belong to no group."""
        view = GroupedCounter(self._question, self._aggregation)
        self._max_weight = max(self._max_weight, total.max_weight)
        view.groups, view.n_events, view.max_weight = total.groups, total.n_events, self._max_weight
        for excluded in (total.excluded, self.undated, *(p.counter.excluded for p in panes)):
            view.excluded.add(excluded)
        return view


def _dump(counter: GroupedCounter) -> list[Any]:
    return [(group, own.dump(), own.excluded.dump()) for group, own in counter.groups.items()]


def _load(counter: GroupedCounter, state: list[Any]) -> None:
    for group, counts, excluded in state:
        own = MisraGriesCounter(counter.question)
        own.load(counts)
        own.excluded = ExcludedCounts.load(excluded)
        counter.excluded.add(own.excluded)
        counter.add_to_group(group, own.summary())
