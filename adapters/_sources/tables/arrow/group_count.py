"""A GROUP BY in Arrow that takes its rows in batches: the distinct rows, with their counts."""

from array import array
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...cluster import run
from .buckets import N_BUCKETS, hash_partition
from .values import MAX_SHORT_TEXT, plain, with_long_offsets, with_short_offsets

_FIRST_MERGE, _MAX_UNMERGED_BYTES = 1 << 18, 1 << 28
_FEW, _MIN_PARTITIONED, _SLICE = 1 << 12, 1 << 16, 1 << 18
_AGGREGATES = {"n": "sum", "total": "sum", "largest": "max"}
"""The columns of a table that follow its keys, and how each is merged."""


class DistinctRows(NamedTuple):
    """Some distinct rows, as a column for each key, with what was counted for each row."""

    keys: list[Any]
    counts: list[int]
    totals: Any = None
    largest: Any = None


class ArrowGroupCount:
    """Counts the distinct rows of some flat columns, and may sum one more column for each.

    Batches are kept as they come, and are merged when they have outgrown what is merged already.
    Once there are many distinct rows, they are kept in buckets by their hash.
    """

    def __init__(self) -> None:
        self.n_rows = self.n_bytes = 0
        self.is_flat = False
        """Whether the last merge found many values and few repeats."""
        self._buckets: list[list[Any]] = [[]]
        """Lists of tables. Those whose rows have been counted have a column "n"."""
        self._length = self._n_merged = self._merged_bytes = 0

    def __len__(self) -> int:
        """The rows that are held, which may repeat until they are merged."""
        return self._length

    @staticmethod
    def key_types(keys: Sequence[Any]) -> tuple[Any, ...]:
        """Only batches that agree on these can be added to one count."""
        return tuple(_common_type(key.type) for key in keys)

    def add(self, keys: Sequence[Any], summed: Any = None) -> None:
        n_rows = len(keys[0])
        counted = {} if summed is None else {"total": summed, "largest": summed}
        has_few = len(self) < _FEW or all(pa.types.is_dictionary(key.type) for key in keys)
        if has_few and len(keys) == 1 and summed is None:
            pairs = keys[0].value_counts()
            keys, counted = [pairs.field(0)], {"n": pairs.field(1)}
        elif has_few and n_rows > _FEW:  # codes are grouped far sooner than their text
            table = _grouped(_with_counts(_table(keys, counted)))
            keys = table.columns[: len(keys)]
            counted = {name: table[name] for name in table.column_names[len(keys) :]}
        table = _table(list(map(_in_common_type, keys)), counted)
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
            self._partition()
            for ours, theirs in zip(self._buckets, other._buckets, strict=True):
                ours += theirs
        self._grow(other.n_rows, other._length, other.n_bytes)

    def slices(self) -> Iterator[DistinctRows]:
        table = self.merged()
        return (_rows(table.slice(start, _SLICE)) for start in range(0, len(table), _SLICE))

    def largest(self, n: int) -> tuple[DistinctRows, int]:
        """The rows with the `n` largest counts, and the next count."""
        table = self.merged()
        if len(table) <= n:
            return _rows(table), 0
        counts = table["n"].to_numpy()
        rest = int(np.partition(counts, -n - 1)[-n - 1])
        kept = counts > rest
        kept[np.flatnonzero(counts == rest)[: n - np.count_nonzero(kept)]] = True
        return _rows(table.filter(kept)), rest

    def only(self, values: frozenset[Any]) -> DistinctRows | None:
        """The counts of some values of one column. None unless Arrow is sure to find them."""
        table = self.merged()
        key_type = table["0"].type
        wanted = {pa.string(): str, pa.int64(): int}.get(key_type)
        if table.num_columns > 2 or any(type(value) is not wanted for value in values):
            return None
        try:
            return _rows(table.filter(pc.is_in(table["0"], pa.array(values, key_type))))
        except OverflowError:  # another file holds unsigned integers
            return None

    def merged(self) -> Any:
        buckets = [tables for tables in self._buckets if tables]
        if self._length > self._n_merged:
            tasks = [partial(_merge, tables) for tables in buckets]
            sizes = list(run(tasks, None, threads=len(tasks) > 1))
            n_merged, self.n_bytes = map(sum, zip(*sizes, strict=True))
            self.is_flat = n_merged > _MIN_PARTITIONED and 2 * n_merged > self._length
            self._length, self._n_merged, self._merged_bytes = n_merged, n_merged, self.n_bytes
        return _concat([tables[0] for tables in buckets])

    def _put(self, table: Any) -> None:
        if self._n_merged > _MIN_PARTITIONED:
            self._partition()
        if len(self._buckets) == 1:
            self._buckets[0].append(table)
        else:
            for bucket, rows in hash_partition(table, _keys(table)):
                self._buckets[bucket].append(rows)

    def _partition(self) -> None:
        if len(self._buckets) == 1:
            tables, self._buckets = self._buckets[0], [[] for _ in range(N_BUCKETS)]
            for table in tables:
                self._put(table)

    def _grow(self, n_rows: int, length: int, n_bytes: int) -> None:
        self.n_rows += n_rows
        self._length += length
        self.n_bytes += n_bytes


