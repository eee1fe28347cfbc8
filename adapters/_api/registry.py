"""Chooses the class that reads a source. A new source is one class, and one line here."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping
from importlib import import_module
from typing import Any

from streammode import ParameterError

from .._io.listing import expand
from .._sources import detect
from .._sources.detect import is_address, is_parquet, is_paths, is_pipe, made_by
from .._support.arguments import list_paths

# A class is named by its module, and imported on first use: start-up is most of an easy answer.
TOPIC = "_kafka.topic:TopicSource"
PARQUET = "_sources.parquet.source:ParquetSource"
TEXT = "_sources.text.source:TextSource"
DASK = "_sources.dask.source:DaskSource"
FRAME = "_sources.tables.frame:FrameSource"
COLLECTION = "_sources.collections:CollectionSource"
ITERATOR = "_sources.collections:IteratorSource"
CONSUMER = "_kafka.consumer.source:ConsumerSource"
FOLLOWED_TOPIC = "_kafka.consumer.source:FollowedTopic"
FOLLOWED_FILE = "_live.follow:TailSource"
LIVE_ITERABLE = "_live.iterables:LiveIterableSource"

BY_PATH: list[tuple[Callable[[str], bool], str]] = [
    (is_address, TOPIC),
    (is_parquet, PARQUET),
    (lambda path: True, TEXT),
]
BY_TYPE: list[tuple[Callable[[Any], bool], str]] = [
    (detect.is_dask, DASK),
    (made_by("polars", "LazyFrame"), "_sources.tables.polars_lazy:PolarsLazySource"),
    (made_by("duckdb", "DuckDBPyRelation"), "_sources.tables.duckdb_relation:DuckDbSource"),
    (detect.is_parquet_dataset, "_sources.parquet.dataset:ParquetDatasetSource"),
    (made_by("pyarrow", "Dataset"), "_sources.tables.arrow.streams:ArrowDatasetSource"),
    (detect.has_rows, FRAME),
    (detect.is_collection, COLLECTION),
    (detect.is_arrow_stream, "_sources.tables.arrow.streams:ArrowStreamSource"),
    (detect.is_cursor, "_sources.tables.cursor:CursorSource"),
    (lambda data: isinstance(data, Iterable), ITERATOR),
]
"""In both lists, the first test that holds decides."""


def load_class(name: str) -> Any:
    module, class_name = name.split(":")
    return getattr(import_module(f"streammode.adapters.{module}"), class_name)


def resolve_source(source: Any, *, remote: bool = False) -> tuple[Any, Any]:
    """The class that reads some stored data, and the data as that class takes it."""
    if not is_paths(source):
        return load_class(_class_of_object(source)), source
    paths = list_paths(source)
    return (load_class(PARQUET), paths) if remote else resolve_paths(paths)


def resolve_paths(paths: list[str]) -> tuple[Any, list[str]]:
    """The class that reads these paths, and the paths as that class takes them."""
    if (name := _class_of_paths(paths)) != TEXT:
        return load_class(name), paths
    files = expand(paths)
    name = _class_of_paths(files)  # a glob may match Parquet
    return load_class(name), files if name == TEXT else paths


def resolve_watched(
    source: Any, *, follow: bool, timed: bool, named_time: bool, remote: bool
) -> tuple[Any, Any, dict[str, Any]]:
    """The class that reads a source for `watch`, with the data and the options that it takes.

    It is a live source wherever records may still arrive.
    """
    merging = {"by_time": timed and named_time}
    if hasattr(source, "poll") and hasattr(source, "assignment"):
        return load_class(CONSUMER), source, merging
    if is_paths(source):
        paths = list_paths(source)
        by_offsets = timed and not named_time and is_address(paths[0])
        if (follow and not by_offsets) or (len(paths) == 1 and is_pipe(paths[0])):
            options = merging if is_address(paths[0]) else {"from_end": True}
            return resolve_followed(paths), paths, options
        return *resolve_source(source, remote=remote), {}
    name = _class_of_object(source)
    has_frames = name == FRAME or (name == ITERATOR and isinstance(source, list | tuple))
    if name in (COLLECTION, ITERATOR, FRAME) and not (has_frames and timed):
        return load_class(LIVE_ITERABLE), source, {"patient": not timed}
    source_class = load_class(name)
    if follow:
        raise ParameterError(
            f"follow does not apply to {source_class.kind}: it is for text files and Kafka topics",
            parameter="follow",
        )
    return source_class, source, {}


def resolve_followed(paths: list[str]) -> Any:
    """The class that follows these paths as they grow."""
    if len(paths) == 1 and is_address(paths[0]):
        return load_class(FOLLOWED_TOPIC)
    if len(paths) > 1 or is_parquet(paths[0]):
        raise ParameterError(
            "follow takes one text file, pipe or topic: merge several files with tail -qF",
            parameter="follow",
        )
    return load_class(FOLLOWED_FILE)


def _class_of_paths(paths: Collection[str]) -> str:
    return next(name for fits, name in BY_PATH if any(map(fits, paths)))


def _class_of_object(data: Any) -> str:
    is_list = isinstance(data, list | tuple) and len(data) > 0
    if is_list and all(isinstance(item, str) and os.path.isfile(item) for item in data):
        raise ParameterError(
            "a list of str is data, but these all name files: to read the files, pass "
            "[Path(name) for name in names]; to count the names, use certify_collection"
        )
    name = next((name for fits, name in BY_TYPE if fits(data)), None)
    if name is None or isinstance(data, bytes | Mapping):
        raise ParameterError(
            "source must be a path, a kafka:// address, a collection, a table, a cursor or an "
            f"iterator; got a {type(data).__name__}"
        )
    return name
