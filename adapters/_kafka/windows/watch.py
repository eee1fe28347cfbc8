"""Gives a topic's windows by its messages' timestamps. Each is read once it has closed."""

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
    TopKQuestion,
    report,
    tick,
    unwatched,
    with_note,
)
from streammode._windows import Windows, WindowSpec, with_late

from ..._formats.fields import OWN_TIME
from ..._live.annotator import WindowAnnotator
from ..._selection import Period, Selection
from ..._selection.source_info import SourceInfo
from ..._sources.arrays import with_elements
from ..address import Config, locate
from ..client import PROBE_SECONDS
from ..decoding import MessageDecoder
from ..errors import MessagesLost, NoAnswer
from ..offsets import Offsets, describe
from ..outage import Outage
from ..range_tasks import RangeTasks
from ..topic_reader import TopicReader
from .closed_window import ClosedWindow
from .range_content import Frontier
from .range_index import OffsetRangeIndex

_MIN_LATENESS = 1_000_000
"""In microseconds. A producer gives a message its timestamp before the broker has it."""
_TRANSACTION_SECONDS = 2.0
_MIN_CLOCK_STEP = 2_000_000
_MAX_BEHIND = 100
"""A watch that is further behind than this many windows reads them as past ones."""
_MIN_UNREAD, _MIN_SHARE = 100_000, 0.25
"""Draws pay only among this many unread offsets, of which the window has at least this share."""
_STEPPED = "the clock was set back, so this window may have been given before"


def topic_windows(
    address: str,
    question: Question,
    spec: WindowSpec,
    selecting: Mapping[str, Any],
    *,
    follow: bool,
    seed: int | None,
    method: str,
    config: Config | None = None,
    client: Any = None,
    **decoding: Any,
) -> Generator[Result, None, None]:
    """Checks the arguments at once, and connects when the first window is asked for."""
    selection = Selection(question, **selecting)
    # The index applies `since` and `until`, before any message is decoded.
    period, selection = selection.period or Period(), selection.without_time()
    selection.stats.unseen.discard(OWN_TIME)
    driver = Driver(question, method, seed, aggregation=selection.aggregation)
    if question.compare is None:
        driver.check_blocks()
    decoder = MessageDecoder(selection, **decoding)
    tasks = RangeTasks(TopicReader(*locate([address], config)), decoder, client)
    spec = replace(spec, lateness=max(spec.lateness, _MIN_LATENESS))
    return _TopicWatch(tasks, question, spec, period, method, driver).results(follow)


