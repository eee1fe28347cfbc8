"""An iterable as a live source."""

import queue
import threading
from collections.abc import Generator, Iterable, Iterator, Sized
from itertools import chain, islice
from typing import Any

from streammode._common import as_events

from .._formats.fields import IDLE
from .._selection import Selection
from .._selection.objects import ObjectFieldReader
from .._sources.detect import is_frame
from .base import LiveSource

_WAIT = 0.05
_AHEAD = 1024
_END = object()


class LiveIterableSource(LiveSource):
    kind = "an iterable"
    has_text = nulls_are_usual = True

    def __init__(self, data: Iterable[Any], selection: Selection, patient: bool = True) -> None:
        """Unless `patient`, a thread does the waiting, so that windows can close meanwhile."""
        self._data = as_events(data)
        self._objects = ObjectFieldReader(selection)
        self._patient = patient or isinstance(data, Sized)

    def records(self) -> Generator[Any, None, None]:
        records = map(self._objects.cells, _rows_of_frames(self._data))
        yield from records if self._patient else _with_idles(records)

    def describe(self) -> str:
        return self._objects.describe()


def _rows_of_frames(data: Iterable[Any]) -> Iterator[Any]:
    """The items or, if they are frames, as a reader of chunks gives, their rows."""
    items = iter(data)
    for first in islice(items, 1):
        items = chain([first], items)
        yield from chain.from_iterable(map(as_events, items)) if is_frame(first) else items


def _with_idles(records: Iterator[Any]) -> Iterator[Any]:
    pulled: queue.SimpleQueue[Any] = queue.SimpleQueue()
    stop = threading.Event()

    def pull() -> None:
        try:
            for record in records:
                pulled.put(record)
                while pulled.qsize() >= _AHEAD and not stop.wait(0.001):
                    pass
                if stop.is_set():
                    return
            pulled.put(_END)
        except BaseException as error:
            pulled.put(error)

    # A daemon, since an iterator that is waiting cannot be interrupted.
    threading.Thread(target=pull, daemon=True, name="streammode").start()
    try:
        while True:
            try:
                record = pulled.get(timeout=_WAIT)
            except queue.Empty:
                record = IDLE
            if record is _END:
                return
            if isinstance(record, BaseException):
                raise record
            yield record
    finally:
        stop.set()
