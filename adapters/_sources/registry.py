"""Which kind of source some data is. A new source is one file and one line here."""

import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from importlib import import_module
from typing import Any

from streammode import ParameterError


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


def is_parquet(path: str) -> bool:
    if re.search(r"\.(parquet|parq|pq)/?$|^\w+://", path, re.IGNORECASE):
        return True
    if os.path.isdir(path):
        names = (os.path.join(top, name) for top, _, files in os.walk(path) for name in files)
        return any(map(is_parquet, names))
    if not os.path.isfile(path):  # reading a pipe here would eat its first bytes
        return False
    with open(path, "rb") as file:
        return file.read(5) == b"PAR1\x15"


def made_by(library: str, *names: str) -> Callable[[Any], bool]:
    """Recognises a library's classes, or all that it has, without importing it."""
    return lambda data: any(
        kind.__module__.lstrip("_").partition(".")[0] == library
        and (not names or kind.__name__ in names)
        for kind in type(data).__mro__
    )


def _is_dask(data: Any) -> bool:
    return hasattr(type(data), "__dask_graph__")


def _is_parquet_dataset(data: Any) -> bool:
    if not made_by("pyarrow", "FileSystemDataset")(data):
        return False
    try:
        data.get_fragments()
    except ValueError:  # it has a filter, which its fragments would lack
        return False
    return bool(data.format.default_extname == "parquet")


def _is_arrow_stream(data: Any) -> bool:
    readers = made_by("pyarrow", "Scanner", "RecordBatchFileReader")
    return readers(data) or hasattr(type(data), "__arrow_c_stream__")


def _is_cursor(data: Any) -> bool:
    return hasattr(data, "fetchmany") and hasattr(data, "description")


def is_frame(data: Any) -> bool:
    makers = {"pandas": ["DataFrame"], "polars": ["DataFrame"], "pyarrow": ["Table", "RecordBatch"]}
    return any(made_by(library, *names)(data) for library, names in makers.items())


def has_rows(data: Any) -> bool:
    """Whether it is a frame that is not empty. An empty one often lacks its columns too."""
    return is_frame(data) and len(data) > 0


def _is_collection(data: Any) -> bool:
    if isinstance(data, list | tuple) and data and is_frame(data[0]):
        return False  # its rows are the records
    frame = any(made_by(library)(data) for library in ("pandas", "polars", "pyarrow"))
    return isinstance(data, Collection) or (frame and hasattr(data, "__len__"))


BY_PATH: list[tuple[Callable[[str], bool], str]] = [
    (is_address, "_kafka.topic:TopicSource"),
    (is_parquet, "_sources.parquet.source:ParquetSource"),
    (lambda path: True, "_sources.text.source:TextSource"),
]
BY_TYPE: list[tuple[Callable[[Any], bool], str]] = [
    (_is_dask, "_sources.dask.source:DaskSource"),
    (made_by("polars", "LazyFrame"), "_sources.tables.polars_lazy:PolarsLazySource"),
    (made_by("duckdb", "DuckDBPyRelation"), "_sources.tables.duckdb_relation:DuckDbSource"),
    (_is_parquet_dataset, "_sources.parquet.dataset:ParquetDatasetSource"),
    (made_by("pyarrow", "Dataset"), "_sources.tables.arrow.streams:ArrowDatasetSource"),
    (has_rows, "_sources.tables.frame:FrameSource"),
    (_is_collection, "_sources.collections:CollectionSource"),
    (_is_arrow_stream, "_sources.tables.arrow.streams:ArrowStreamSource"),
    (_is_cursor, "_sources.tables.cursor:CursorSource"),
    (lambda data: isinstance(data, Iterable), "_sources.collections:IteratorSource"),
]
"""The first that fits is taken. Each class loads on first use."""


def kind_of_paths(paths: Collection[str]) -> Any:
    return _load(next(home for fits, home in BY_PATH if any(map(fits, paths))))


def kind_of(data: Any) -> Any:
    home = next((home for fits, home in BY_TYPE if fits(data)), None)
    if home is None or isinstance(data, bytes | Mapping):
        raise ParameterError(
            "source must be a path, a kafka:// address, a collection, a table, a cursor or an "
            f"iterator; got a {type(data).__name__}"
        )
    return _load(home)


def _load(home: str) -> Any:
    module, name = home.split(":")
    return getattr(import_module(f"streammode.adapters.{module}"), name)
