"""Arrow IPC files, also called Feather, given by path. They are counted to their end."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from ...._io.byte_source import ByteSource
from ...._io.listing import Listing
from ...._io.prefetch import concurrently
from ...._selection import Selection
from ...._support.extras import load
from ..batched import Batch, BatchedSource
from ..schemas import arrow_schema, joined_schema
from .streams import reading


class ArrowFileSource(BatchedSource):
    """Files in Arrow's file or streaming format. A column that one of them lacks is null there."""

    label = "Arrow files"

    def __init__(self, listing: Listing, selection: Selection) -> None:
        self.listing, self.name = listing, listing.name
        self._files = [file for file in listing.stored_files(self.label) if file.size]
        schemas = list((concurrently if listing.is_remote else map)(_schema, self._files))
        projection = self.project(selection, joined_schema(map(arrow_schema, schemas)))
        from .evolution import find_in_files

        names = (file.name for file in self._files)
        self._fields = find_in_files(projection, list(zip(names, schemas, strict=True)))

    def batches(self) -> Generator[Batch, None, None]:
        """Each has a column for each path, since the files may differ in what they lack."""
        pa = load("pyarrow", "parquet")
        for file, fields in zip(self._files, self._fields, strict=True):
            with _opened(file, self.projection.columns) as (_, batches):
                for batch in batches:
                    yield {
                        index: at.column(at.cells(batch)) if at else pa.nulls(len(batch), "int8")
                        for index, at in enumerate(fields)
                    }
                file.check_unchanged()

    def columns(self, batch: Batch) -> list[Any]:
        return list(batch.values())


def _schema(file: ByteSource) -> Any:
    with _opened(file, ()) as (schema, _):
        return schema


@contextmanager
def _opened(file: ByteSource, wanted: Sequence[str]) -> Iterator[tuple[Any, Iterator[Any]]]:
    """The file's schema, and its batches, which hold at least those wanted columns that it has."""
    pa = load("pyarrow", "parquet")
    with reading(file.name), file.held(), closing(file.open()) as source:
        magic = file.read(0, 6)
        if magic.startswith(b"FEA1"):  # the first version of Feather can only be read whole
            table = load("pyarrow.feather", "parquet").read_table(source, use_threads=False)
            yield table.schema, iter(table.to_batches())
            return
        open_reader = pa.ipc.open_file if magic == b"ARROW1" else pa.ipc.open_stream
        schema = open_reader(source).schema

        def batches() -> Iterator[Any]:
            source.seek(0)
            fields = [n for n, name in enumerate(schema.names) if name in wanted] or [0]
            options = pa.ipc.IpcReadOptions(included_fields=fields, use_threads=False)
            reader = open_reader(source, options=options)
            if magic == b"ARROW1":
                yield from map(reader.get_batch, range(reader.num_record_batches))
            else:
                yield from reader

        yield schema, batches()
