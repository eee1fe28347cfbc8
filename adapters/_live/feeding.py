"""Feeds a source's records to windows, in the order that they come."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import Any

from streammode import Result
from streammode._common import FILTERED, as_datetime, as_micros, is_excluded, now_micros
from streammode._engine import ExcludedCounts, report, with_note
from streammode._windows import Windows

from .._formats.fields import IDLE
from .._selection import Selection
from .._selection.diagnostics import Described, annotate_window, remarks
from .._selection.time_keyed import TimeKeyedSelection
from .._sources.base import BoundedSource
from .base import LiveSource, arrivals


def arriving(
    source: LiveSource, selection: Selection, windows: Windows, limit: int | None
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
    source: BoundedSource, selection: Selection, windows: Windows, limit: int | None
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
        self._dated = isinstance(selection, TimeKeyedSelection)
        self._n_events = 0
        self._gaps = ExcludedCounts()
        self._first: int | None = None
        """The time from which records were seen."""
        self._heard = 0, 0
        """The records' clock and ours, when they were last seen to move."""
        if windows.spec.timed and not self._dated:
            self._first = now_micros()
            windows.start(self._first)

    def add(self, outcome: Any) -> None:
        windows, watermark = self._windows, self._windows.watermark
        if not windows.spec.timed:
            windows.count(outcome)
        elif not self._dated:
            watermark.advance(now_micros())
            windows.place(outcome, watermark.now or 0)
        elif not is_excluded(outcome):
            micros, outcome = outcome
            if watermark.now is None:
                self._first = micros if self._first is None else min(self._first, micros)
            windows.place(outcome, micros)
            watermark.observe(micros)
            self._heard = watermark.now or micros, now_micros()
        elif outcome is not FILTERED:  # it has no time, and is charged to the windows now open
            if (now := watermark.now or watermark.pending_outlier) is not None:
                windows.place(outcome, now)
            elif outcome is not None:
                windows.sum.unplaced.note(outcome)
        if is_excluded(outcome):
            self._gaps.note(outcome)
        else:
            self._n_events += 1

    def wait(self) -> None:
        """Let time pass. Records that are not current, as in a replay, set the pace alone."""
        watermark, (theirs, ours) = self._windows.watermark, self._heard
        if not self._dated:
            if self._windows.spec.timed:
                watermark.advance(now_micros())
        elif ours and abs(theirs - ours) < watermark.far:
            watermark.advance(theirs + now_micros() - ours)

    def closed(self) -> Iterator[Result]:
        return map(self._remark, self._windows.closed())

    def finish(self) -> Iterator[Result]:
        remarks(self._selection, self._source, self._n_events, self._gaps, ended=True)
        spec, now = self._windows.spec, self._windows.watermark.now
        for result in map(self._remark, self._windows.finish()):
            cut_short = not spec.timed or now is None or _micros(result, 1) > now
            yield with_note(result, "the input ended inside this window" * cut_short)

    def _remark(self, result: Result) -> Result:
        result = annotate_window(result, self._selection, self._source, self._n_events, self._gaps)
        if self._first is not None and _micros(result, 0) < self._first:
            first = as_datetime(self._first).astimezone().isoformat(" ", "seconds")
            result = with_note(result, f"reading began inside this window, at about {first}")
        return replace(result, partitions=getattr(self._source, "partitions", ()))


def _micros(result: Result, end: int) -> int:
    return as_micros(result.window[end]) if result.window else 0
