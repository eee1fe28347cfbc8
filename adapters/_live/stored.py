"""Event-time windows over stored data. All of it is read first, so that no record is late."""

from collections.abc import Iterator
from itertools import islice

from streammode import Result
from streammode._engine import Source, Truncation, report, tick
from streammode._windows import Batch, CountedBatch, Windows, split_by_slot

from .._selection.time_keyed import TimeKeyedSelection
from .._sources.arrays import with_elements
from .._sources.base import BoundedSource
from .annotator import WindowAnnotator
from .base import Batches

_MAX_BATCH = 4096


def stored_windows(
    source: BoundedSource, selection: TimeKeyedSelection, windows: Windows
) -> Iterator[Result]:
    report(windows.pending, "counting")
    annotator = _store_all(source, selection, windows)
    if source.take_respelling():
        windows.clear()
        annotator = _store_all(source, selection, windows)
    panes = windows.panes.values()
    source.validate_answer(entry.value for pane in panes for entry in pane.counter.leaders(1))
    annotator.check(ended=True)
    for result in windows.finish():
        yield annotator.annotate(result, source.caveat)


def _store_all(
    source: BoundedSource, selection: TimeKeyedSelection, windows: Windows
) -> WindowAnnotator:
    annotator = WindowAnnotator(selection, source)
    keeps_values = windows.solver.question.compare is not None
    read = _listed if keeps_values else _counted
    for batch in read(with_elements(source, selection), windows.spec.every):
        annotator.count(batch)
        windows.store(batch)
        tick()
    return annotator


def _counted(source: Source, step: int) -> Batches:
    for summary in source.scan(Truncation()):
        yield CountedBatch(summary.excluded.as_outcomes())
        yield from CountedBatch.of_slots(split_by_slot(summary.counts), lambda slot: slot * step)


def _listed(source: Source, step: int) -> Batches:
    outcomes = iter(source.outcomes())
    while some := list(islice(outcomes, _MAX_BATCH)):
        yield Batch.of(some, timed=True, step=step)
