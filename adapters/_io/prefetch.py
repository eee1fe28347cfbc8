"""Overlaps requests to a remote store, in bounded memory, and keeps their results in order."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from queue import SimpleQueue
from typing import Any, Generic, TypeVar

from streammode._engine import tick

from .byte_source import BLOCK, ByteSource, prefix_errors

_T = TypeVar("_T")
_R = TypeVar("_R")

MAX_REQUESTS = 128
REQUEST_BYTES = 8 << 20
_MAX_BYTES = 64 << 20
_MIN_AHEAD, _AHEAD_SHARE = 8, 0.25
_TICK_SECONDS = 0.1


class _Call(Generic[_R]):
    """One call on another thread, and its outcome."""

    result: _R
    error: BaseException | None = None
    is_wanted = True

    def __init__(self, function: Callable[[Any], _R], item: Any, n_bytes: int) -> None:
        self._function, self._item, self.n_bytes = function, item, n_bytes
        self._running = threading.Lock()
        self._running.acquire()

    def run(self) -> None:
        try:
            if self.is_wanted:
                self.result = self._function(self._item)
        except BaseException as error:
            self.error = error
        self._running.release()

    def wait(self) -> _R:
        while not self._running.acquire(timeout=_TICK_SECONDS):
            tick()
        if self.error:
            raise self.error
        return self.result


def concurrently(
    function: Callable[[_T], _R],
    items: Iterable[_T],
    n_bytes: Callable[[_T], int] = lambda item: 0,
    *,
    may_stop: bool = False,
) -> Generator[_R, None, None]:
    """Like `map`, with many calls under way at once. `n_bytes` is the memory that a result takes.

    If the reader `may_stop` at any result, as a sample does, the look-ahead starts small and grows
    with what has been used, so that little is fetched in vain.

    The threads are daemons, unlike those of `concurrent.futures`, so that Ctrl-C never waits for
    a stalled request.
    """
    queue: SimpleQueue[_Call[_R] | None] = SimpleQueue()
    calls: deque[_Call[_R]] = deque()
    n_threads = n_used = n_held = 0
    try:
        for item in items:
            calls.append(_Call(function, item, n_bytes(item)))
            queue.put(calls[-1])
            n_held += calls[-1].n_bytes
            if n_threads < len(calls):
                n_threads += 1
                threading.Thread(target=_serve, args=[queue], daemon=True).start()
            ahead = max(_MIN_AHEAD, _AHEAD_SHARE * n_used) if may_stop else MAX_REQUESTS
            while len(calls) >= min(ahead, MAX_REQUESTS) or n_held > _MAX_BYTES:
                n_used, n_held = n_used + 1, n_held - calls[0].n_bytes
                yield calls.popleft().wait()
        while calls:
            yield calls.popleft().wait()
    finally:
        for call in calls:
            call.is_wanted = False
        for _ in range(n_threads):
            queue.put(None)


def interruptibly(function: Callable[[], _R]) -> _R:
    """Call a function that may block for long, while progress shows and Ctrl-C works."""
    if threading.current_thread() is not threading.main_thread():
        return function()
    [result] = concurrently(lambda _: function(), [None])
    return result


def _serve(queue: "SimpleQueue[_Call[Any] | None]") -> None:
    while call := queue.get():
        call.run()
        del call  # an idle thread must not keep a result alive


class Prefetched(ByteSource):
    """A file of which some ranges are in memory. Other reads go to the file itself."""

    def __init__(self, file: ByteSource, ranges: Mapping[int, bytes]) -> None:
        self.file, self._ranges, self.start = file, ranges, ranges.get(0, b"")
        self.name, self.path, self.size = file.name, file.path, file.size
        self.is_remote, self.is_seekable = file.is_remote, file.is_seekable

    def __reduce__(self) -> tuple[Any, ...]:
        return Prefetched, (self.file, {})  # a worker fetches for itself

    def read(self, start: int, length: int) -> bytes:
        stop = min(start + length, self.size)
        for first, data in self._ranges.items():
            if first <= start and stop <= first + len(data):
                return data[start - first : stop - first]
        return self.file.read(start, length)

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[bytes]:
        stop = self.size if stop is None else stop
        held = min(len(self.start), stop)
        for offset in range(start, held, BLOCK):
            yield self.start[offset : min(offset + BLOCK, held)]
        yield from self.file.blocks(max(start, held), stop)

    def check_unchanged(self) -> None:
        if len(self.start) < self.size:  # else it was checked when it was fetched
            self.file.check_unchanged()


def with_start(file: ByteSource, length: int) -> ByteSource:
    """The file, with its first bytes in memory if it is remote."""
    if not file.is_remote:
        return file
    start = b""
    if isinstance(file, Prefetched):
        start, file = file.start, file.file
    if len(start) < min(length, file.size):
        start += file.read(len(start), length - len(start))
        if len(start) == file.size:
            file.check_unchanged()
    return Prefetched(file, {0: start})


def fetched_ahead(
    files: Iterable[ByteSource], length: int = REQUEST_BYTES, *, may_stop: bool = False
) -> Generator[ByteSource, None, None]:
    """The files in order, each with its first bytes in memory. Most logs are shorter than that."""

    def fetch(file: ByteSource) -> ByteSource:
        with prefix_errors(file.name):
            return with_start(file, length)

    return concurrently(fetch, files, lambda file: min(file.size, length), may_stop=may_stop)
