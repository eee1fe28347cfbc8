"""Chooses the class that reads a source. A new source is one class, and one line here."""

import os
from collections.abc import Callable, Iterable, Mapping
from importlib import import_module
from typing import Any

from streammode import ParameterError
from streammode._common import made_by

from .._io.listing import Listing, is_remote
from .._options import FileOptions, take
from .._sources import detect
from .._sources.detect import is_address, is_paths, is_pipe
from .._support.arguments import list_paths

# A class is named by its module, and imported on first use: start-up is most of an easy answer.
TOPIC = "_kafka.topic:TopicSource"
PARQUET = "_sources.parquet.source:ParquetSource"
TEXT = "_sources.text.source:TextSource"
MANY_FILES = "_sources.text.many_files:ManyFilesSource"
SAMPLED_FILES = "_sources.text.many_files:SampledFilesSource"
DASK = "_sources.dask.source:DaskSource"
FRAME = "_sources.tables.frame:FrameSource"
COLLECTION = "_sources.collections:CollectionSource"
ITERATOR = "_sources.collections:IteratorSource"
CONSUMER = "_kafka.consumer.source:ConsumerSource"
FOLLOWED_TOPIC = "_kafka.consumer.source:FollowedTopic"
PIPE = "_live.follow:PipeSource"
FOLLOWED_FILE = "_live.follow:TailSource"
LIVE_ITERABLE = "_live.iterables:LiveIterableSource"

BY_CONTENT = {"parquet": PARQUET, "arrow": "_sources.tables.arrow.files:ArrowFileSource"}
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
"""The first test that holds decides."""

_MANY = 100
_HUGE = 64 << 20
"""Remote files above this size are counted in parts, so that several workers share each."""


def load_class(name: str) -> Any:
    module, class_name = name.split(":")
    return getattr(import_module(f"streammode.adapters.{module}"), class_name)


def resolve_source(source: Any, options: dict[str, Any]) -> tuple[Any, Any]:
    """The class that reads some stored data, and the data as that class takes it.

    The options that say where files are found are used up, and removed from `options`.
    """
    if not is_paths(source):
        return load_class(_class_of_object(source)), source
    return resolve_paths(list_paths(source), options)


def resolve_paths(paths: list[str], options: dict[str, Any]) -> tuple[Any, Any]:
    if any(map(is_address, paths)):
        return load_class(TOPIC), paths
    listing = list_files(paths, options)
    name = BY_CONTENT.get(listing.content)
    return load_class(name) if name else text_class(listing, options), listing


def list_files(paths: list[str], options: dict[str, Any]) -> Listing:
    return Listing(paths, **take(FileOptions, options))


def text_class(listing: Listing, options: Mapping[str, Any]) -> Any:
    """The class that reads these files as text."""
    if options.get("max_rows") is not None:
        return load_class(SAMPLED_FILES)
    files = listing.files
    if len(files) < len(listing.inputs):
        return load_class(TEXT)  # no other reads pipes
    if listing.is_remote:
        are_huge = sum(file.size for file in files) > _HUGE * len(files)
        return load_class(TEXT if are_huge and listing.content == "text" else MANY_FILES)
    has_lines = listing.content == "text" and all(file.is_seekable for file in files)
    return load_class(TEXT if has_lines or len(files) <= _MANY else MANY_FILES)


def resolve_watched(
    source: Any, given: dict[str, Any], *, follow: bool, timed: bool, named_time: bool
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
            source_class = resolve_followed(paths)
            if is_address(paths[0]):
                return source_class, paths, merging
            tailing = {"from_end": True, "with_history": timed}
            return source_class, paths, {} if is_pipe(paths[0]) else tailing
        return *resolve_source(source, given), {}
    name = _class_of_object(source)
    has_frames = name == FRAME or (name == ITERATOR and isinstance(source, list | tuple))
    if name in (COLLECTION, ITERATOR, FRAME) and not (has_frames and timed):
        return load_class(LIVE_ITERABLE), source, {"patient": not timed}
    source_class = load_class(name)
    if follow:
        raise ParameterError(
            f"follow does not apply to {source_class.label}: it is for text files and Kafka topics",
            parameter="follow",
        )
    return source_class, source, {}


def resolve_followed(paths: list[str]) -> Any:
    """The class that follows these paths as they grow."""
    if len(paths) == 1 and is_address(paths[0]):
        return load_class(FOLLOWED_TOPIC)
    if len(paths) == 1 and is_pipe(paths[0]):
        return load_class(PIPE)
    if any(is_remote(path) or is_pipe(path) for path in paths):
        raise ParameterError(
            "follow takes local text files, one pipe or one topic", parameter="follow"
        )
    return load_class(FOLLOWED_FILE)


def holds_table(path: str) -> bool:
    """Whether a local path leads to Parquet or Arrow files."""
    try:
        return Listing([path]).content in BY_CONTENT
    except FileNotFoundError:
        return False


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
