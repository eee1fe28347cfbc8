"""An iterable as a live source."""

import queue
import threading
from collections.abc import Generator, Iterable, Iterator, Sized
from contextlib import closing
from itertools import islice
from typing import Any, NamedTuple

from streammode._common import as_events, is_frame
from streammode._windows import Batch

from .._selection import Selection
from .._selection.objects import ObjectFieldReader
from .base import Batches, Demand, LiveSource

_WAIT_SECONDS = 0.05
_MAX_AHEAD = 1024


class _End(NamedTuple):
    """The iterator has ended, perhaps by raising."""

    error: BaseException | None = None


class LiveIterableSource(LiveSource):
    """The items of any iterable, in their order."""

    label = "an iterable"
    has_text = nulls_are_usual = True

    def __init__(self, data: Iterable[Any], selection: Selection, patient: bool = True) -> None:
        """Unless `patient`, a thread does the waiting, so that windows can close meanwhile."""
        self._data = data if is_frame(data) else as_events(data)
        self._objects = ObjectFieldReader(selection)
        self.is_real_time = not (patient or isinstance(data, Sized))

    def batches(self, demand: Demand) -> Batches:
        records = map(self._objects.cells, self._records())
        if self.is_real_time:
            with closing(_pulled_by_thread(records)) as arrivals:
                for arrived in arrivals:
                    yield from demand.batches(arrived)
        else:
            outcomes = map(demand.selection, records)  # at once, in case an item is reused
            while some := list(islice(outcomes, min(demand.max_records, _MAX_AHEAD))):
                yield Batch.of(some, timed=demand.by_event_time)

    def _records(self) -> Iterator[Any]:
        """A generator, so that the wait for the first item falls to the thread that pulls."""
        yield from self._objects.records(self._data)

    def describe(self) -> str:
        return self._objects.describe()


def _pulled_by_thread(records: Iterator[Any]) -> Generator[list[Any], None, None]:
    """The records that have arrived, or an empty list if none has for a moment."""
    pulled: queue.SimpleQueue[Any] = queue.SimpleQueue()
    stop = threading.Event()

    def pull() -> None:
        try:
            for record in records:
                pulled.put(record)
                while pulled.qsize() >= _MAX_AHEAD and not stop.wait(0.001):
                    pass
                if stop.is_set():
                    return
            pulled.put(_End())
        except BaseException as error:
            pulled.put(_End(error))

    # A daemon, since an iterator that is waiting cannot be interrupted.
    threading.Thread(target=pull, daemon=True, name="streammode").start()
    try:
        while True:
            try:
                arrived = [pulled.get(timeout=_WAIT_SECONDS)]
            except queue.Empty:
                arrived = []
            arrived += [pulled.get() for _ in range(pulled.qsize())]
            if arrived and type(end := arrived[-1]) is _End:
                if len(arrived) > 1:
                    yield arrived[:-1]
                if end.error:
                    raise end.error
                return
            yield arrived
    finally:
        stop.set()
