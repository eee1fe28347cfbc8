"""Lends remote stores to the workers of a Dask cluster, which then fetch for themselves."""

import pickle
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from distributed import WorkerPlugin

from .base import OPEN_STORES, RemoteStore


@contextmanager
def lending(stores: Sequence[RemoteStore], client: Any) -> Iterator[None]:
    """Lend the stores of one listing, and let its traffic count what the workers fetch."""
    loan, traffic = _Loan(stores), stores[0].traffic

    def n_fetched() -> int:
        return sum(client.run(_n_fetched, loan.name, on_error="ignore").values())

    client.register_plugin(loan)
    traffic.fetched_by_workers = n_fetched
    try:
        yield
    finally:
        traffic.fetched_by_workers = int
        with suppress(OSError, RuntimeError):  # the cluster may be gone, and the loan with it
            traffic.add(n_fetched=n_fetched())
            client.unregister_worker_plugin(loan.name)


class _Loan(WorkerPlugin):
    """Gives each worker, late ones too, the stores and their keys for the length of one call.

    Tasks, which the scheduler keeps and shows, name a store only by its id.
    """

    def __init__(self, stores: Sequence[RemoteStore]) -> None:
        self.name = f"streammode-{stores[0].id}"
        self._pickled = pickle.dumps(stores)
        self.stores: Sequence[RemoteStore] = ()

    def setup(self, worker: Any) -> None:
        self.stores = pickle.loads(self._pickled)
        for store in self.stores:
            OPEN_STORES.setdefault(store.id, store)

    def teardown(self, worker: Any) -> None:
        self.stores = ()


def _n_fetched(name: str, dask_worker: Any) -> int:
    return int(dask_worker.plugins[name].stores[0].traffic.n_fetched)
