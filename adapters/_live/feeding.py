"""The loop that feeds a source's records to windows, in the order that they come."""

from collections.abc import Iterator
from contextlib import closing
from itertools import islice

from streammode import Result
from streammode._common import as_micros
from streammode._engine import report
from streammode._windows import Batch, CountedBatch, Windows

from .._selection import Selection
from .._sources.base import BoundedSource
from .annotator import WindowAnnotator
from .arrays import LiveElements
from .base import Batches, Demand, LiveSource, limited

_MAX_BATCH = 4096


def live_windows(
    source: LiveSource, selection: Selection, windows: Windows, limit: int | None
) -> Iterator[Result]:
    """Yield each window as it closes. Once it is taken, the source may commit its records."""
    demand, annotator = Demand(selection, windows, limit), WindowAnnotator(selection, source)
    if selection.has_arrays:
        source = LiveElements(source)
    by_arrival = not demand.by_event_time
    by_clock = windows.spec.timed and by_arrival
    windows.began = source.history_from
    if by_clock and source.history_from is None:
        windows.start_clock()
    report(windows.pending, "watching")

    def annotated(result: Result, unfinished: bool = False) -> Result:
        began = windows.began if windows.spec.timed else None
        return annotator.annotate(result, source.window_note(), began=began, unfinished=unfinished)

    def closed_by(batch: Batch | CountedBatch) -> Iterator[Result]:
        annotator.count(batch)
        if source.in_any_order:
            windows.store(batch)
            return
        if by_clock and windows.watermark.now is None:
            windows.start_clock()
        if source.is_real_time:
            windows.read_clock()
        yield from windows.catch_up()
        if batch.n_records:
            yield from windows.add(batch, by_arrival=by_arrival)
        elif source.caught_up or by_arrival:
            yield from windows.wait(by_arrival=by_arrival)

    with closing(limited(source, demand)) as batches:
        for batch in batches:
            for result in closed_by(batch):
                yield annotated(result)
                source.release(windows.n_finished, windows.pane_starts)
            source.release(windows.n_finished, windows.pane_starts)
    annotator.check(ended=True)
    for result in windows.finish():  # nothing is released, since a restart must complete these
        yield annotated(result, _is_unfinished(result, windows))


def windows_by_count(
    source: BoundedSource, selection: Selection, windows: Windows, limit: int | None
) -> Iterator[Result]:
    """Windows of so many records of stored data."""
    return live_windows(_StoredInOrder(source), selection, windows, limit)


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
