"""An Arrow Dataset of Parquet files as a source. Its cells are as the Dataset gives them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pyarrow.dataset as ds

from streammode import DataError

from ..._selection import Selection
from ..tables.arrow.frames import columns_of
from ..tables.arrow.streams import reading, scanned_columns, scanning
from ..tables.arrow.values import Column, with_periods
from ..tables.projection import Projection
from ..tables.schemas import arrow_schema
from .base import RowGroupSource
from .statistics import ColumnStats


class ParquetDatasetSource(RowGroupSource):
    """Its row groups are the blocks of a sample."""

    label, name = "an Arrow data set of Parquet files", "the data set"

    def __init__(self, data: Any, selection: Selection, *, client: Any = None) -> None:
        super().__init__(selection, client)
        projection = self.project(selection, arrow_schema(data.schema))
        with reading(self.name):
            groups = [
                _Group(fragment, group.id, group.num_rows, data.schema, projection)
                for fragment in (data.get_fragments() if projection.columns else ())
                for group in fragment.row_groups
            ]
        self.take(groups)


class _Group(NamedTuple):
    """A row group of one of the Dataset's fragments."""

    fragment: Any
    number: int
    size: int
    schema: Any
    projection: Projection

    def batches(self) -> Iterator[list[Column]]:
        fragment, n_rows = self.fragment, 0
        options = ds.ParquetFragmentScanOptions(pre_buffer=False, use_buffered_stream=True)
        with reading(fragment.path):
            for batch in fragment.subset(row_group_ids=[self.number]).to_batches(
                self.schema,
                fragment_scan_options=options,
                use_threads=False,
                **scanning(self.projection.columns),
            ):
                n_rows += len(batch)
                yield columns_of(self.projection, scanned_columns(batch, self.schema))
        if n_rows != self.size:
            raise DataError(f"{fragment.path}: the file changed during the run: run again")

    def stats(self, index: int) -> ColumnStats | None:
        name, path, _ = self.projection.paths[index]
        of_type, stored = with_periods(self.schema.field(name)).type, self.fragment.physical_schema
        keys = ds.get_partition_keys(self.fragment.partition_expression)
        if name in keys or name not in stored.names:
            is_key = name in keys and name not in stored.names and not path
            return ColumnStats.of_constant(keys[name], self.size) if is_key else None
        if path or of_type.num_fields or stored.field(name).type != of_type:
            return None
        group = self.fragment.metadata.row_group(self.number)
        chunks = [
            c for n in range(group.num_columns) if (c := group.column(n)).path_in_schema == name
        ]
        return ColumnStats.of_chunk(chunks[0], of_type, self.size) if len(chunks) == 1 else None
