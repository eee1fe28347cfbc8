"""The distinct rows of some flat columns, with their counts, merged in Arrow."""

from array import array
from collections.abc import Iterator, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...cluster import run
from .buckets import N_BUCKETS, hash_partition
from .values import plain

Rows = tuple[list[Any], list[int]]
"""A column for each cell of some distinct rows, and the rows' counts."""

_FIRST_MERGE, _MAX_UNMERGED_BYTES = 1 << 18, 1 << 28
_FEW, _MIN_DEALT, _SLICE = 1 << 12, 1 << 16, 1 << 18


class ArrowGroupCount:
    def __init__(self) -> None:
        self.n_rows = self.n_bytes = 0
        self.is_flat = False
        """Whether the last merge found many values and few repeats."""
        self._buckets: list[list[Any]] = [[]]
        """Lists of tables. Those whose rows have been counted have a last column "n"."""
        self._length = self._n_merged = self._merged_bytes = 0

    def __len__(self) -> int:
        return self._length

    @staticmethod
    def kinds(columns: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(_wide(column.type) for column in columns)

    def add(self, columns: Sequence[Any]) -> None:
        n_rows, counts = len(columns[0]), {}
        if len(columns) == 1 and (pa.types.is_dictionary(columns[0].type) or len(self) < _FEW):
            pairs = columns[0].value_counts()
            columns, counts = [pairs.field(0)], {"n": pairs.field(1)}
        cells = {str(n): plain(c).cast(_wide(c.type)) for n, c in enumerate(columns)}
        table = pa.Table.from_pydict(cells | counts)
        self._put(table)
        self._grow(n_rows, len(table), table.nbytes)
        # Where a merge found few repeats, the next waits until memory asks for it.
        is_long = not self.is_flat and self._length > max(_FIRST_MERGE, 4 * self._n_merged)
        if is_long or self.n_bytes > max(_MAX_UNMERGED_BYTES, 3 * self._merged_bytes):
            self.merged()

    def join(self, other: "ArrowGroupCount") -> None:
        if len(other._buckets) == 1:
            for table in other._buckets[0]:
                self._put(table)
        else:
            self._spread()
            for ours, theirs in zip(self._buckets, other._buckets, strict=True):
                ours += theirs
        self._grow(other.n_rows, other._length, other.n_bytes)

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
        buckets = [tables for tables in self._buckets if tables]
        if self._length > self._n_merged:
            tasks = [partial(_merge, tables) for tables in buckets]
            sizes = list(run(tasks, None, threads=len(tasks) > 1))
            n_merged, self.n_bytes = map(sum, zip(*sizes, strict=True))
            self.is_flat = n_merged > _MIN_DEALT and 2 * n_merged > self._length
            self._length, self._n_merged, self._merged_bytes = n_merged, n_merged, self.n_bytes
        return pa.concat_tables(tables[0] for tables in buckets)

    def _put(self, table: Any) -> None:
        if self._n_merged > _MIN_DEALT:
            self._spread()
        if len(self._buckets) == 1:
            self._buckets[0].append(table)
        else:
            for bucket, rows in hash_partition(table, _keys(table)):
                self._buckets[bucket].append(rows)

    def _spread(self) -> None:
        if len(self._buckets) == 1:
            tables, self._buckets = self._buckets[0], [[] for _ in range(N_BUCKETS)]
            for table in tables:
                self._put(table)

    def _grow(self, n_rows: int, length: int, n_bytes: int) -> None:
        self.n_rows += n_rows
        self._length += length
        self.n_bytes += n_bytes


def present(columns: Sequence[Any]) -> list[Any]:
    """Without the rows that have a null or a NaN, and with one spelling of zero."""
    columns = [pc.add(c, pa.scalar(0, c.type)) if _is_float(c) else c for c in columns]
    lacking = [c.is_null(nan_is_null=True) for c in columns if c.null_count or _is_float(c)]
    if not lacking:
        return columns
    keep = pc.invert(reduce(pc.or_, lacking))
    return [column.filter(keep) for column in columns]


def _merge(tables: list[Any]) -> tuple[int, int]:
    """Replace the tables by one, and give its length and bytes."""
    keys = _keys(tables[0])
    counted = (
        t if "n" in t.column_names else t.append_column("n", pa.repeat(1, len(t))) for t in tables
    )
    table = pa.concat_tables(counted)
    if len(keys) == 1 and len(table) < _FEW:  # Arrow's grouping is slow to import and to start
        coded = table["0"].combine_chunks().dictionary_encode("encode")
        sums = array("q", bytes(8 * len(coded.dictionary)))
        for code, n in zip(coded.indices.to_pylist(), table["n"].to_pylist(), strict=True):
            sums[code] += n
        columns = [
            coded.dictionary,
            pa.Array.from_buffers(pa.int64(), len(sums), [None, pa.py_buffer(sums)]),
        ]
    else:
        table = table.group_by(keys, use_threads=False).aggregate([("n", "sum")])
        columns = table.select([*keys, "n_sum"]).columns
    tables[:] = [pa.Table.from_arrays(columns, [*keys, "n"])]
    return len(tables[0]), tables[0].nbytes


def _keys(table: Any) -> list[str]:
    return [name for name in table.column_names if name != "n"]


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
