"""Reads the row groups of one Parquet file in batches, and only the fields that are asked for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from streammode import DataError, StreamModeError

from ..._io.byte_source import ByteSource, LocalFile, prefix_errors
from ..._io.prefetch import REQUEST_BYTES, Prefetched
from ..tables.arrow.fields import FieldPath
from ..tables.arrow.values import Column
from .spark import as_meant, has_old_calendar, refuse_ancient

_CHANGED = "the file changed during the run: run again"
_BATCH_ROWS, _BATCH_BYTES = 1 << 18, 1 << 23
_MAX_GAP, _MAX_AHEAD = 64 << 10, 32 << 20
_DAY = 86_400_000


class ParquetFileReader:
    """One file, whose footer is read and checked at once."""

    def __init__(self, stored: ByteSource) -> None:
        self.stored = stored
        self.metadata: Any = None
        with self._source() as source:
            file = self._open(source)
            self.metadata, self.schema = file.metadata, as_meant(file.schema_arrow)
            self._old_calendar = has_old_calendar(file.schema_arrow)
            self._leaves = _leaf_numbers(file)
        self.sizes = [file.metadata.row_group(n).num_rows for n in range(file.num_row_groups)]

    def __getstate__(self) -> dict[str, Any]:
        # A footer may be far larger than a summary.
        return vars(self) | {"metadata": None, "_leaves": {}}

    def read_footer(self) -> None:
        """Read the footer again, on a worker."""
        with self._source() as source:
            file = self._open(source)
            self.metadata, self._leaves = file.metadata, _leaf_numbers(file)

    def n_bytes_ahead(self, group: int, fields: Sequence[FieldPath]) -> int:
        """The memory that `with_chunks` takes."""
        return sum(stop - start for start, stop in self._ranges(group, fields))

    def with_chunks(self, group: int, fields: Sequence[FieldPath]) -> "ParquetFileReader":
        """A copy that has fetched these fields of one row group."""
        file, ranges = self.stored, self._ranges(group, fields)
        with prefix_errors(file.name):
            fetched = {start: file.read(start, stop - start) for start, stop in ranges}
        reader = object.__new__(ParquetFileReader)  # `copy` would drop the footer, as pickle does
        vars(reader).update(vars(self), stored=Prefetched(file, fetched))
        return reader

    def _ranges(self, group: int, fields: Sequence[FieldPath]) -> list[tuple[int, int]]:
        """The bytes to fetch ahead for these fields. Chunks that lie close share a request."""
        ranges: list[tuple[int, int]] = []
        for path, leaf in self._leaves.items():
            if any(path[: len(field.steps)] == field.steps for field in fields):
                chunk = self.metadata.row_group(group).column(leaf)
                start = min(
                    filter(None, [chunk.dictionary_page_offset, chunk.data_page_offset]), default=0
                )
                stop = start + chunk.total_compressed_size
                if ranges and 0 <= start - ranges[-1][1] <= _MAX_GAP:
                    start = ranges.pop()[0]
                ranges.append((start, stop))
        return ranges if sum(stop - start for start, stop in ranges) <= _MAX_AHEAD else []

    def chunk(self, group: int, steps: tuple[str, ...]) -> Any:
        """The metadata of a column, if it has one plain cell in each row."""
        leaf = self._leaves.get(steps)
        if leaf is None or self.metadata.schema.column(leaf).max_repetition_level:
            return None
        return self.metadata.row_group(group).column(leaf)

    def read(self, group: int, fields: Sequence[FieldPath]) -> Iterator[list[Column]]:
        """Batches, each as a column for each field."""
        with self._source() as source:
            file = self._open(source)
            if file.num_row_groups != len(self.sizes):
                raise DataError(_CHANGED)
            paths = file.reader.column_paths
            leaves = [
                [n for n, path in enumerate(paths) if tuple(path[: len(steps)]) == steps]
                for steps, *_ in fields
            ]
            wanted = sorted({n for some in leaves for n in some})
            chunks = {n: file.metadata.row_group(group).column(n) for n in wanted}
            coded = [n for n in wanted if len(paths[n]) == 1 and _is_coded(chunks[n])]
            n_bytes = sum(chunk.total_uncompressed_size for chunk in chunks.values())
            size = min(_BATCH_ROWS, 1 + _BATCH_BYTES * self.sizes[group] // (1 + n_bytes))

            def batches(unit: str) -> Any:
                reader = self._open(source, file.metadata, coded, unit).reader
                return reader.iter_batches(size, [group], wanted, use_threads=False)

            # INT96 is read twice: in microseconds every date fits, and nanoseconds lose nothing.
            has_int96 = any(chunk.physical_type == "INT96" for chunk in chunks.values())
            fine = batches("ns") if has_int96 else None
            columns = [[file.schema.column(n) for n in some] for some in leaves]
            n_rows = 0
            for batch in batches("us"):
                n_rows += batch.num_rows
                finer = next(fine) if fine else batch
                yield [
                    self._column(field, _decode(field.cells(batch), field.cells(finer), leaves))
                    for field, leaves in zip(fields, columns, strict=True)
                ]
            if n_rows != self.sizes[group]:
                raise DataError(_CHANGED)

    def _column(self, field: FieldPath, cells: Any) -> Column:
        if pa.types.is_timestamp(field.type) and field.type.tz:
            cells = cells.cast(pa.timestamp(cells.type.unit, field.type.tz))
        elif pa.types.is_duration(field.type) or pa.types.is_struct(field.type):
            cells = cells.cast(field.type)
        if self._old_calendar:
            refuse_ancient(cells)
        return field.column(cells)

    def _open(
        self, source: Any, metadata: Any = None, coded: Sequence[int] = (), unit: str = "us"
    ) -> Any:
        return pq.ParquetFile(
            source,
            metadata=metadata or self.metadata,
            read_dictionary=list(coded),
            buffer_size=REQUEST_BYTES if self.stored.is_remote else 1 << 20,
            pre_buffer=False,
            coerce_int96_timestamp_unit=unit,
            page_checksum_verification=True,
        )

    @contextmanager
    def _source(self) -> Iterator[Any]:
        file = self.stored
        with prefix_errors(file.name):
            try:
                with _as_arrow_file(file) as source:
                    yield source
            except StreamModeError:
                raise
            except (pa.ArrowException, OSError, IndexError, UnicodeError) as error:
                raise DataError(
                    f"cannot be read as Parquet ({str(error).strip()}): repair it, leave it out, "
                    "or give certify a query from the library that wrote it"
                ) from None


def _leaf_numbers(file: Any) -> dict[tuple[str, ...], int]:
    return {tuple(path): n for n, path in enumerate(file.reader.column_paths)}


def _as_arrow_file(file: ByteSource) -> Any:
    if not isinstance(file, LocalFile):
        return file.open()
    source = pa.OSFile(file.path)  # Arrow reads it without the interpreter's lock
    if source.size() != file.size:
        source.close()
        raise DataError(_CHANGED)
    return source


def _is_coded(chunk: Any) -> bool:
    """Whether it is quicker left as a dictionary's codes. Arrow cannot do so with DELTA pages."""
    small = chunk.total_uncompressed_size < 3 * chunk.num_values + 1000
    return small and not any(encoding.startswith("DELTA") for encoding in chunk.encodings)


def _decode(cells: Any, finer: Any, leaves: Sequence[Any]) -> Any:
    """Correct the two types that Arrow reads as something else."""
    if any(leaf.converted_type == "INTERVAL" for leaf in leaves):
        if pa.types.is_nested(cells.type):
            raise DataError("an interval inside a list, map or struct cannot be read: cast it")
        return pa.array(map(_milliseconds, cells.to_pylist()), pa.duration("ms"))
    if cells.type == finer.type or not pa.types.is_timestamp(cells.type):
        return cells
    # Arrow wraps a far date around, and so does its unchecked multiplication.
    if pc.multiply(cells.view(pa.int64()), 1000).equals(finer.view(pa.int64())):
        return cells
    if not pc.floor_temporal(finer, unit="microsecond").cast(cells.type).equals(cells):
        raise DataError("these INT96 times are both too far off and too fine to read: cast them")
    return finer


def _milliseconds(interval: bytes | None) -> int | None:
    """A month is 30 days, as it is when SQL compares intervals."""
    if interval is None:
        return None
    months, days, millis = (int.from_bytes(interval[n : n + 4], "little") for n in (0, 4, 8))
    return (30 * months + days) * _DAY + millis
