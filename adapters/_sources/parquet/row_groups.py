"""The row groups of Parquet files, each ready to give the columns of a projection."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import pyarrow as pa

from streammode._common import warn

from ..._io.listing import Listing
from ..._io.prefetch import concurrently
from ..tables.arrow.evolution import find_in_files
from ..tables.arrow.fields import FieldPath
from ..tables.arrow.values import Column
from ..tables.projection import Projection, TableSchema
from ..tables.schemas import arrow_schema, joined_schema
from .file import ParquetFileReader
from .hive import partition_keys, partition_values
from .lakes import refuse_lakes
from .statistics import ColumnStats

_BATCH_ROWS = 1 << 18


class FileRowGroup(NamedTuple):
    """A row group of a file that was given by its path."""

    file: ParquetFileReader
    number: int
    fields: Sequence[Any]
    """For each column a `FieldPath` into the file, or else the one cell that all its rows have."""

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
            yield [next(read) if isinstance(f, FieldPath) else _repeated(f, n) for f in self.fields]

    def stats(self, index: int) -> ColumnStats | None:
        field = self.fields[index]
        if not isinstance(field, FieldPath):
            return ColumnStats.of_constant(field, self.size)
        chunk = None if field.path or field.widened else self.file.chunk(self.number, field.steps)
        return chunk and ColumnStats.of_chunk(chunk, field.type, self.size)


def open_files(listing: Listing) -> list[ParquetFileReader]:
    """The files that have rows, with their footers read."""
    for search in listing.searches:
        refuse_lakes(search)
    files = listing.stored_files("Parquet")
    for file in files:
        if not file.size:
            warn(f"{file.name} has no bytes, so it adds no rows")
    files = [file for file in files if file.size]
    readers = (concurrently if listing.is_remote else map)(ParquetFileReader, files)
    return [reader for reader in readers if any(reader.sizes)]


def fetched_ahead(
    groups: Iterable[FileRowGroup], *, may_stop: bool = False
) -> Iterator[FileRowGroup]:
    """Remote groups, with the chunks of their columns in memory unless those are very large."""

    def fetch(group: FileRowGroup) -> FileRowGroup:
        return group._replace(file=group.file.with_chunks(group.number, group.stored))

    def n_bytes(group: FileRowGroup) -> int:
        return group.file.n_bytes_ahead(group.number, group.stored)

    if isinstance(groups, Sequence):  # it may have been sent to a worker, without the footers
        files = {group.file for group in groups if group.file.metadata is None}
        list(concurrently(ParquetFileReader.read_footer, files))
    return concurrently(fetch, groups, n_bytes, may_stop=may_stop)


def table_schema(files: Sequence[ParquetFileReader]) -> TableSchema:
    schemas = (arrow_schema(file.schema) for file in files)
    return joined_schema(
        schema._replace(columns=[*schema.columns, *partition_keys(file)])
        for schema, file in zip(schemas, files, strict=True)
    )


def row_groups(files: Sequence[ParquetFileReader], projection: Projection) -> list[FileRowGroup]:
    keys = {key for file in files for key in partition_keys(file)} & set(projection.columns)
    values = {key: partition_values(files, key) for key in keys}
    partitions = [{key: values[key][n] for key in keys} for n in range(len(files))]
    found = find_in_files(projection, list(map(_named_schema, files, partitions)))
    groups = []
    for file, partition, paths in zip(files, partitions, found, strict=True):
        own = set(file.schema.names)
        fields = [at if not at or at.steps[0] in own else partition[at.steps[0]] for at in paths]
        groups += [FileRowGroup(file, number, fields) for number in range(len(file.sizes))]
    return groups


def _named_schema(file: ParquetFileReader, partition: dict[str, Any]) -> tuple[str, Any]:
    """The file's name, and its schema with its partition keys."""
    keys = [(key, pa.scalar(partition.get(key)).type) for key in partition_keys(file)]
    return file.stored.name, pa.schema([*file.schema, *keys])


def _repeated(cell: Any, n_rows: int) -> Column:
    if isinstance(cell, str):
        return pa.DictionaryArray.from_arrays(pa.repeat(pa.scalar(0, pa.int8()), n_rows), [cell])
    return pa.nulls(n_rows, pa.int64()) if cell is None else pa.repeat(cell, n_rows)
