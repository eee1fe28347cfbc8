"""Turns the lines of a live text into batches for windows, with the scanner doing the counting."""

import math
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from streammode._common import now_micros, warn
from streammode._windows import Batch, CountedBatch

from .._formats.coercion import as_typed
from .._formats.text_input import TextInput
from .._io.byte_source import prefix_errors
from .._io.encoding import guess_problem, rests_on_guess
from .._scanner.session import ScannerSession
from .._selection.respelling import Respelling
from .._selection.time_keyed import TimeKeyedSelection
from .base import Demand

_Batches = Iterator[Batch | CountedBatch]

_HOLD_SECONDS = 1.0
"""Handing counts over costs time for each distinct value, so they are held back this long."""
_MAX_HELD_BYTES = 16 << 20
_NEVER = 1 << 59


class TextBatcher:
    """Reads one text's chunks of whole lines, in order. The first `n_old` records are left out.

    Where the windows allow it, lines are counted, and held back until `flush` or a line that may
    close a window. Otherwise each record is listed.
    """

    def __init__(self, text: TextInput, n_old: int = 0) -> None:
        self.text, self._n_old = text, n_old
        self._listing = ScannerSession(text)
        self._counting: _Counting | None = None
        self._told_doubt = self._told_guess = False

    def read(self, chunk: bytes, demand: Demand, *, closes_windows: bool = True) -> _Batches:
        # The scanner cannot count one value that has two spellings.
        counts = demand.takes_counts and not self._n_old and not self.text.request.spelling.mixed
        if self._counting and not (counts and self._counting.demand is demand):
            yield from self.flush()
            self._counting = None
        if counts:
            kind = _ByEventTime if demand.by_event_time else _ByArrival
            self._counting = self._counting or kind(self.text, demand)
            yield from self._checked(self._counting.read(chunk, closes_windows))
        else:
            with prefix_errors(self.text.name):
                records = self._listing.records(chunk)
            yield from self._listed(records, demand)

    def flush(self) -> _Batches:
        """Give what has been held back."""
        return self._checked(self._counting.flush() if self._counting else ())

    def end(self, demand: Demand) -> _Batches:
        """Give all that is left, since the text has ended."""
        yield from self.flush()
        with prefix_errors(self.text.name):
            records = self.text.reader.end()
        yield from self._listed(records, demand)

    def _listed(self, records: Sequence[Any], demand: Demand) -> _Batches:
        self._tell_doubts(records)
        records, self._n_old = records[self._n_old :], max(self._n_old - len(records), 0)
        return demand.batches(records) if records else iter(())

    def _checked(self, batches: Iterable[Batch | CountedBatch]) -> _Batches:
        with prefix_errors(self.text.name):
            for batch in batches:
                self._tell_doubts(batch[0])
                yield batch

    def _tell_doubts(self, values: Iterable[Any]) -> None:
        """With no end to wait for, a doubt about the reading is told as it arises."""
        text = self.text
        if text.reader.doubt and not self._told_doubt:
            self._told_doubt = True
            warn(f"{text.name}: {text.reader.doubt}")
        if text.clean.guessed and not self._told_guess:
            for guess in filter(rests_on_guess, _texts(values)):
                self._told_guess = True
                warn("; if that is wrong, ".join(guess_problem(text.name, "a field", guess)))
                break


class _Counting:
    """Has the scanner count lines, and holds the counts for a moment."""

    def __init__(self, session: ScannerSession, demand: Demand) -> None:
        assert demand.windows
        self._session, self.demand, self._windows = session, demand, demand.windows
        self._due = 0.0

    def read(self, chunk: bytes, closes_windows: bool) -> _Batches:
        raise NotImplementedError

    def flush(self) -> _Batches:
        raise NotImplementedError

    def _is_due(self) -> bool:
        return time.monotonic() > self._due or self._session.n_bytes > _MAX_HELD_BYTES

    def _restart_hold(self) -> None:
        self._due = time.monotonic() + _HOLD_SECONDS

    def _respelled(self, counts: dict[Any, int]) -> dict[Any, int]:
        session = self._session
        if not (places := session.text.request.spelling.typed_first()):
            return counts
        respell = Respelling(session.selection, places, as_typed).untimed
        merged: Counter[Any] = Counter()
        for outcome, n in counts.items():
            if type(outcome) in (str, tuple):
                outcome = respell(outcome)
            merged[outcome] += n
        return merged


