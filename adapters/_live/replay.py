"""Windows over stored data, by its records' own times. All is read first, so none is late."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from streammode import Result
from streammode._common import is_excluded
from streammode._engine import ExcludedCounts, Truncation, report, tick, with_note
from streammode._windows import Windows, count_excluded

from .._selection.diagnostics import remarks
from .._selection.time_keyed import TimeKeyedSelection
from .._sources.base import BoundedSource


def by_own_times(
    source: BoundedSource, selection: TimeKeyedSelection, windows: Windows
) -> Iterator[Result]:
    report(windows.pending, "counting")
    fill = _count if windows.question.compare is None else _keep
    undated = fill(source, windows)
    if source.take_respelling():
        windows.panes.clear()
        undated = fill(source, windows)
    windows.sum.unplaced = ExcludedCounts(undated.n_unread, 0, undated.n_unread, undated.why_unread)
    panes = windows.panes.values()
    n_events = sum(pane.counter.total + len(pane.waiting) for pane in panes)
    excluded = count_excluded(panes)
    excluded.add(undated)
    if source.has_schema:
        selection.unseen &= {selection.time}
    source.validate_answer(entry.value for pane in panes for entry in pane.counter.leaders(1))
    note = remarks(selection, source, n_events, excluded, ended=True)
    for result in windows.finish():
        yield replace(
            with_note(with_note(result, note), source.caveat), partitions=source.partitions
        )


def _count(source: BoundedSource, windows: Windows) -> ExcludedCounts:
    undated = ExcludedCounts()
    for summary in source.scan(Truncation()):
        undated.add(summary.excluded)
        panes: dict[int, dict[Any, int]] = defaultdict(dict)
        for (index, outcome), n in summary.counts.items():
            panes[index][outcome] = n
        for index, counts in panes.items():
            windows.pane(index).counter.absorb(Truncation().summarise(counts))
        tick()
    return undated


def _keep(source: BoundedSource, windows: Windows) -> ExcludedCounts:
    undated = ExcludedCounts()
    for outcome in source.outcomes():
        if is_excluded(outcome):
            undated.note(outcome)
        else:
            windows.pane(outcome[0]).add(outcome[1])
    return undated
