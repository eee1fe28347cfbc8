"""Arrow streams, scanners and Datasets as sources that can only be counted."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import Any

from streammode import DataError, StreamModeError

from ...._selection import Selection
from ...._support.extras import load
from ..batched import Batch, BatchedSource, needed_series
from ..schemas import arrow_schema


class ArrowStreamSource(BatchedSource):
    """Anything that gives record batches once."""

    label, name = "an Arrow stream", "the stream"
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
        self.project(selection, arrow_schema(data.schema))

    def batches(self) -> Generator[Batch, None, None]:
        with reading(self.name):
            yield from (needed_series(self.projection, batch) for batch in self._batches)


class ArrowDatasetSource(BatchedSource):
    """A Dataset that has a filter, or whose files are not Parquet."""

    label, name = "an Arrow data set that is not plain Parquet", "the data set"

    def __init__(self, data: Any, selection: Selection) -> None:
        self._dataset = data
        self.project(selection, arrow_schema(data.schema))

    def batches(self) -> Generator[Batch, None, None]:
        with reading(self.name):
            for batch in self._dataset.to_batches(**scanning(self.projection.columns)):
                yield scanned_columns(batch, self._dataset.schema)


def scanned_columns(batch: Any, schema: Any) -> Batch:
    """A scan drops the metadata of fields, so the Dataset's own schema says what they hold."""
    from .values import as_declared

    return {name: as_declared(batch[name], schema.field(name)) for name in batch.schema.names}


def scanning(columns: list[str]) -> dict[str, Any]:
    """Options for a scan of these columns that reads little ahead."""
    by_name = {name: load("pyarrow.compute", "parquet").field(name) for name in columns}
    return {"columns": by_name, "batch_readahead": 1, "fragment_readahead": 1}


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Turns Arrow's errors into one that names the source."""
    try:
        yield
    except StreamModeError:
        raise
    except (load("pyarrow", "parquet").ArrowException, OSError) as error:
        raise DataError(f"{name} cannot be read: {str(error).strip()}") from error
