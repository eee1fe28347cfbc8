"""A DuckDB relation as a source. Only the columns that are needed are computed."""

import re
from collections.abc import Generator
from itertools import islice
from typing import Any

from ..._selection import Selection
from .arrow.streams import reading
from .batched import BATCH_ROWS, Batch, BatchedSource, has_arrow
from .cursor import fetched
from .projection import TableSchema

_LOST_IN_ARROW = re.compile(r"HUGEINT|BIGNUM|VARINT|TIME WITH|INTERVAL|\bBIT\b|VARIANT|UNION")


class DuckDbSource(BatchedSource):
    """Runs the relation, and takes its rows through Arrow unless that would change a type."""

    label, name = "a DuckDB relation", "the relation"

    def __init__(self, data: Any, selection: Selection) -> None:
        self._relation, names = data, data.columns
        projection = self.project(selection, TableSchema(names))
        self._indices = [names.index(name) for name in projection.columns]
        types = (str(data.types[index]) for index in self._indices)
        self.in_arrow = has_arrow() and not any(map(_LOST_IN_ARROW.search, types))

    def batches(self) -> Generator[Batch, None, None]:
        needed, indices = self._projected()
        is_old = not hasattr(type(needed), "iter_rows")
        if is_old and self.selection.nested:
            # Before DuckDB 2, a query from a callback would end a streamed result in silence.
            needed = needed.execute()
        if self.in_arrow:
            read = getattr(needed, "to_arrow_reader", None) or needed.fetch_arrow_reader
            # The connection is busy until the reader is closed.
            with reading(self.name), read(BATCH_ROWS) as batches:
                for batch in batches:
                    yield {name: batch.column(index) for name, index in indices.items()}
        else:
            rows = None if is_old else needed.iter_rows()
            fetch = needed.fetchmany if rows is None else lambda n: list(islice(rows, n))
            yield from fetched(fetch, indices)

    def _projected(self) -> tuple[Any, dict[str, int]]:
        """A relation that has the needed columns, and the index of each in it."""
        # Columns go by number, since DuckDB's names ignore case. Directly over a join, numbers
        # would count the columns of its inputs, so all columns are selected first.
        numbers = ", ".join(f"#{index + 1}" for index in self._indices)
        needed, names = self._relation.project("*").project(numbers), self.projection.columns
        if needed.columns == names:
            return needed, {name: index for index, name in enumerate(names)}
        return self._relation, dict(zip(names, self._indices, strict=True))
