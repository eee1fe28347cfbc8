"""A topic's windows by its messages' own stamps. Each is stored data by the time it is read."""

import math
import time
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing
from contextvars import copy_context
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

from streammode import Result
from streammode._common import now_micros, warn
from streammode._engine import (
    Driver,
    ExcludedCounts,
    IndexedSource,
    Question,
    report,
    tick,
    unwatched,
    with_note,
)
from streammode._windows import Windows, WindowSpec

from ..._selection import Period, Selection
from ..._selection.diagnostics import annotate_window, remarks
from ..._selection.source_info import SourceInfo
from ..address import Config, locate
from ..messages import Decoder, Messages
from ..offsets import describe_all
from ..topic_reader import TopicReader
from .closed_window import ClosedWindow
from .range_index import OffsetRangeIndex

_MIN_LATENESS = 1_000_000
"""In microseconds: a producer stamps a message some time before the broker has it."""
_TRANSACTION_SECONDS = 2.0


def topic_windows(
    address: str,
    question: Question,
    spec: WindowSpec,
    selecting: Mapping[str, Any],
    *,
    follow: bool,
    seed: int | None,
    method: str,
    config: Config | None,
    decoder: Decoder | None,
    keys: bool | None,
) -> Generator[Result, None, None]:
    """Checks the arguments at once, and connects when the first window is asked for."""
    if question.compare is None:
        Driver(question, method, seed).check_blocks()
    cells = Messages(Selection(question, **selecting), decoder, bool(keys))
    spec = replace(spec, lateness=max(spec.lateness, _MIN_LATENESS))
    watch = _Watch(TopicReader(*locate([address], config)), cells, question, spec, method, seed)
    return watch.results(follow)


class _Watch(SourceInfo):
    noun, nulls_are_usual = "message", False

    def __init__(
        self,
        log: TopicReader,
        cells: Messages,
        question: Question,
        spec: WindowSpec,
        method: str,
        seed: int | None,
    ) -> None:
        self._log, self._question, self._spec, self._method = log, question, spec, method
        self._selection, self._period = cells.selection, cells.selection.period or Period()
        self._atlas = OffsetRangeIndex(log, cells, spec.every, hashed=question.compare is None)
        self._drivers = {name: Driver(question, name, seed) for name in (method, "exact")}
        self._nothing = Windows(question, spec).pending()
        self.name, self._describe = repr(log.topic), cells.describe

    def describe(self) -> str:
        return self._describe()

    def results(self, follow: bool) -> Generator[Result, None, None]:
        spec, (since, until) = self._spec, self._period
        last = (until - 1) // spec.every if until < math.inf else until
        closed = spec.last_closed(now_micros())
        first = max(int(since) // spec.every, 0) if since > -math.inf else closed * follow
        report(lambda: self._nothing, "counting")
        with closing(self._log):
            past = self._past(first, min(last, closed) if follow else last, follow)
            if follow:
                yield from self._reviewed(chain(past, self._coming(max(first, closed + 1), last)))
            else:
                yield from self._reviewed(self._unless_lacking(past))
        if n := self._atlas.n_undated:
            warn(f"{n:,} messages of {self.name} have no usable stamp, and lie in no window")

    def _past(self, index: int, last: float, follow: bool) -> Iterator[Result]:
        """The windows of what the topic holds now, from the first that has a message."""
        atlas, ends, begun = self._atlas, self._log.ends(), False
        while index <= last:
            atlas.move(self._panes(index).start, ends)
            if not follow and atlas.next_pane(index) is None:
                return
            result = self._answer(index)
            if not result.n_events + result.n_skipped + result.n_filtered:
                ahead = atlas.next_pane(index + 1)  # all has been read, so this is no guess
                if ahead is None:
                    return
                if not begun:
                    index = ahead
                    continue
                index, note = self._spec.pass_empty(index, int(min(ahead - 1, last)))
                result = with_note(replace(result, window=self._bounds(index)), note)
            unfinished = self._spec.span(index)[1] > now_micros()
            yield with_note(result, "this window has not ended yet" * unfinished)
            index, begun = index + 1, True

    def _coming(self, index: int, last: float) -> Iterator[Result]:
        spec, atlas = self._spec, self._atlas
        while index <= last:
            closes = (spec.span(index)[1] + spec.lateness) / 1e6
            unread = with_note(self._nothing, "it is read when it has closed")
            report(partial(replace, unread, window=self._bounds(index)), "watching")
            while (wait := closes - time.time()) > 0:
                self._log.idle(min(wait, 0.1))
            atlas.move(self._panes(index).start, self._log.ends(closes + _TRANSACTION_SECONDS))
            result = self._answer(index)
            if n := atlas.n_late(index):
                least = "at least " * (result.basis == "sampled")
                note = f"{least}{n:,} came after an earlier window had closed: raise lateness"
                result = with_note(replace(result, n_late=n), f"of the messages, {note}")
            yield result
            index += 1

    def _answer(self, index: int) -> Result:
        window = ClosedWindow(self._atlas, self._panes(index), partial(copy_context().run, tick))
        # Nothing is drawn if all is at hand, or before the first window has been found.
        needless = not index or (self._method == "auto" and all(s.kept for s in window.stretches))
        with unwatched():
            if self._question.compare is None:
                result = self._drivers["exact" if needless else self._method].run(window)
            else:
                result = self._drivers[self._method].run(IndexedSource.of(list(window.outcomes())))
        self._log.rest()
        result = replace(result, window=self._bounds(index), partitions=tuple(self._atlas.ends))
        if cut_short := self._atlas.cut_short:
            where = describe_all(cut_short)
            result = with_note(
                result, f"retention may have removed this window's start from {where}"
            )
        return with_note(result, self._log.note)

    def _unless_lacking(self, results: Iterator[Result]) -> Iterator[Result]:
        """Holds windows back until one has a value, since a field that none has is an error."""
        held, excluded = [], ExcludedCounts()
        for result in results:
            held.append(result)
            excluded.add(ExcludedCounts(result.n_skipped, result.n_filtered))
            if result.reason != "empty":
                break
        else:
            remarks(self._selection, self, 0, excluded, ended=True)
        return chain(held, results)

    def _reviewed(self, results: Iterator[Result]) -> Iterator[Result]:
        """The first window that has messages earns any warning."""
        due, n_events = True, 0
        for result in results:
            excluded, n_events = (
                ExcludedCounts(result.n_skipped, result.n_filtered),
                n_events + result.n_events,
            )
            if due and result.n_events + result.n_skipped:
                due = False
                remarks(self._selection, self, result.n_events, excluded, ended=False)
            unread = result.reason == "unreadable"  # they do not lack the field
            yield annotate_window(
                result, self._selection, self, n_events, ExcludedCounts() if unread else excluded
            )

    def _panes(self, index: int) -> range:
        return range(index - self._spec.n_panes + 1, index + 1)

    def _bounds(self, index: int) -> tuple[Any, Any]:
        return self._spec.bounds(*self._spec.span(index))
