"""Arrow streams, scanners and data sets that can only be counted."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import Any

from streammode import DataError, StreamModeError

from ...._selection import Selection
from ...._support.extras import load
from ..batched import BatchedSource


class ArrowStreamSource(BatchedSource):
    kind, name = "an Arrow stream", "the stream"
    repeatable = False

    def __init__(self, data: Any, selection: Selection) -> None:
        pa = load("pyarrow", "parquet")
        if hasattr(data, "get_batch"):  # an IPC file
            self._batches = map(data.get_batch, range(data.num_record_batches))
        else:
            with reading(self.name):
                data = data.to_reader() if hasattr(data, "projected_schema") else data
                is_ours = isinstance(data, pa.RecordBatchReader)
                self._batches = data = data if is_ours else pa.RecordBatchReader.from_stream(data)
        self.selection = selection
        self.layout = self.lay_out(data.schema.names)

    def frames(self) -> Generator[Any, None, None]:
        with reading(self.name):
            yield from self._batches


class ArrowDatasetSource(BatchedSource):
    kind, name = "an Arrow data set that is not plain Parquet", "the data set"

    def __init__(self, data: Any, selection: Selection) -> None:
        self.selection, self._dataset = selection, data
        self.layout = self.lay_out(data.schema.names)

    def frames(self) -> Generator[Any, None, None]:
        with reading(self.name):
            yield from self._dataset.to_batches(**scanning(self.layout.columns))


def scanning(columns: list[str]) -> dict[str, Any]:
    """Options for a scan of these columns that reads little ahead."""
    by_name = {name: load("pyarrow.compute", "parquet").field(name) for name in columns}
    return {"columns": by_name, "batch_readahead": 1, "fragment_readahead": 1}


@contextmanager
def reading(name: str) -> Iterator[None]:
    try:
        yield
    except StreamModeError:
        raise
    except (load("pyarrow", "parquet").ArrowException, OSError) as error:
        raise DataError(f"{name} cannot be read: {str(error).strip()}") from error
