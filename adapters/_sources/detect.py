"""Tests that recognise paths, frames and other data without importing their libraries."""

import os
from collections.abc import Collection
from typing import Any

from streammode._common import is_arrow, is_frame, is_pandas, is_polars, made_by


def is_paths(data: Any) -> bool:
    """Whether the data is a path, or a list of `Path` objects. A list of `str` is not."""
    if isinstance(data, list | tuple) and data and isinstance(data[0], os.PathLike):
        return all(isinstance(item, str | os.PathLike) for item in data)
    return isinstance(data, str | os.PathLike)


def is_address(path: str) -> bool:
    """Whether it is the address of a Kafka topic."""
    return path.startswith("kafka:")


def is_pipe(path: str) -> bool:
    special = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    return path == "-" or special


def is_dask(data: Any) -> bool:
    return hasattr(type(data), "__dask_graph__")


def is_parquet_dataset(data: Any) -> bool:
    if not made_by("pyarrow", "FileSystemDataset")(data):
        return False
    try:
        data.get_fragments()
    except ValueError:  # it has a filter, which its fragments would lack
        return False
    return bool(data.format.default_extname == "parquet")


def is_arrow_stream(data: Any) -> bool:
    readers = made_by("pyarrow", "Scanner", "RecordBatchFileReader")
    return readers(data) or hasattr(type(data), "__arrow_c_stream__")


def is_cursor(data: Any) -> bool:
    return hasattr(data, "fetchmany") and hasattr(data, "description")


def has_rows(data: Any) -> bool:
    """Whether it is a frame that is not empty. An empty one often lacks its columns too."""
    return is_frame(data) and len(data) > 0


def is_collection(data: Any) -> bool:
    if isinstance(data, list | tuple) and data and is_frame(data[0]):
        return False  # its rows are the records
    frame = is_pandas(data) or is_polars(data) or is_arrow(data)
    return isinstance(data, Collection) or (frame and hasattr(data, "__len__"))
