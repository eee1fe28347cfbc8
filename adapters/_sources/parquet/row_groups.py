"""The row groups of a table, each ready to give the columns of a layout."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import pyarrow as pa

from streammode._common import warn

from ..._io.listing import Listing
from ..._io.prefetch import concurrently
from ..tables.arrow.fields import FieldPath
from ..tables.arrow.values import Column, as_column
from ..tables.base import Projection
from .evolution import follow, require_one_name
from .file import ParquetFileReader
from .hive import with_partitions
from .lakes import refuse_lakes
from .statistics import ColumnStats

_BATCH_ROWS = 1 << 18


class RowGroup(NamedTuple):
    file: ParquetFileReader
    number: int
    fields: Sequence[Any]
    """For each place a `FieldPath` into the file, or else the one cell that all its rows have."""

    @property
    def size(self) -> int:
        return int(self.file.sizes[self.number])

    @property
    def stored(self) -> list[FieldPath]:
        """The fields that must be read from the file."""
        return [field for field in self.fields if isinstance(field, FieldPath)]

    def batches(self) -> Iterator[list[Column]]:
        if stored := self.stored:
            batches = ((iter(some), len(some[0])) for some in self.file.read(self.number, stored))
        else:
            starts = range(0, self.size, _BATCH_ROWS)
            batches = ((iter([]), min(_BATCH_ROWS, self.size - start)) for start in starts)
        for read, n in batches:
            yield [next(read) if isinstance(f, FieldPath) else _same(f, n) for f in self.fields]

    def span(self, place: int) -> ColumnStats | None:
        field = self.fields[place]
        if not isinstance(field, FieldPath):
            return ColumnStats.of_constant(field, self.size)
        chunk = None if field.path or field.widened else self.file.chunk(self.number, field.steps)
        return chunk and ColumnStats.of_chunk(chunk, field.kind, self.size)


def open_files(listing: Listing) -> list[ParquetFileReader]:
    """The files that have rows, with their footers read."""
    for search in listing.searches:
        refuse_lakes(search)
    files = listing.stored_files("Parquet")
    for file in files:
        if not file.size:
            warn(f"{file.name} has no bytes, so it adds no rows")
    found = [one for one in with_partitions(files) if one.file.size]
    readers = (concurrently if listing.is_remote else map)(ParquetFileReader, found)
    return [reader for reader in readers if any(reader.sizes)]


def fetched_ahead(groups: Iterable[RowGroup], *, may_stop: bool = False) -> Iterator[RowGroup]:
    """Remote groups, with the chunks of their columns in memory unless those are very large."""

    def fetch(group: RowGroup) -> RowGroup:
        return group._replace(file=group.file.with_chunks(group.number, group.stored))

    def n_bytes(group: RowGroup) -> int:
        return group.file.n_bytes_ahead(group.number, group.stored)

    if isinstance(groups, Sequence):  # it may have been sent to a worker, without the footers
        files = {group.file for group in groups if group.file.metadata is None}
        list(concurrently(ParquetFileReader.read_footer, files))
    return concurrently(fetch, groups, n_bytes, may_stop=may_stop)


def column_names(files: Sequence[ParquetFileReader]) -> list[str]:
    return list(dict.fromkeys(name for file in files for name in _with_partition(file).names))


def row_groups(files: Sequence[ParquetFileReader], layout: Projection) -> list[RowGroup]:
    schemas = [(file.found.file.name, _with_partition(file)) for file in files]
    for field, place in layout.at.items():
        if isinstance(field, int):
            require_one_name(field, place.column, schemas)
    reaches = zip(*(follow(str(place), schemas) for place in layout.places), strict=True)
    groups = []
    for file, found in zip(files, reaches, strict=True):
        fields = [
            at
            if at is None or at.steps[0] in file.schema.names
            else file.found.partition[at.steps[0]]
            for at in found
        ]
        groups += [RowGroup(file, number, fields) for number in range(len(file.sizes))]
    return groups


def _with_partition(file: ParquetFileReader) -> Any:
    keys = file.found.partition.items()
    more = [(name, pa.scalar(value).type) for name, value in keys if name not in file.schema.names]
    return pa.schema([*file.schema, *more])


def _same(cell: Any, n_rows: int) -> Column:
    if isinstance(cell, str):
        return pa.DictionaryArray.from_arrays(pa.repeat(pa.scalar(0, pa.int8()), n_rows), [cell])
    return as_column(pa.repeat(pa.scalar(cell, pa.int64()), n_rows))