class _TopicWatch(SourceInfo):
    """Goes through the windows in order. A window is numbered by its last pane."""

    noun = "message"

    def __init__(
        self,
        tasks: RangeTasks,
        question: Question,
        spec: WindowSpec,
        period: Period,
        method: str,
        driver: Driver,
    ) -> None:
        self._tasks, self._reader, selection = tasks, tasks.reader, tasks.decoder.selection
        self._question, self._spec, self._period, self._method = question, spec, period, method
        self._index = OffsetRangeIndex(tasks, spec.every, period, hashed=question.compare is None)
        self._driver = driver
        self._counter = Driver(question, "exact", None, aggregation=selection.aggregation)
        self._annotator = WindowAnnotator(selection, self)
        self._nothing = Windows(question, spec).pending()
        self._outage = Outage()
        self._next = 0
        self._was_interrupted = False
        self.name = repr(self._reader.topic)

    def describe(self) -> str:
        return self._tasks.describe()

    def results(self, follow: bool) -> Generator[Result, None, None]:
        spec, (since, until) = self._spec, self._period
        first = max(int(since) // spec.every, 0) if since > -math.inf else 0
        last = (until - 1) // spec.every if until < math.inf else until
        self._next = spec.last_closed(now_micros()) if follow and since == -math.inf else first
        report(lambda: self._nothing, "counting")
        with closing(self._reader):
            ends = self._reader.ends()
            if follow:
                yield from self._annotated(self._following(first, last, ends))
                return
            yield from self._annotated(self._unless_lacking(self._past(last, ends, follow=False)))
        if note := self._take_undated_note():
            warn(note)

    def _past(self, last: float, ends: Offsets, *, follow: bool) -> Iterator[Result]:
        """The windows up to `last`, from the first to the last that has a message below `ends`.

        Unless the watch will `follow`, it ends with the window of the last message's own pane.
        """
        index, begun = self._index, False
        while (number := self._next) <= last:
            index.move(self._panes(number), ends)
            if not follow and index.next_pane(number) is None:
                return
            result = self._answer(number)
            if not result.n_events + result.n_skipped + result.n_filtered:
                ahead = index.next_pane(number + 1)  # all has been read, so this is no guess
                if ahead is None:
                    return
                if not begun:
                    self._next = ahead
                    continue
                number, note = self._spec.pass_empty(number, int(min(ahead - 1, last)))
                result = with_note(replace(result, window=self._bounds(number)), note)
            if self._spec.span(number)[1] > now_micros():
                result = with_note(result, "this window has not ended yet")
            self._next, begun = number + 1, True
            yield result

    def _following(self, first: int, last: float, ends: Offsets | None) -> Iterator[Result]:
        """Each window as it closes. Whatever goes wrong with the broker, it tries again."""
        self._reader.patience, is_behind = PROBE_SECONDS, True
        while self._next <= last:
            try:
                closed = int(min(self._spec.last_closed(now_micros()), last))
                if is_behind or closed - self._next > _MAX_BEHIND:
                    past = self._past(closed, ends or self._ends(0), follow=True)
                    yield from map(self._with_live_notes, past)
                    self._next, is_behind = max(closed + 1, first), False
                else:
                    note = self._wait(first)
                    ends = self._ends(time.monotonic() + _TRANSACTION_SECONDS)
                    self._index.move(self._panes(self._next), ends)
                    result = with_note(self._answer(self._next), note)
                    self._next += 1
                    yield self._with_live_notes(result)
                self._index.frontier = Frontier(self._index.ends, self._next)
                self._index.forget_far_future()
            except NoAnswer as error:
                self._outage.note_failure(error)
                self._reader.idle(0.2)
            except MessagesLost:
                self._reader.idle(0.2)
            ends = None

    def _wait(self, first: int) -> str:
        """Wait until the next window has closed. It returns a note if the clock went back."""
        spec, note = self._spec, ""
        unread = with_note(self._nothing, "it is read when it has closed")
        report(partial(replace, unread, window=self._bounds(self._next)), "watching")
        while (wait := spec.closes_at(self._next) - (now := now_micros())) > 0:
            if wait > spec.every + _MIN_CLOCK_STEP and self._next > first:
                self._next, note = max(spec.last_closed(now) + 1, first), _STEPPED
                self._index.frontier = Frontier({}, 0)
            self._reader.idle(min(wait / 1e6, 0.1))
        return note

    def _ends(self, wait_until: float) -> Offsets:
        while True:
            ends = self._reader.ends(wait_until)
            self._outage.note_answer()
            if self._outage.is_over:
                return ends
            self._reader.idle(0.2)

    def _answer(self, number: int) -> Result:
        index, is_hashed = self._index, self._question.compare is None
        drawn = is_hashed and self._may_draw(number)
        self._was_interrupted = True
        closed = ClosedWindow(index, partial(copy_context().run, tick), drawn=drawn)
        window = with_elements(closed, self._tasks.decoder.selection)
        with unwatched():
            if is_hashed:
                result = (self._driver if drawn else self._counter).run(window)
            else:
                result = self._driver.run(IndexedSource.of(list(window.outcomes())))
        self._was_interrupted = False
        self._reader.rest()
        result = replace(result, window=self._bounds(number), partitions=tuple(index.ends))
        if index.cut_short:
            where = describe(index.cut_short)
            result = with_note(
                result, f"retention may have removed this window's start from {where}"
            )
        return with_note(result, self._reader.note)

    def _may_draw(self, number: int) -> bool:
        """Unless it is asked for, a sample is tried only where it fetches less than a count.

        Window 0 stands for a start that is not known yet. A window whose reading was interrupted
        is counted, since a second sample would spend delta twice.
        """
        if self._method == "exact" or not number or self._was_interrupted:
            return False
        if self._method == "sample":
            return True
        question = self._question
        is_mode = isinstance(question, TopKQuestion) and question.size == 1
        selection = self._tasks.decoder.selection
        if not is_mode or selection.aggregation or selection.has_arrays or self._tasks.client:
            return False
        n_unread = sum(unread.size for unread in self._index.unread)
        return n_unread >= _MIN_UNREAD and self._index.share_of_unread() >= _MIN_SHARE

    def _with_live_notes(self, result: Result) -> Result:
        n_late, self._index.n_late = self._index.n_late, 0
        result = with_late(result, n_late, at_least=result.basis == "sampled")
        return with_note(with_note(result, self._outage.take_note()), self._take_undated_note())

    def _take_undated_note(self) -> str:
        n, self._index.n_undated = self._index.n_undated, 0
        if not n:
            return ""
        return f"{n:,} messages of {self.name} have no usable timestamp, and lie in no window"

    def _unless_lacking(self, results: Iterator[Result]) -> Iterator[Result]:
        """Holds windows back until one has a value, since a field that none has is an error."""
        held, totals = [], WindowAnnotator(self._tasks.decoder.selection, self)
        for result in results:
            held.append(result)
            _add(totals, result)
            if result.reason != "empty":
                break
        else:
            totals.check(ended=True)
        yield from chain(held, results)

    def _annotated(self, results: Iterator[Result]) -> Iterator[Result]:
        """The first window that has messages earns any warning."""
        is_checked = False
        for result in results:
            _add(self._annotator, result)
            if not is_checked and result.n_events + result.n_skipped:
                is_checked = True
                self._annotator.check(ended=False)
            yield self._annotator.annotate(result)

    def _panes(self, number: int) -> range:
        return range(number - self._spec.n_panes + 1, number + 1)

    def _bounds(self, number: int) -> tuple[Any, Any]:
        return self._spec.bounds(*self._spec.span(number))


def _add(totals: WindowAnnotator, result: Result) -> None:
    n_unread = result.n_skipped if result.reason == "unreadable" else 0
    totals.excluded.add(ExcludedCounts(result.n_skipped, result.n_filtered, n_unread))
    totals.n_events += result.n_events
