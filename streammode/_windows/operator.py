"""Sorts records into panes, and has the driver answer for each window that closes."""

import random
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

from streammode._common.checks import require_count
from streammode._common.outcomes import FILTERED, Unreadable
from streammode._common.result import Result
from streammode._counters.misra_gries import MisraGriesCounter
from streammode._engine.driver import Driver
from streammode._engine.indexed_source import IndexedSource
from streammode._engine.progress import unwatched
from streammode._engine.results import make_result, tally_result, with_note
from streammode._questions import Question, Verdict
from streammode._windows.panes import Pane, WindowAggregate, count_excluded
from streammode._windows.spec import Watermark, WindowSpec

_BROKEN = "errors in compare have cost this window its answer: retry inside compare"


class Windows:
    def __init__(self, question: Question, spec: WindowSpec, seed: int | None = None) -> None:
        require_count("seed", seed, least=0, optional=True)
        if question.compare is None:  # counting what has arrived costs nothing
            question = replace(question, budget=None, give_up=False)
        self.question, self.spec, self._seed = replace(question, guard=None), spec, seed
        self._lenient = replace(question, support=None)  # only a whole window must keep to it
        self.watermark = Watermark(spec)
        self.panes: dict[int, Pane] = {}
        """Those that a window still needs, in the order opened."""
        self.sum = WindowAggregate()
        self.naive = False
        """Whether times come without a zone, and so should go without one."""
        self.mark: Callable[[], Any] = lambda: None
        self._given: int | None = None
        self._asked: tuple[int, int, int | None] | None = None
        """The last window that was put to `compare`, its size, and a seed to try it again."""
        self._n_late = 0

    def pane(self, index: int) -> Pane:
        if index not in self.panes:
            self.panes[index] = Pane(self._lenient)
            self.panes[index].mark = self.mark()
        return self.panes[index]

    def start(self, time: int) -> None:
        """Give every window from this time on, though nothing may arrive."""
        self.watermark.advance(time)
        self._given = time // self.spec.every - 1

    def count(self, outcome: Any) -> None:
        """Add the next record of a schedule that counts events."""
        index = (self.watermark.now or 0) // self.spec.every
        pane = self.pane(index)
        pane.add(outcome)
        self.watermark.now = index * self.spec.every + pane.n_records

    def place(self, outcome: Any, time: int) -> None:
        """Add a record to each window of its time that is still open. The clock stays."""
        index = time // self.spec.every
        if self._given is not None and index <= self._given:
            self._n_late += outcome is not FILTERED
            if index + self.spec.n_panes <= self._given + 1:
                return
            self.sum.drop(index)
        self.pane(index).add(outcome)

    def closed(self) -> Iterator[Result]:
        """The windows that the clock has passed. One whose `compare` raises gets one more try."""
        if self.watermark.now is not None:
            yield from self._through(self.spec.last_closed(self.watermark.now))

    def finish(self) -> Iterator[Result]:
        """All windows up to the one that holds the latest record, which may be partial."""
        return self._through(max(self.panes)) if self.panes else iter(())

    def next_close(self) -> int | None:
        """The clock's reading at which `closed` may next give something."""
        last = min(self.panes, default=None) if self._given is None else self._given + 1
        return None if last is None else self.spec.span(last)[1] + self.spec.lateness

    def pending(self) -> Result:
        """The records since the end of the last window. It costs no call of `compare`."""
        first = min(self.panes, default=0) if self._given is None else self._given + 1
        panes = [pane for index, pane in self.panes.items() if index >= first]
        waiting = list(chain.from_iterable(pane.waiting for pane in panes))
        state: dict[str, Any] = {"basis": "exact", "reason": "running"}
        if self.question.compare is None:
            counter = MisraGriesCounter(self._lenient)
            for pane in panes:
                counter.absorb(pane.counter.summary())
            counter.merge(Counter(waiting))
            verdict = self.question.evaluate_exact(counter)[1]._replace(p_value=1.0)
            result = tally_result(self.question, counter, verdict, **state)
        else:
            excluded = count_excluded(panes)
            result = make_result(
                self.question, Verdict(()), (), excluded, n_events=len(waiting), **state
            )
        every = self.spec.every
        if not self.spec.timed:
            window = first * every, first * every + sum(pane.n_records for pane in panes)
        elif self.panes or self._given is not None:
            last = max(first, (self.watermark.now or first * every) // every)
            window = self.spec.bounds(first * every, (last + 1) * every, naive=self.naive)
        else:
            return result
        return self._with_late(replace(result, window=window))

    def dump(self) -> dict[str, Any]:
        return {
            "panes": {index: pane.dump() for index, pane in self.panes.items()},
            "summed": list(self.sum.panes),
            "sums": list(self.sum.hits.items()),
            "now": self.watermark.now,
            "doubted": self.watermark.pending_outlier,
            "naive": self.naive,
            "given": self._given,
            "asked": self._asked,
            "n_late": self._n_late,
        }

    def load(self, state: dict[str, Any]) -> None:
        for index, pane in state["panes"].items():
            self.pane(index).load(pane)
        self.sum.panes = {index: self.panes[index] for index in state["summed"]}
        self.sum.hits = dict(state["sums"])
        self.watermark.now, self.watermark.pending_outlier = state["now"], state["doubted"]
        self.naive, self._given, self._n_late = state["naive"], state["given"], state["n_late"]
        self._asked = state["asked"]

    def _through(self, last: int) -> Iterator[Result]:
        n_panes = self.spec.n_panes
        if self._given is not None and self._given >= last:
            return
        ahead = sorted(self.panes, reverse=True)
        index = min(ahead, default=last + 1) if self._given is None else self._given + 1
        while index <= last:
            index, note = self.spec.pass_empty(index, min(ahead[-1] - 1 if ahead else last, last))
            result = with_note(self._answer(index), note)
            self._given, self._n_late = index, 0
            index += 1
            while ahead and ahead[-1] <= index - n_panes:
                self.sum.drop(ahead[-1])
                del self.panes[ahead.pop()]
            yield result

    def _answer(self, last: int) -> Result:
        spec = self.spec
        span = range(last - spec.n_panes + 1, last + 1)
        held = span if len(span) < len(self.panes) else sorted(self.panes)
        panes = {n: self.panes[n] for n in held if n in span and n in self.panes}
        with unwatched():
            if self.question.compare is None:
                self.sum.cover(panes)
                result = Driver(self.question, "auto", None).run(self.sum)
            else:
                result = self._by_calls(last, list(panes.values()))
        start, end = spec.span(last)
        if not spec.timed:
            end = last * spec.every + panes[last].n_records
        window = spec.bounds(start, end, naive=self.naive)
        return self._with_late(replace(result, window=window))

    def _by_calls(self, last: int, panes: list[Pane]) -> Result:
        excluded = count_excluded(panes)
        excluded.add(self.sum.unplaced)
        events = [event for pane in panes for event in pane.waiting]
        source = IndexedSource.of(events + [Unreadable(excluded.why_unread)] * excluded.n_unread)
        if (seed := self._take_seed(last, source.n_records)) is None:
            state: dict[str, Any] = {"basis": "sampled", "reason": "interrupted", "note": _BROKEN}
            return make_result(self.question, Verdict(()), (), excluded, n_events=0, **state)
        result = Driver(self.question, "auto", seed).run(source)
        return replace(result, n_skipped=excluded.n_skipped, n_filtered=excluded.n_filtered)

    def _take_seed(self, last: int, size: int) -> int | None:
        """A second try must repeat the first. Fresh ones would go on until a lucky, quick one."""
        if self._asked is None or self._asked[0] != last:
            rng = random.Random(None if self._seed is None else f"{self._seed} {last}")
            self._asked = last, size, rng.getrandbits(64)
            return self._asked[2]
        (_, size_then, seed), self._asked = self._asked, (last, size, None)
        return seed if size == size_then and not self.question.noise else None

    def _with_late(self, result: Result) -> Result:
        if not (n := self._n_late):
            return result
        note = f"{n:,} event{'s' * (n != 1)} came after an earlier window had closed without "
        return with_note(
            replace(result, n_late=n), f"{note}{'them' if n > 1 else 'it'}: raise lateness"
        )
