"""Which kind of source is watched: a live one where records may still come."""

from typing import Any

from streammode import ParameterError

from .._sources.certify import resolve_source
from .._sources.collections import InMemory, Iterated
from .._sources.frame import Frame
from .._sources.kinds import is_address, is_parquet, is_paths, is_pipe
from .._support.arguments import list_paths
from .iterables import Events


def watched(
    source: Any, *, follow: bool, timed: bool, named_time: bool, remote: bool
) -> tuple[Any, Any, dict[str, Any]]:
    """The kind, and the data and the options that it takes."""
    merging = {"by_time": timed and named_time}
    if hasattr(source, "poll") and hasattr(source, "assignment"):
        from .kafka.consumer import Consumed

        return Consumed, source, merging
    if is_paths(source):
        paths = list_paths(source)
        by_offsets = timed and not named_time and is_address(paths[0])
        if (follow and not by_offsets) or (len(paths) == 1 and is_pipe(paths[0])):
            return followed(paths), paths, merging if is_address(paths[0]) else {"from_end": True}
    kind, data = resolve_source(source, remote=remote)
    is_table = kind is Frame or (kind is Iterated and isinstance(data, list | tuple))  # of frames
    if kind in (InMemory, Iterated, Frame) and not (is_table and timed):
        return Events, data, {"patient": not timed}
    if follow and not is_paths(source):
        raise ParameterError(f"follow does not apply to {kind.kind}: leave it out")
    return kind, data, {}


def followed(paths: list[str]) -> Any:
    if len(paths) == 1 and is_address(paths[0]):
        from .kafka.consumer import FollowedTopic

        return FollowedTopic
    if len(paths) > 1 or is_parquet(paths[0]):
        raise ParameterError(
            "follow takes one text file, pipe or topic: merge several files with tail -qF"
        )
    from .follow import Followed

    return Followed
