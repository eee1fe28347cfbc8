"""Which kind of source is watched: a live one where records may still come."""

from typing import Any

from streammode import ParameterError

from .._live.iterables import LiveIterableSource
from .._sources.collections import CollectionSource, IteratorSource
from .._sources.registry import is_address, is_parquet, is_paths, is_pipe
from .._sources.tables.frame import FrameSource
from .._support.arguments import list_paths
from .certify import resolve_source


def watched(
    source: Any, *, follow: bool, timed: bool, named_time: bool, remote: bool
) -> tuple[Any, Any, dict[str, Any]]:
    """The kind, and the data and the options that it takes."""
    merging = {"by_time": timed and named_time}
    if hasattr(source, "poll") and hasattr(source, "assignment"):
        from .._kafka.consumer.source import ConsumerSource

        return ConsumerSource, source, merging
    if is_paths(source):
        paths = list_paths(source)
        by_offsets = timed and not named_time and is_address(paths[0])
        if (follow and not by_offsets) or (len(paths) == 1 and is_pipe(paths[0])):
            return followed(paths), paths, merging if is_address(paths[0]) else {"from_end": True}
    kind, data = resolve_source(source, remote=remote)
    is_table = kind is FrameSource or (
        kind is IteratorSource and isinstance(data, list | tuple)
    )  # of frames
    if kind in (CollectionSource, IteratorSource, FrameSource) and not (is_table and timed):
        return LiveIterableSource, data, {"patient": not timed}
    if follow and not is_paths(source):
        raise ParameterError(f"follow does not apply to {kind.kind}: leave it out")
    return kind, data, {}


def followed(paths: list[str]) -> Any:
    if len(paths) == 1 and is_address(paths[0]):
        from .._kafka.consumer.source import FollowedTopic

        return FollowedTopic
    if len(paths) > 1 or is_parquet(paths[0]):
        raise ParameterError(
            "follow takes one text file, pipe or topic: merge several files with tail -qF"
        )
    from .._live.follow import TailSource

    return TailSource
