"""Tests that recognise paths, frames and other data without importing their libraries."""

import os
from collections.abc import Callable, Collection
from typing import Any


def is_paths(data: Any) -> bool:
    """Text is a path, but a list of texts is data."""
    if isinstance(data, list | tuple) and data and isinstance(data[0], os.PathLike):
        return all(isinstance(item, str | os.PathLike) for item in data)
    return isinstance(data, str | os.PathLike)


def is_address(path: str) -> bool:
    return path.startswith("kafka:")


def is_pipe(path: str) -> bool:
    special = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    return path == "-" or special


def made_by(library: str, *names: str) -> Callable[[Any], bool]:
    """Recognises a library's classes, or all that it has, without importing it."""
    return lambda data: any(
        base.__module__.lstrip("_").partition(".")[0] == library
        and (not names or base.__name__ in names)
        for base in type(data).__mro__
    )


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


def is_frame(data: Any) -> bool:
    makers = {"pandas": ["DataFrame"], "polars": ["DataFrame"], "pyarrow": ["Table", "RecordBatch"]}
    return any(made_by(library, *names)(data) for library, names in makers.items())


def has_rows(data: Any) -> bool:
    """Whether it is a frame that is not empty. An empty one often lacks its columns too."""
    return is_frame(data) and len(data) > 0


def is_collection(data: Any) -> bool:
    if isinstance(data, list | tuple) and data and is_frame(data[0]):
        return False  # its rows are the records
    frame = any(made_by(library)(data) for library in ("pandas", "polars", "pyarrow"))
    return isinstance(data, Collection) or (frame and hasattr(data, "__len__"))