def _merge(tables: list[Any]) -> tuple[int, int]:
    """Replace the tables by one, and give its length and bytes."""
    table = _concat(list(map(_with_counts, tables)))
    if table.nbytes > MAX_SHORT_TEXT:
        table = pa.table(list(map(with_long_offsets, table.columns)), table.column_names)
    is_small = table.num_columns == 2 and len(table) < _FEW
    tables[:] = [_grouped_in_python(table) if is_small else _grouped(table)]
    return len(tables[0]), tables[0].nbytes


def _grouped(table: Any) -> Any:
    keys = _keys(table)
    aggregates = [(name, how) for name, how in _AGGREGATES.items() if name in table.column_names]
    table = table.group_by(keys, use_threads=False).aggregate(aggregates)
    columns = table.select([*keys, *(f"{name}_{how}" for name, how in aggregates)]).columns
    return pa.Table.from_arrays(columns, [*keys, *(name for name, _ in aggregates)])


def _grouped_in_python(table: Any) -> Any:
    """For a few rows of one key. Arrow's own grouping is slow to import and to start."""
    coded = table["0"].combine_chunks().dictionary_encode("encode")
    sums = array("q", bytes(8 * len(coded.dictionary)))
    for code, n in zip(coded.indices.to_pylist(), table["n"].to_pylist(), strict=True):
        sums[code] += n
    counts = pa.Array.from_buffers(pa.int64(), len(sums), [None, pa.py_buffer(sums)])
    return _table([coded.dictionary], {"n": counts})


def _table(keys: Sequence[Any], counted: dict[str, Any]) -> Any:
    return pa.Table.from_pydict({str(n): key for n, key in enumerate(keys)} | counted)


def _concat(tables: list[Any]) -> Any:
    """Some of the tables may hold their text with long offsets."""
    is_alike = all(table.schema == tables[0].schema for table in tables)
    return pa.concat_tables(tables, promote_options="none" if is_alike else "permissive")


def _with_counts(table: Any) -> Any:
    if "n" in table.column_names:
        return table
    return table.add_column(len(_keys(table)), "n", pa.repeat(1, len(table)))


def _keys(table: Any) -> list[str]:
    return [name for name in table.column_names if name not in _AGGREGATES]


def _rows(table: Any) -> DistinctRows:
    n_keys = len(_keys(table))
    counts, *sums = table.columns[n_keys:]
    return DistinctRows(table.columns[:n_keys], counts.to_pylist(), *sums)


def _common_type(key_type: Any) -> Any:
    """One type for the wider and narrower forms that a column may have in different batches."""
    if pa.types.is_dictionary(key_type):
        return _common_type(key_type.value_type)
    if pa.types.is_integer(key_type) and key_type != pa.uint64():
        return pa.int64()
    return {pa.large_string(): pa.string(), pa.large_binary(): pa.binary()}.get(key_type, key_type)


def _in_common_type(key: Any) -> Any:
    key = plain(key)
    if pa.types.is_integer(key.type):
        return key.cast(_common_type(key.type))
    return with_short_offsets(key)  # which Arrow groups sooner
