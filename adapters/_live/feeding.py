"""The loop that feeds a source's records to windows, in the order that they come."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import islice

from streammode import Result
from streammode._common import as_micros
from streammode._engine import report, with_note
from streammode._windows import Batch, CountedBatch, Windows

from .._selection import Selection
from .._sources.base import BoundedSource
from .annotator import WindowAnnotator
from .arrays import LiveElements
from .base import Batches, Demand, LiveSource, limited

_MAX_BATCH = 4096
_MOVED = (
    "it holds messages that were dated ahead, and the partitions changed since they came, so some "
    "are covered in part"
)


def live_windows(
    source: LiveSource, selection: Selection, windows: Windows, limit: int | None
) -> Iterator[Result]:
    """Yield each window as it closes. Once it is taken, the source may commit its records."""
    return _Feeder(source, selection, windows, limit).results()


def windows_by_count(
    source: BoundedSource, selection: Selection, windows: Windows, limit: int | None
) -> Iterator[Result]:
    """Windows of so many records of stored data."""
    return live_windows(_StoredInOrder(source), selection, windows, limit)


class _Feeder:
    """Gives each batch of a live source to the windows, in the way that the source calls for."""

    def __init__(
        self, source: LiveSource, selection: Selection, windows: Windows, limit: int | None
    ) -> None:
        self._windows, self._demand = windows, Demand(selection, windows, limit)
        self._annotator = WindowAnnotator(selection, source)
        self._source = LiveElements(source) if selection.has_arrays else source
        self._by_arrival = not self._demand.by_event_time
        self._n_gains = 0
        self._partitions: set[tuple[str, int]] = set()
        """All that the windows have covered so far."""
        self._expects_backlog = False
        """Whether partitions were gained, whose messages may be older than the watermark."""

    def results(self) -> Iterator[Result]:
        source, windows = self._source, self._windows
        windows.began = source.history_from
        if source.history_from is None:
            self._start_clock()
        report(windows.pending, "watching")
        with closing(limited(source, self._demand)) as batches:
            for batch in batches:
                self._annotator.count(batch)
                for result in self._closed_by(batch):
                    yield self._annotated(result)
                    source.release(windows.positions.n_finished, windows.positions.starts)
                source.release(windows.positions.n_finished, windows.positions.starts)
        self._annotator.check(ended=True)
        for result in windows.finish():  # nothing is released, since a restart must complete these
            yield self._annotated(result, unfinished=_is_unfinished(result, windows))

    def _closed_by(self, batch: Batch | CountedBatch) -> Iterator[Result]:
        source, windows = self._source, self._windows
        if source.in_any_order:
            windows.store(batch)
            return
        self._start_clock()
        if source.is_real_time:
            windows.read_clock()
        yield from windows.catch_up()
        self._expects_backlog |= source.n_gains > self._n_gains
        self._n_gains = source.n_gains
        if batch.n_records:
            if self._expects_backlog and isinstance(batch, Batch):
                windows.reopen_for(batch)
            yield from windows.add(batch, by_arrival=self._by_arrival)
        elif source.caught_up or self._by_arrival:
            self._expects_backlog = False
            yield from windows.wait(by_arrival=self._by_arrival)

    def _start_clock(self) -> None:
        windows = self._windows
        if self._by_arrival and windows.spec.timed and windows.watermark.now is None:
            windows.start_clock()

    def _annotated(self, result: Result, *, unfinished: bool = False) -> Result:
        note, began = self._source.window_note(), self._windows.began
        result = self._annotator.annotate(result, note, began=began, unfinished=unfinished)
        self._partitions.update(result.partitions)
        if self._windows.was_released_early and len(self._partitions) > len(result.partitions):
            result = with_note(replace(result, partitions=tuple(sorted(self._partitions))), _MOVED)
        return result


class _StoredInOrder(LiveSource):
    """Stored data, read from first to last as if it were arriving."""

    is_real_time = False

    def __init__(self, source: BoundedSource) -> None:
        self._source = source
        self.noun, self.name = source.noun, source.name
        self.nulls_are_usual = source.nulls_are_usual

    @property
    def partitions(self) -> tuple[tuple[str, int], ...]:
        return self._source.partitions

    def batches(self, demand: Demand) -> Batches:
        outcomes = iter(self._source.outcomes())
        while some := list(islice(outcomes, min(demand.max_records, _MAX_BATCH))):
            yield Batch(some)

    def describe(self) -> str:
        return self._source.describe()

    def window_note(self) -> str:
        return self._source.caveat


def _is_unfinished(result: Result, windows: Windows) -> bool:
    now = windows.watermark.now
    if not windows.spec.timed or now is None or not result.window:
        return True
    return as_micros(result.window[1]) > now
