"""The interface of an unbounded source, and what the windows ask of it."""

import sys
from collections.abc import Collection, Generator, Iterator, Sequence
from contextlib import closing
from typing import Any

from streammode._engine import tick
from streammode._windows import IDLE_BATCH, Batch, CountedBatch, Windows

from .._selection import Selection
from .._selection.source_info import SourceInfo
from .._selection.time_keyed import TimeKeyedSelection

Batches = Generator[Batch | CountedBatch, None, None]


class Demand:
    """Tells a source how its records may be batched, given the state of any windows."""

    def __init__(self, selection: Selection, windows: Windows | None, limit: int | None) -> None:
        self.selection, self.windows = selection, windows
        self.by_event_time = isinstance(selection, TimeKeyedSelection)
        self.n_left = limit
        """How many more records the limit allows."""

    @property
    def max_records(self) -> int:
        """A source that takes more than this at once reads past a window's end or the limit."""
        if self.selection.on:  # if it raises, the windows before that record must have been given
            return 1
        room = self.n_left or sys.maxsize
        if self.windows and not (spec := self.windows.spec).timed:
            room = min(room, spec.every - (self.windows.watermark.now or 0) % spec.every)
        return room

    @property
    def takes_counts(self) -> bool:
        """Whether records may be given as counts, which lose their order."""
        if self.windows is None or not self.windows.spec.timed or self.n_left is not None:
            return False
        is_hashed = self.windows.solver.question.compare is None
        return is_hashed and not (self.selection.on or self.selection.has_arrays)

    def with_selection(self, selection: Selection) -> "Demand":
        """The same windows, for stored records that are selected otherwise. It has no limit."""
        return Demand(selection, self.windows, None)

    def batches(self, records: Sequence[Any]) -> Iterator[Batch]:
        """The outcomes of these records. If there are none, the source is idle."""
        if not records:
            yield IDLE_BATCH
        start = 0
        while start < len(records):
            some = records[start : start + self.max_records]
            start += len(some)
            yield Batch.of(self.selection.each(some), timed=self.by_event_time)


class LiveSource(SourceInfo):
    """Records that arrive over time. A subclass is made as `Class(data, selection, **options)`."""

    name = "the stream"
    is_real_time = True
    """Whether records are read as they come about, so that the wall clock says something."""
    in_any_order = False
    """While it is True, the records given are not in order of time, so they close no window."""
    history_from: int | None = None
    """If it starts with the records that it already holds, the time from which it gives them."""
    is_in_history = False
    """Whether it is giving those. They come in any order, and do not count towards a limit."""
    caught_up = True
    """If not, silence does not show that there are no records, and closes no event-time window."""
    n_gains = 0
    """How often it has gained Kafka partitions, whose records may be older than those given."""

    @property
    def partitions(self) -> tuple[tuple[str, int], ...]:
        """The Kafka partitions that the records come from."""
        return ()

    def batches(self, demand: Demand) -> Batches:
        """The records' outcomes, and an empty batch at least every 0.1 s of a wait."""
        raise NotImplementedError

    def window_note(self) -> str:
        """What qualifies the window that is closing. It is asked once for each."""
        return ""

    def release(self, n: int, pane_starts: Collection[int] = ()) -> None:
        """The first `n` records of the batches are not needed again, even after a restart.

        It is called after each window and each batch. A later call names a number from
        `pane_starts`, or one that lies in the latest batch or after it.
        """

    def close(self) -> None:
        pass


def limited(source: LiveSource, demand: Demand) -> Batches:
    """The source's batches, up to the limit. The progress display gets a turn after each."""
    with closing(source.batches(demand)) as batches:
        for batch in batches if demand.n_left != 0 else ():
            if demand.n_left is None or source.is_in_history:
                yield batch
            else:
                assert isinstance(batch, Batch)
                yield batch.head(demand.n_left)
                demand.n_left -= min(batch.n_records, demand.n_left)
                if not demand.n_left:
                    return
            tick()
