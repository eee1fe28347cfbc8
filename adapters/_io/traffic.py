"""Counts what is listed in remote stores and fetched from them."""

import threading
from collections.abc import Callable
from typing import Any


class Traffic:
    """Running totals, which many threads add to. A pickled copy starts again from 0."""

    def __init__(self) -> None:
        self.n_listed = 0
        """The bytes of all the remote files that the answer is about."""
        self.n_fetched = 0
        self.n_names = 0
        """How many names the listings have given so far."""
        self.fetched_by_workers: Callable[[], int] = int
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Traffic, ()

    def add(self, *, n_fetched: int = 0, n_names: int = 0) -> None:
        with self._lock:
            self.n_fetched += n_fetched
            self.n_names += n_names

    def describe(self) -> str:
        """The progress so far, in words."""
        if not self.n_listed:
            return f"listing: {self.n_names:,} names"
        return f"fetched {in_bytes(self.n_fetched)} of {in_bytes(self.n_listed)}"


def in_bytes(n_bytes: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if n_bytes < 999.5:
            return f"{n_bytes:.3g} {unit}"
        n_bytes /= 1000
    return f"{n_bytes:,.1f} TB"
