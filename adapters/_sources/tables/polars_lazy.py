"""A polars lazy frame, of which only the columns needed are run."""

from collections.abc import Generator
from importlib import import_module
from typing import Any

from ..._selection import Selection
from .batched import BATCH_ROWS, BatchedSource

_BATCHES_RAISE = (1, 37)
"""Before this version, the batches of a query that fails just end, as if they were all."""


class PolarsLazySource(BatchedSource):
    kind, name = "a lazy frame", "the frame"

    def __init__(self, data: Any, selection: Selection) -> None:
        self.selection, self._frame = selection, data
        self.layout = self.lay_out(data.collect_schema().names())

    def frames(self) -> Generator[Any, None, None]:
        # By number, since polars reads a name such as "^a$" as a pattern.
        places = [self.names.index(name) for name in self.layout.columns]
        polars = import_module("polars")
        needed = self._frame.select(polars.nth(places))
        if tuple(map(int, polars.__version__.split(".")[:2])) >= _BATCHES_RAISE:
            yield from needed.collect_batches(chunk_size=BATCH_ROWS)
        else:
            yield needed.collect()
