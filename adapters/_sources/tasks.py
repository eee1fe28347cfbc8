"""Keeps a few tasks running ahead, and gives their results in the order that they were started.

Taking results as they finish would favour the quick tasks, and so bias a sample.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from itertools import islice
from typing import Any


def ordered_results(
    futures: Iterable[Any],
    n_ahead: int,
    wait: Callable[[Any], Any],
    abandon: Callable[[list[Any]], Any] = lambda futures: None,
) -> Generator[Any, None, None]:
    """Yield `wait(future)` for each future. Pulling one from `futures` starts its task.

    At most `n_ahead` have started and are not yet yielded. If the caller stops early, those go
    to `abandon`.
    """
    futures, started = iter(futures), deque[Any]()
    try:
        while True:
            started.extend(islice(futures, n_ahead - len(started)))
            if not started:
                return
            result = wait(started[0])
            started.popleft()
            yield result
    finally:
        if started:
            abandon(list(started))
