"""A polars LazyFrame as a source. Only the columns that are needed are computed."""

from collections.abc import Generator
from importlib import import_module
from typing import Any

from ..._selection import Selection
from .batched import BATCH_ROWS, Batch, BatchedSource, needed_series
from .projection import TableSchema

_BATCHES_RAISE = (1, 37)
"""Before this version, the batches of a query that fails just end, as if they were all."""


class PolarsLazySource(BatchedSource):
    """Runs the query in polars' streaming engine."""

    label, name = "a lazy frame", "the frame"

    def __init__(self, data: Any, selection: Selection) -> None:
        self._frame = data
        self.project(selection, TableSchema(data.collect_schema().names()))

    def batches(self) -> Generator[Batch, None, None]:
        # Columns go by number, since polars reads a name such as "^a$" as a pattern.
        indices = [self.schema.columns.index(name) for name in self.projection.columns]
        polars = import_module("polars")
        needed = self._frame.select(polars.nth(indices))
        can_stream = tuple(map(int, polars.__version__.split(".")[:2])) >= _BATCHES_RAISE
        frames = needed.collect_batches(chunk_size=BATCH_ROWS) if can_stream else [needed.collect()]
        for frame in frames:
            yield needed_series(self.projection, frame)
