"""Runs tasks on a Dask cluster or, without one, locally. Results come in the order asked."""

import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from typing import Any, TypeVar

from streammode import BrokerError
from streammode._common import require
from streammode._engine import tick

from .._support.extras import load
from .tasks import ordered_results

_T = TypeVar("_T")
_TASKS_PER_THREAD = 2
_TICK = 0.2


def check_client(client: Any) -> None:
    usable = client is None or hasattr(client, "submit")
    require(usable, "client", "a dask.distributed.Client", client)


def run(
    tasks: Iterable[Callable[[], _T]], client: Any, *, threads: bool = False
) -> Generator[_T, None, None]:
    """Yield each task's result. Without a client, `threads` runs them in parallel locally."""
    if client is None and threads:
        from .threads import in_threads  # its imports would delay an answer from a sample

        return in_threads(tasks)
    if client is None:
        return (task() for task in tasks)
    # Bound in a partial, a task's arguments are not searched for graph keys.
    return in_order((client.submit(partial(task), pure=False) for task in tasks), client)


def in_order(
    futures: Iterator[Any], client: Any, *, cancel: bool = True
) -> Generator[Any, None, None]:
    """The results of a cluster's futures. With `cancel`, those that nobody takes are cancelled."""
    n_ahead = _TASKS_PER_THREAD * max(sum(client.nthreads().values()), 1)
    if cancel:
        return ordered_results(futures, n_ahead, _wait_for, client.cancel)
    return ordered_results(futures, n_ahead, _wait_for)


def _wait_for(future: Any) -> Any:
    # `result(timeout)` will not do: it fails if its time ends while the result is being fetched.
    done = threading.Event()
    future.add_done_callback(lambda _: done.set())
    while not (future.done() or done.wait(_TICK)):
        tick()
    try:
        return future.result()
    except load("distributed", "dask").KilledWorker as error:
        raise BrokerError(f"a block keeps killing its worker: {error}") from None
