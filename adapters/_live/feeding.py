"""Feeds a source's records to windows, in the order that they come."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import Any

from streammode import Result
from streammode._basics import FILTERED, as_datetime, as_micros, is_gap, now_micros
from streammode._engine import Gaps, Windows, noted, report

from .._records.fields import IDLE
from .._selection import Selection
from .._selection.dated import Dated
from .._selection.review import Described, remarks, so_far
from .._sources.base import Stored
from .base import Live, arrivals


def arriving(
    source: Live, selection: Selection, windows: Windows, limit: int | None
) -> Iterator[Result]:
    """Each window as it closes. The source is told what is no longer needed once it is taken."""
    windows.mark = source.mark
    feed = _Feed(windows, selection, source)
    report(windows.pending, "watching")
    with closing(arrivals(source, limit)) as records:
        for cells in records:
            if cells is IDLE:
                feed.wait()
            else:
                feed.add(selection(cells))
            for result in feed.closed():
                yield result
                source.release(next((pane.mark for pane in windows.panes.values()), None))
    yield from feed.finish()  # it releases nothing: a restart must fill the last window


def in_order(
    source: Stored, selection: Selection, windows: Windows, limit: int | None
) -> Iterator[Result]:
    """Windows of so many records of stored data."""
    feed = _Feed(windows, selection, source)
    for outcome in islice(source.outcomes(), limit):
        feed.add(outcome)
        yield from feed.closed()
    yield from feed.finish()


class _Feed:
    def __init__(self, windows: Windows, selection: Selection, source: Described) -> None:
        self._windows, self._selection, self._source = windows, selection, source
        self._dated = isinstance(selection, Dated)
        self._n_events = 0
        self._gaps = Gaps()
        self._first: int | None = None
        """The time from which records were seen."""
        self._heard = 0, 0
        """The records' clock and ours, when they were last seen to move."""
        if windows.schedule.timed and not self._dated:
            self._first = now_micros()
            windows.start(self._first)

    def add(self, outcome: Any) -> None:
        windows, clock = self._windows, self._windows.clock
        if not windows.schedule.timed:
            windows.count(outcome)
        elif not self._dated:
            clock.advance(now_micros())
            windows.place(outcome, clock.now or 0)
        elif not is_gap(outcome):
            micros, outcome = outcome
            if clock.now is None:
                self._first = micros if self._first is None else min(self._first, micros)
            windows.place(outcome, micros)
            clock.hear(micros)
            self._heard = clock.now or micros, now_micros()
        elif outcome is not FILTERED:  # it has no time, and is charged to the windows now open
            if (now := clock.now or clock.doubted) is not None:
                windows.place(outcome, now)
            elif outcome is not None:
                windows.sum.unplaced.note(outcome)
        if is_gap(outcome):
            self._gaps.note(outcome)
        else:
            self._n_events += 1

    def wait(self) -> None:
        """Let time pass. Records that are not current, as in a replay, set the pace alone."""
        clock, (theirs, ours) = self._windows.clock, self._heard
        if not self._dated:
            if self._windows.schedule.timed:
                clock.advance(now_micros())
        elif ours and abs(theirs - ours) < clock.far:
            clock.advance(theirs + now_micros() - ours)

    def closed(self) -> Iterator[Result]:
        return map(self._remark, self._windows.closed())

    def finish(self) -> Iterator[Result]:
        remarks(self._selection, self._source, self._n_events, self._gaps, ended=True)
        schedule, now = self._windows.schedule, self._windows.clock.now
        for result in map(self._remark, self._windows.finish()):
            cut_short = not schedule.timed or now is None or _micros(result, 1) > now
            yield noted(result, "the input ended inside this window" * cut_short)

    def _remark(self, result: Result) -> Result:
        result = so_far(result, self._selection, self._source, self._n_events, self._gaps)
        if self._first is not None and _micros(result, 0) < self._first:
            first = as_datetime(self._first).astimezone().isoformat(" ", "seconds")
            result = noted(result, f"reading began inside this window, at about {first}")
        return replace(result, partitions=getattr(self._source, "partitions", ()))


def _micros(result: Result, end: int) -> int:
    return as_micros(result.window[end]) if result.window else 0