class _ByArrival(_Counting):
    """Holds the counts of lines that have arrived within one pane."""

    def __init__(self, text: TextInput, demand: Demand) -> None:
        super().__init__(ScannerSession(text, demand.selection), demand)
        self._arrival: int | None = None

    def read(self, chunk: bytes, closes_windows: bool) -> _Batches:
        now, every = now_micros(), self._windows.spec.every
        if self._arrival is not None and self._arrival // every != now // every:
            yield from self.flush()
        self._arrival = now_micros()
        self._session.count(chunk)
        if self._is_due():
            yield from self.flush()

    def flush(self) -> _Batches:
        arrival, self._arrival = self._arrival, None
        if arrival is not None:
            self._restart_hold()
            if counts := self._respelled(self._session.take()):
                yield CountedBatch(counts, arrival)


class _SlottedSelection(TimeKeyedSelection):
    """Cuts each pane into two slots, at the moment when a window closes."""

    cut: int

    def slot_of(self, time: int) -> int:
        return 2 * (time // self.step) + int(time % self.step >= self.cut)

    def start_of(self, slot: int) -> int:
        return slot // 2 * self.step + (self.cut if slot % 2 else 0)


class _ByEventTime(_Counting):
    """Holds lines that close no window, so that the order among them does not matter."""

    def __init__(self, text: TextInput, demand: Demand) -> None:
        assert demand.windows
        spec = demand.windows.spec
        cut = spec.lateness % spec.every
        self._slots = _SlottedSelection.like(demand.selection, spec.every, cut=cut)
        super().__init__(ScannerSession(text, self._slots), demand)
        self._outcomes: list[Any] = []
        """Those of the lines that Python has read, each with its exact time."""

    def read(self, chunk: bytes, closes_windows: bool) -> _Batches:
        def until() -> float:
            return self._windows.quiet_until() if closes_windows else math.inf

        def stop_slot() -> int:
            return self._slots.slot_of(int(min(max(until(), -_NEVER), _NEVER)))

        # Python reads the last line, since the watermark keeps pace by the latest exact time.
        last = chunk.rfind(b"\n", 0, -1) + 1
        for records in self._session.count_before(chunk[:last], stop_slot):
            yield from self._hold(records, until())
        yield from self._hold(self._session.text.records(chunk[last:]), until())
        if self._is_due():
            yield from self.flush()

    def flush(self) -> _Batches:
        spec, now = self._windows.spec, self._windows.watermark.now or 0
        first_open = (spec.last_closed(now) + 1) * spec.every
        self._restart_hold()
        slots = {slot: self._respelled(own) for slot, own in self._session.take_by_slot().items()}
        # Late records come last, where the watermark can set them against those on time.
        yield from sorted(
            CountedBatch.of_slots(slots, self._slots.start_of),
            key=lambda batch: (batch.time is None or batch.time < first_open, batch.time or 0),
        )
        outcomes, self._outcomes = self._outcomes, []
        if outcomes:
            yield Batch.of(outcomes, timed=True)

    def _hold(self, records: list[Any], until: float) -> _Batches:
        outcomes = self.demand.selection.each(records)
        self._outcomes += outcomes
        if any(type(outcome) is tuple and outcome[0] >= until for outcome in outcomes):
            yield from self.flush()


def _texts(values: Iterable[Any]) -> Iterator[str]:
    for value in values:
        if isinstance(value, str):
            yield value
        elif isinstance(value, list | tuple):
            yield from _texts(value)
