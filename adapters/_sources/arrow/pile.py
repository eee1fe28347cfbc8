"""The distinct rows of some flat columns, with their counts, merged in Arrow."""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .values import plain

Rows = tuple[list[Any], list[int]]
"""A column for each cell of some distinct rows, and the rows' counts."""

_FIRST_MERGE, _MOST_UNMERGED_BYTES = 1 << 18, 1 << 27
_SLICE = 1 << 18


class Pile:
    def __init__(self) -> None:
        self.n_rows = self.n_bytes = 0
        self._tables: list[Any] = []
        self._length = self._n_merged = 0
        self._due = (_FIRST_MERGE, _MOST_UNMERGED_BYTES)
        """The length or the bytes at which to merge."""

    def __len__(self) -> int:
        return self._length

    @staticmethod
    def kinds(columns: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(_wide(column.type) for column in columns)

    def add(self, columns: Sequence[Any]) -> None:
        n_rows = len(columns[0])
        if len(columns) == 1 and pa.types.is_dictionary(columns[0].type):
            pairs = columns[0].value_counts()
            columns, counts = [pairs.field(0)], pairs.field(1)
        else:
            counts = pa.repeat(1, n_rows)
        cells = {str(n): plain(c).cast(_wide(c.type)) for n, c in enumerate(columns)}
        self._put(pa.table(cells | {"n": counts}), n_rows)

    def join(self, other: "Pile") -> None:
        if self._tables:
            self._put(other.merged(), other.n_rows)
        else:
            vars(self).update(vars(other))

    def slices(self) -> Iterator[Rows]:
        table = self.merged()
        return (_rows(table.slice(start, _SLICE)) for start in range(0, len(table), _SLICE))

    def largest(self, n: int) -> tuple[Rows, int]:
        """The `n` largest counts, and the next."""
        table = self.merged()
        if len(table) <= n:
            return _rows(table), 0
        counts = table["n"].to_numpy()
        rest = int(np.partition(counts, -n - 1)[-n - 1])
        kept = counts > rest
        kept[np.flatnonzero(counts == rest)[: n - np.count_nonzero(kept)]] = True
        return _rows(table.filter(kept)), rest

    def only(self, values: frozenset[Any]) -> Rows | None:
        """The counts of some values of one column. None unless Arrow is sure to find them."""
        table = self.merged()
        kind = table["0"].type
        wanted = {pa.string(): str, pa.int64(): int}.get(kind)
        if table.num_columns > 2 or any(type(value) is not wanted for value in values):
            return None
        try:
            return _rows(table.filter(pc.is_in(table["0"], pa.array(values, kind))))
        except OverflowError:  # another file holds unsigned integers
            return None

    def merged(self) -> Any:
        if self._length > self._n_merged:
            table = pa.concat_tables(self._tables)
            keys = table.column_names[:-1]
            table = table.group_by(keys, use_threads=False).aggregate([("n", "sum")])
            table = table.select([*keys, "n_sum"]).rename_columns([*keys, "n"])
            # A merge that found few repeats is not worth doing again until memory asks for it.
            growth = 4 if 2 * len(table) < self._length else 64
            self._due = (
                max(_FIRST_MERGE, growth * len(table)),
                max(_MOST_UNMERGED_BYTES, 3 * table.nbytes),
            )
            self._tables, self.n_bytes = [table], table.nbytes
            self._length = self._n_merged = len(table)
        return self._tables[0]

    def _put(self, table: Any, n_rows: int) -> None:
        self._tables.append(table)
        self.n_rows += n_rows
        self.n_bytes += table.nbytes
        self._length += len(table)
        if self._length > self._due[0] or self.n_bytes > self._due[1]:
            self.merged()


def present(columns: Sequence[Any]) -> list[Any]:
    """Without the rows that have a null or a NaN, and with one spelling of zero."""
    columns = [pc.add(c, pa.scalar(0, c.type)) if _is_float(c) else c for c in columns]
    lacking = [c.is_null(nan_is_null=True) for c in columns if c.null_count or _is_float(c)]
    if not lacking:
        return columns
    keep = pc.invert(reduce(pc.or_, lacking))
    return [column.filter(keep) for column in columns]


def _rows(table: Any) -> Rows:
    *cells, counts = table.columns
    return cells, counts.to_pylist()


def _is_float(column: Any) -> bool:
    return bool(pa.types.is_floating(column.type))


def _wide(kind: Any) -> Any:
    if pa.types.is_dictionary(kind):
        return _wide(kind.value_type)
    if pa.types.is_integer(kind) and kind != pa.uint64():
        return pa.int64()
    return pa.string() if pa.types.is_large_string(kind) else kind
