"""A DuckDB relation, of which only the columns needed are run."""

import re
from collections.abc import Generator
from itertools import islice
from typing import Any

from ..._selection import Selection
from .arrow.streams import reading
from .batched import BATCH_ROWS, BatchedSource, has_arrow
from .cursor import fetched

_LOST_IN_ARROW = re.compile(r"HUGEINT|BIGNUM|VARINT|TIME WITH|INTERVAL|\bBIT\b|VARIANT|UNION")


class DuckDbSource(BatchedSource):
    kind, name = "a DuckDB relation", "the relation"

    def __init__(self, data: Any, selection: Selection) -> None:
        self.selection, self._relation = selection, data
        self.layout = self.lay_out(data.columns)
        self._places = [self.names.index(name) for name in self.layout.columns]
        kinds = (str(data.types[place]) for place in self._places)
        self.in_arrow = has_arrow() and not any(map(_LOST_IN_ARROW.search, kinds))

    def frames(self) -> Generator[Any, None, None]:
        # By number, since DuckDB's names ignore case.
        needed = self._relation.project(", ".join(f"#{place + 1}" for place in self._places))
        names, is_old = self.layout.columns, not hasattr(type(needed), "iter_rows")
        if is_old and self.selection.nested:
            # Before DuckDB 2, a query from a callback would end a streamed result in silence.
            needed = needed.execute()
        if self.in_arrow:
            read = getattr(needed, "to_arrow_reader", None) or needed.fetch_arrow_reader
            # The connection is busy until the reader is closed.
            with reading(self.name), read(BATCH_ROWS) as batches:
                yield from (dict(zip(names, batch.columns, strict=True)) for batch in batches)
        else:
            rows = None if is_old else needed.iter_rows()
            fetch = needed.fetchmany if rows is None else lambda n: list(islice(rows, n))
            yield from fetched(fetch, {name: place for place, name in enumerate(names)})
