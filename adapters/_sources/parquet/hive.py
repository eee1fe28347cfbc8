"""The Hive partition values that a file's path holds, as in `year=2025/part-0.parquet`."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple
from urllib.parse import unquote

from ..._io.byte_source import ByteSource

_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"


class Found(NamedTuple):
    """A file with its partition values."""

    file: ByteSource
    partition: dict[str, Any]


def with_partitions(files: Sequence[ByteSource]) -> list[Found]:
    """A key whose values are all written as integers gets integers."""
    found = [Found(file, _hive(file.path)) for file in files]
    for name in {name for one in found for name in one.partition}:
        holders = [one.partition for one in found if one.partition.get(name) is not None]
        if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", holder[name]) for holder in holders):
            for holder in holders:
                holder[name] = int(holder[name])
    return found


def _hive(path: str) -> dict[str, Any]:
    pairs = (folder.partition("=") for folder in re.split(r"[/\\]", path)[:-1] if "=" in folder)
    return {unquote(k): None if v == _HIVE_NULL else unquote(v) for k, _, v in pairs}
