"""Sorts records into panes, and closes each window when the watermark passes its end."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from time import monotonic_ns
from typing import Any

from streammode._common.aggregation import Aggregation
from streammode._common.outcomes import FILTERED, ExcludedCounts, Unreadable
from streammode._common.result import Result
from streammode._common.timestamps import now_micros
from streammode._engine.results import with_note
from streammode._questions import Question
from streammode._windows.batch import Batch, CountedBatch
from streammode._windows.notes import (
    DROPPED,
    REOPENED,
    REPEATED,
    STEPPED,
    WENT_BACK,
    SpanNotes,
    with_late,
)
from streammode._windows.panes import Pane
from streammode._windows.positions import PanePositions
from streammode._windows.solver import WindowSolver
from streammode._windows.spec import WindowSpec
from streammode._windows.watermark import Clock, Watermark

_MAX_PANES_AHEAD = 10_000
_MIN_BACKLOG = 10
_MIN_CLOCK_STEP = 1_000_000


class Windows:
    """The open windows of one stream. Every window, live or stored, is fed through this class."""

    def __init__(
        self,
        question: Question,
        spec: WindowSpec,
        seed: int | None = None,
        *,
        eager: bool = False,
        aggregation: Aggregation | None = None,
    ) -> None:
        self.spec, self.solver = spec, WindowSolver(question, seed, aggregation=aggregation)
        self.watermark = Watermark(spec, eager=eager)
        self.panes: dict[int, Pane] = {}
        """The panes that some window still needs."""
        self.naive = False
        """Whether times come without a zone, so that the windows' bounds should have none."""
        self.began: int | None = None
        """The time from which records were seen, unless time has gone back since."""
        self.positions = PanePositions()
        self.was_released_early = False
        """Whether the latest window held records that a restart would have skipped."""
        self._given: int | None = None
        """The latest window whose result was given."""
        self._n_late = 0
        self._notes = SpanNotes()
        self._stored: dict[int, tuple[int, int]] = {}
        """Each pane's latest time and number of records, which the watermark has not seen yet."""
        self._undated_until: float = math.inf
        """Unreadable records that came before there was a watermark lie no later than this."""
        self._reopened_at = 0
        """The highest watermark from which windows were reopened."""
        self._last_arrival: int | None = None

    def start_clock(self) -> None:
        """Go by arrival, and give every window from now on, after those of any stored records."""
        now = self._last_arrival = now_micros()
        self.watermark.advance(now)
        self.began, self._undated_until = now if self.began is None else self.began, now
        self._given = min(now // self.spec.every, min(self.panes, default=now)) - 1
        self._stored.clear()

    def read_clock(self) -> None:
        """Tell the watermark the present, since the stream is read as it is written."""
        self.watermark.clock = Clock(now_micros(), monotonic_ns() // 1000)

    def add(self, batch: Batch | CountedBatch, *, by_arrival: bool) -> Iterator[Result]:
        """Add records, and yield each window as it closes.

        A window whose `compare` raises gets one more try, at the next call.
        """
        if not self.spec.timed:
            assert isinstance(batch, Batch)
            return self._add_by_count(batch.outcomes)
        if by_arrival:
            return self._add_by_arrival(batch)
        return self._add_by_event_time(batch)

    def store(self, batch: Batch | CountedBatch) -> None:
        """Add records that come in no order, as stored data does. They close no window yet."""
        for records, time in self._runs(batch, lambda time: math.inf):
            self._note_start(time)
            self._place(records, time)
            index = time // self.spec.every
            latest, n = self._stored.get(index, (time, 0))
            self._stored[index] = max(time, latest), n + records.n_records

    def catch_up(self) -> Iterator[Result]:
        """Move the watermark over what was stored, in order of time, and yield what closes."""
        if not self._stored:
            return
        stored, self._stored, is_first = self._stored, {}, self.watermark.now is None
        for time, n in sorted(stored.values()):
            self._observe(time, n)
        if is_first:
            self._undated_until = min(max(stored.values())[0], now_micros())
        yield from self._closed()

    def reopen_for(self, batch: Batch) -> None:
        """Reopen the windows for which this batch would be late, since it starts a new input."""
        times = sorted(time for time in batch.times or () if time is not None)
        now, far, every = self.watermark.now, self.watermark.far, self.spec.every
        if not times or now is None or self._given is None:
            return
        start = times[bisect_left(times, times[len(times) // 4] - far)]  # past any stray times
        if self._is_closed(start // every) and (start > now - far or len(times) >= _MIN_BACKLOG):
            self._notes.add(REOPENED, start, (self._given + 1) * every)
            self._given, self.began = start // every - 1, None
            self._reopened_at = max(now, self._reopened_at)
            self.watermark.rewind(start)
            self.solver.sum.cover({})

    def wait(self, *, by_arrival: bool) -> Iterator[Result]:
        """Yield the windows that close as time passes with no records."""
        if self.spec.timed and by_arrival:
            yield from self._follow_clock()
        elif self.spec.timed:
            self.watermark.wait()
        yield from self._closed()

    def finish(self) -> Iterator[Result]:
        """Yield all windows up to the one that holds the latest record, which may be partial."""
        return self._give_through(max(self.panes)) if self.panes else iter(())

    def clear(self) -> None:
        """Forget all records."""
        for index in self.panes:
            self.positions.forget(index)
        self.panes.clear()
        self._stored.clear()
        self.solver.sum = self.solver.new_sum()

    def quiet_until(self) -> float:
        """Records before this time, or before this number, close no window and are not outliers."""
        spec, now = self.spec, self.watermark.now
        if not spec.timed:
            return spec.closes_at((now or 0) // spec.every) - 1
        if now is None:
            return -math.inf
        return min(spec.closes_at(spec.last_closed(now) + 1), self.watermark.horizon())

    def open_pane(self) -> Pane | None:
        """The watermark's pane, if records before `quiet_until` may be put straight into it."""
        spec, now = self.spec, self.watermark.now
        if now is None or not self.watermark.is_undisputed:
            return None
        index = now // spec.every
        return None if self._is_closed(index) else self.panes.get(index)

    def pending(self) -> Result:
        """The records since the end of the last window. It costs no call of `compare`."""
        first = min(self.panes, default=0) if self._given is None else self._given + 1
        panes = [pane for index, pane in self.panes.items() if index >= first]
        result = self.solver.preview(panes)
        every = self.spec.every
        if not self.spec.timed:
            window = first * every, first * every + sum(pane.n_records for pane in panes)
        elif self.panes or self._given is not None:
            last = max(first, (self.watermark.now or first * every) // every)
            window = self.spec.bounds(first * every, (last + 1) * every, naive=self.naive)
        else:
            return result
        return with_late(replace(result, window=window), self._n_late)

    def dump(self) -> dict[str, Any]:
        return {
            "panes": {index: pane.dump() for index, pane in self.panes.items()},
            "summed": list(self.solver.sum.panes),
            "sums": self.solver.sum.dump(),
            "now": self.watermark.now,
            "watermark": self.watermark.dump(),
            "caveats": dict(self._notes.spans),
            "naive": self.naive,
            "given": self._given,
            "asked": self.solver.asked,
            "n_late": self._n_late,
        }

    def load(self, state: dict[str, Any]) -> None:
        for index, pane in state["panes"].items():
            self._pane(index).load(pane)
        self.solver.sum.panes = {index: self.panes[index] for index in state["summed"]}
        self.solver.sum.load(state["sums"])
        self.watermark.now = state["now"]
        if "watermark" in state:
            self.watermark.load(state["watermark"])
            self._notes.spans = dict(state["caveats"])
        elif state["doubted"] is not None:  # format 2 held at most one vote for a jump
            self.watermark.observe(state["doubted"])
        self.naive, self._given, self._n_late = state["naive"], state["given"], state["n_late"]
        self.solver.asked = state["asked"]

    def _add_by_count(self, outcomes: Sequence[Any]) -> Iterator[Result]:
        start, every = 0, self.spec.every
        while start < len(outcomes):
            index = (self.watermark.now or 0) // every
            stop = start + every - self._pane(index).n_records
            self._place(Batch(outcomes[start:stop]), index * every)
            self.watermark.now = index * every + self.panes[index].n_records
            start = stop
            yield from self._closed()

    def _add_by_arrival(self, batch: Batch | CountedBatch) -> Iterator[Result]:
        if isinstance(batch, CountedBatch) and batch.time is not None:
            self.watermark.advance(batch.time)
            self._place(batch, self.watermark.now or 0)
            yield from self._follow_clock()
        else:
            yield from self._follow_clock()
            self._place(batch, self.watermark.now or 0)
        yield from self._closed()

    def _add_by_event_time(self, batch: Batch | CountedBatch) -> Iterator[Result]:
        for records, time in self._runs(batch, self._end_of_run):
            self._note_start(time)
            self._observe(time, records.n_records, exact=isinstance(records, Batch))
            is_new = time // self.spec.every not in self.panes
            self._place(records, time)
            if is_new:
                self._bound_panes()
            yield from self._closed()

    def _end_of_run(self, time: int) -> float:
        """Late records vote one at a time, so that few are lost if the watermark must go back."""
        now = self.watermark.now
        is_late = now is not None and time // self.spec.every <= self.spec.last_closed(now)
        return -math.inf if is_late else self.quiet_until()

    def _runs(
        self, batch: Batch | CountedBatch, until: Callable[[int], float]
    ) -> Iterator[tuple[Batch | CountedBatch, int]]:
        """Runs of records that lie in one pane and before `until`, each with its latest time.

        Any other record is a run by itself. One without a time is charged here.
        """
        if isinstance(batch, CountedBatch):
            if batch.time is not None:
                yield batch, batch.time
                return
            for outcome, n in batch.counts.items():
                self._add_undated(outcome, n)
            return
        start, times, every = 0, batch.times or (), self.spec.every
        while start < len(times):
            time, stop = times[start], start + 1
            if time is None:
                self._add_undated(batch.outcomes[start])
            else:
                if stop < len(times) and time < (end := until(time)):
                    since = time - time % every
                    stop, time = _run(times, start, since, min(since + every, end))
                yield Batch(batch.outcomes[start:stop]), time
            start = stop

    def _add_undated(self, outcome: Any, n: int = 1) -> None:
        """Charge records that have no time to the open windows or, before there is one, to all."""
        now = self.watermark.estimate
        if now is not None and outcome is not FILTERED:  # such a record lies outside since or until
            self._place(Batch([outcome]) if n == 1 else CountedBatch({outcome: n}), now)
            return
        self.positions.add(n, None)
        if type(outcome) is Unreadable:
            self.solver.sum.undated.note(outcome, n)

    def _place(self, records: Batch | CountedBatch, time: int) -> None:
        """Add records to each window of their time that is still open. The watermark stays."""
        index = time // self.spec.every
        now = self.watermark.now
        # Until a window has been given, an earlier one can still be opened, within reason.
        is_ancient = self._given is None and now is not None and time < now - self.watermark.far
        if is_ancient or self._is_closed(index):
            self._n_late += _n_unfiltered(records)
        if not (is_ancient or self._is_closed(index + self.spec.n_panes - 1)):
            if self._is_closed(index):
                self.solver.sum.reopen(index)
            _fill(self._pane(index), records)
            self.positions.add(records.n_records, index)
        else:
            self.positions.add(records.n_records, None)

    def _note_start(self, time: int) -> None:
        if self.watermark.now is None:
            self.began = time if self.began is None else min(self.began, time)

    def _pane(self, index: int) -> Pane:
        if index not in self.panes:
            self.panes[index] = self.solver.new_pane()
        return self.panes[index]

    def _is_closed(self, index: int) -> bool:
        return self._given is not None and index <= self._given

    def _bound_panes(self) -> None:
        """Drop the pane that is furthest ahead, if wrong times have opened too many."""
        every = self.spec.every
        if len(self.panes) > _MAX_PANES_AHEAD + 3 * self.watermark.reach // every:
            furthest = max(self.panes)
            if furthest * every > (self.watermark.now or 0) + self.watermark.reach:
                del self.panes[furthest]
                self.positions.forget(furthest)
                self._notes.add(DROPPED, furthest * every, (furthest + 1) * every)

    def _observe(self, time: int, n: int, *, exact: bool = True) -> None:
        before = self.watermark.now
        if before is None:
            self._undated_until = time
        self.watermark.observe(time, n, exact=exact)
        if before is not None and (now := self.watermark.now) is not None and now < before:
            self._go_back(now, before, time)

    def _go_back(self, now: int, before: int, latest: int) -> None:
        """Reopen the windows from `now` on, since the watermark has gone back there."""
        every, (jump_start, jump_end) = self.spec.every, self.watermark.skipped
        self._given, self.began = now // every - 1, None
        if jump_start <= now < jump_end:
            # The window that the jump closed is not given twice, and those after it were empty.
            self._given = max(self._given, jump_start // every)
            self._notes.add(WENT_BACK, now, max(now, latest) + 1)
            self._notes.add(REPEATED, jump_end, before)
        else:
            self._notes.add(WENT_BACK, now, before)
        self.solver.sum.cover({})

    def _follow_clock(self) -> Iterator[Result]:
        """Move the watermark to the wall clock. A small step back only lengthens a pane."""
        now, last, every = now_micros(), self._last_arrival, self.spec.every
        if last is not None and now < last - max(every, _MIN_CLOCK_STEP):
            for result in self._give_through(last // every):
                yield with_note(result, STEPPED)
            self.clear()
            self._notes.add(WENT_BACK, now, last)
            self.began = None
            self.watermark.now, self._given, last = now, now // every - 1, now
        self._last_arrival = now if last is None else max(last, now)
        self.watermark.advance(now)

    def _closed(self) -> Iterator[Result]:
        """The windows that the watermark has passed."""
        if (now := self.watermark.now) is None or self._is_closed(self.spec.last_closed(now)):
            return iter(())
        return self._give_through(self.spec.last_closed(now))

    def _give_through(self, last: int) -> Iterator[Result]:
        spec = self.spec
        held = sorted(self.panes, reverse=True)
        index = min(held, default=last + 1) if self._given is None else self._given + 1
        while index <= last:
            index, note = spec.pass_empty(index, min(held[-1] - 1, last) if held else last)
            result = with_note(self._answer(index), note)
            self._given, self._n_late = index, 0
            if index in self.panes:
                self.watermark.confirm(index, self.panes[index].n_records)
            index += 1
            while held and held[-1] <= index - spec.n_panes:
                self._discard(held.pop())
            yield result

    def _discard(self, index: int) -> None:
        """Forget a pane that no open window needs."""
        self.solver.sum.drop(index)
        del self.panes[index]
        reached = max(self.watermark.now or 0, self._reopened_at)
        self.positions.release_outliers(index, (reached + self.watermark.reach) // self.spec.every)
        self.positions.forget(index)

    def _answer(self, last: int) -> Result:
        spec = self.spec
        span = range(last - spec.n_panes + 1, last + 1)
        held = span if len(span) < len(self.panes) else sorted(self.panes)
        panes = {n: self.panes[n] for n in held if n in span and n in self.panes}
        start, end = spec.span(last)
        if start > self._undated_until:
            self.solver.sum.undated = ExcludedCounts()
        result = self.solver.answer(last, panes)
        if not spec.timed:
            end = last * spec.every + panes[last].n_records
        result = replace(result, window=spec.bounds(start, end, naive=self.naive))
        self.was_released_early = not self.positions.released_early.isdisjoint(panes)
        return with_late(self._notes.apply(result, start, end), self._n_late)


def _run(times: Sequence[int | None], start: int, since: int, until: float) -> tuple[int, int]:
    """Where the run of times from `since` to `until` stops, and the latest time in it."""
    latest = since
    for index in range(start, len(times)):
        time = times[index]
        if time is None or not since <= time < until:
            return index, latest
        if time > latest:
            latest = time
    return len(times), latest


def _fill(pane: Pane, records: Batch | CountedBatch) -> None:
    if isinstance(records, CountedBatch):
        pane.add_counts(records.counts)
    else:
        pane.add_many(records.outcomes)


def _n_unfiltered(records: Batch | CountedBatch) -> int:
    if isinstance(records, CountedBatch):
        return records.n_records - records.counts.get(FILTERED, 0)
    return sum(outcome is not FILTERED for outcome in records.outcomes)
