"""Windows over stored data, by its records' own times. All is read first, so none is late."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from streammode import Result
from streammode._basics import is_gap
from streammode._engine import Cut, Gaps, Windows, gaps_of, noted, report, tick

from .._selection.dated import Dated
from .._selection.review import remarks
from .._sources.base import Stored


def by_own_times(source: Stored, selection: Dated, windows: Windows) -> Iterator[Result]:
    report(windows.pending, "counting")
    fill = _count if windows.question.compare is None else _keep
    undated = fill(source, windows)
    if source.take_respelling():
        windows.panes.clear()
        undated = fill(source, windows)
    windows.sum.unplaced = Gaps(undated.n_unread, 0, undated.n_unread, undated.why_unread)
    panes = windows.panes.values()
    n_events = sum(pane.tally.total + len(pane.waiting) for pane in panes)
    gaps = gaps_of(panes)
    gaps.add(undated)
    if source.has_schema:
        selection.unseen &= {selection.time}
    source.vet(entry.value for pane in panes for entry in pane.tally.leaders(1))
    note = remarks(selection, source, n_events, gaps, ended=True)
    for result in windows.finish():
        yield replace(noted(noted(result, note), source.caveat), partitions=source.partitions)


def _count(source: Stored, windows: Windows) -> Gaps:
    undated = Gaps()
    for summary in source.scan(Cut()):
        undated.add(summary.gaps)
        panes: dict[int, dict[Any, int]] = defaultdict(dict)
        for (index, outcome), n in summary.counts.items():
            panes[index][outcome] = n
        for index, counts in panes.items():
            windows.pane(index).tally.absorb(Cut().summarise(counts))
        tick()
    return undated


def _keep(source: Stored, windows: Windows) -> Gaps:
    undated = Gaps()
    for outcome in source.outcomes():
        if is_gap(outcome):
            undated.note(outcome)
        else:
            windows.pane(outcome[0]).add(outcome[1])
    return undated
