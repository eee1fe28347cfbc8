"""Runs tasks side by side here, and gives their results in the order asked."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import TypeVar

from streammode._engine import State, tick, watcher

_T = TypeVar("_T")
_MAX_THREADS = 8
_TICK = 0.1


class _Stop:
    """A thread's watcher. It ends a task at its next `tick`, once nobody waits for the result."""

    is_due = False

    def tick(self) -> None:
        if self.is_due:
            raise CancelledError

    def follow(self, state: State, activity: str) -> None: ...

    def read_as(self, words: str) -> None: ...

    def follow_transfer(self, describe: Callable[[], str]) -> None: ...


def in_threads(tasks: Iterable[Callable[[], _T]]) -> Generator[_T, None, None]:
    n_cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    n_threads, stop, tasks = min(n_cores or 1, _MAX_THREADS), _Stop(), iter(tasks)
    with ThreadPoolExecutor(n_threads, "streammode", watcher.set, (stop,)) as pool:
        try:
            running: deque[Future[_T]] = deque(map(pool.submit, islice(tasks, n_threads)))
            while running:
                while not wait([running[0]], _TICK).done:
                    tick()
                running.extend(map(pool.submit, islice(tasks, 1)))
                yield running.popleft().result()
        finally:
            stop.is_due = True
