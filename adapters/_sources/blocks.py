"""Runs the core's block sampling, here or on a Dask cluster."""

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from streammode import Result
from streammode._basics.checks import require, require_choice
from streammode._engine.sampling import certify_blocks, require_blocks
from streammode._estimators.leaders import Estimator
from streammode._tallies.summary import Cut, Summary

from .._support.arguments import make_rng, stored_question
from .._support.progress import report
from .cluster import in_order as _in_order

Task = tuple[Callable[[Any], Mapping[Any, int]], Any]
"""A function that counts a block's values, and its argument."""

_TASKS_PER_THREAD = 2


class BlockJob:
    def __init__(
        self, estimator: Estimator | None, method: str, seed: int | None, client: Any
    ) -> None:
        require_choice("method", method, ("auto", "sample", "exact"))
        usable = client is None or hasattr(client, "submit")
        require(usable, "client", "a dask.distributed.Client", client)
        self.question = stored_question(estimator)
        require_blocks(self.question)
        self.method, self._rng, self._client = method, make_rng(seed), client

    def run(
        self, sizes: Sequence[int], task: Callable[[int], Task], *, patience: float = 1.0
    ) -> Result:
        def start(index: int, cut: Cut) -> Any:
            # Bound in a partial, the arguments are not searched for graph keys.
            work = partial(summarise, *task(index), cut=cut)
            return work() if self._client is None else self._client.submit(work, pure=False)

        return self.run_on(self._client, sizes, start, patience)

    def run_on(
        self,
        client: Any,
        sizes: Sequence[int],
        start: Callable[[int, Cut], Any],
        patience: float = 1.0,
    ) -> Result:
        """`start` gives a block's summary, or with a client its future."""

        def read(indices: Iterable[int], cut: Cut) -> Generator[Summary, None, None]:
            started = (start(index, cut) for index in indices)
            return started if client is None else _in_order(started, client)

        return certify_blocks(
            sizes,
            read,
            self.question,
            method=self.method,
            rng=self._rng,
            patience=patience,
            report=lambda state: report(state, f"reading {len(sizes):,} blocks"),
        )


def summarise(count: Callable[[Any], Mapping[Any, int]], block: Any, cut: Cut) -> Summary:
    return cut.summarise(count(block))
