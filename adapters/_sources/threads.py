"""Runs tasks on a pool of threads, and gives their results in the order asked."""

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from typing import TypeVar

from streammode._engine import State, tick, watcher

from .._support.cores import usable_cores
from .tasks import ordered_results

_T = TypeVar("_T")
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


def in_threads(
    tasks: Iterable[Callable[[], _T]], n_threads: int | None = None
) -> Generator[_T, None, None]:
    """Run the tasks on a thread for each core, or on so many."""
    n_threads, stop = n_threads or usable_cores(), _Stop()
    with ThreadPoolExecutor(n_threads, "streammode", watcher.set, (stop,)) as pool:
        try:
            # One more than the threads keeps them all busy while the caller uses a result.
            yield from ordered_results(map(pool.submit, tasks), n_threads + 1, _wait_for)
        finally:
            stop.is_due = True


def _wait_for(future: Future[_T]) -> _T:
    while not wait([future], _TICK).done:
        tick()
    return future.result()
