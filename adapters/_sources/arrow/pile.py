"""The distinct rows of some flat columns, with their counts, merged in Arrow."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from streammode._engine import Cut

from .values import plain

_LEAST_MERGED = 1 << 18


class Pile:
    def __init__(self) -> None:
        self.n_rows = 0
        self._tables: list[Any] = []
        self._length = self._n_merged = 0

    def __len__(self) -> int:
        return self._length

    @staticmethod
    def kinds(columns: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(_wide(column.type) for column in columns)

    def add(self, columns: Sequence[Any]) -> None:
        self.n_rows += len(columns[0])
        if len(columns) == 1 and pa.types.is_dictionary(columns[0].type):
            pairs = columns[0].value_counts()
            columns, counts = [pairs.field(0)], pairs.field(1)
        else:
            counts = pa.repeat(1, len(columns[0]))
        cells = {str(n): plain(c).cast(_wide(c.type)) for n, c in enumerate(columns)}
        self._tables.append(pa.table(cells | {"n": counts}))
        self._length += len(counts)
        if self._length > max(_LEAST_MERGED, 4 * self._n_merged):
            self._merged()

    def counts(self) -> tuple[list[Any], list[int]]:
        *cells, counts = self._merged().columns
        return cells, counts.to_pylist()

    def cut(self, cut: Cut, value: Any) -> tuple[list[Any], list[int], int]:
        """Cells and counts as the cut permits, and a bound on any other count."""
        table, rest = self._merged(), 0
        if cut.largest is not None and len(table) > cut.largest:
            counts = table["n"].to_numpy()
            order = np.argpartition(-counts, cut.largest)
            table, rest = table.take(np.sort(order[: cut.largest])), int(counts[order[cut.largest]])
        *cells, counts = table.columns
        return cells, counts.to_pylist(), rest

    def _merged(self) -> Any:
        if self._length > self._n_merged:
            table = pa.concat_tables(self._tables)
            keys = table.column_names[:-1]
            table = table.group_by(keys, use_threads=False).aggregate([("n", "sum")])
            self._tables = [table.select([*keys, "n_sum"]).rename_columns([*keys, "n"])]
            self._length = self._n_merged = len(table)
        return self._tables[0]


def present(columns: Sequence[Any]) -> list[Any]:
    """Without the rows that have a null or a NaN, and with one spelling of zero."""
    columns = [pc.add(c, pa.scalar(0, c.type)) if _is_float(c) else c for c in columns]
    lacking = [c.is_null(nan_is_null=True) for c in columns if c.null_count or _is_float(c)]
    if not lacking:
        return columns
    keep = pc.invert(reduce(pc.or_, lacking))
    return [column.filter(keep) for column in columns]


def _is_float(column: Any) -> bool:
    return bool(pa.types.is_floating(column.type))


def _wide(kind: Any) -> Any:
    if pa.types.is_dictionary(kind):
        return _wide(kind.value_type)
    if pa.types.is_integer(kind) and kind != pa.uint64():
        return pa.int64()
    return pa.string() if pa.types.is_large_string(kind) else kind
