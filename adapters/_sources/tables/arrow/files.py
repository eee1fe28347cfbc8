"""Arrow IPC files, also called Feather, given by path. They are counted to their end."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from ...._io.byte_source import ByteSource
from ...._io.listing import Listing
from ...._io.prefetch import concurrently
from ...._selection import Selection
from ...._support.extras import load
from ..batched import BatchedSource
from .streams import reading


class ArrowFileSource(BatchedSource):
    """Files in Arrow's file or streaming format. A column that one of them lacks is null there."""

    kind = "Arrow files"

    def __init__(self, listing: Listing, selection: Selection) -> None:
        self.listing, self.selection, self.name = listing, selection, listing.name
        self._files = [file for file in listing.stored_files(self.kind) if file.size]
        names = (concurrently if listing.is_remote else map)(_column_names, self._files)
        self.layout = self.lay_out(list(dict.fromkeys(name for some in names for name in some)))

    def frames(self) -> Generator[Any, None, None]:
        pa, wanted = load("pyarrow", "parquet"), self.layout.columns
        for file in self._files:
            with _opened(file, wanted) as (schema, batches):
                for batch in batches:
                    for name in wanted:
                        if name not in schema.names:
                            batch = batch.append_column(name, pa.nulls(len(batch)))
                    yield batch
                file.check_unchanged()


def _column_names(file: ByteSource) -> list[str]:
    with _opened(file, ()) as (schema, _):
        return list(schema.names)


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
