"""A polars lazy frame, of which only the columns needed are run."""

from collections.abc import Generator
from importlib import import_module
from typing import Any

from .._selection import Selection
from .batched import BATCH_ROWS, Batched


class Lazy(Batched):
    kind, name = "a lazy frame", "the frame"

    def __init__(self, data: Any, selection: Selection) -> None:
        self.selection, self._frame = selection, data
        self.layout = self.lay_out(data.collect_schema().names())

    def frames(self) -> Generator[Any, None, None]:
        # By number, since polars reads a name such as "^a$" as a pattern.
        places = [self.names.index(name) for name in self.layout.columns]
        needed = self._frame.select(import_module("polars").nth(places))
        if hasattr(needed, "collect_batches"):
            yield from needed.collect_batches(chunk_size=BATCH_ROWS)
        else:  # before polars 1.34
            yield needed.collect()
