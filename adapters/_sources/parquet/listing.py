"""From paths, globs and folders to files, with their Hive partition values."""

import errno
import os
import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple
from urllib.parse import unquote

from pyarrow import fs

from streammode import DataError

from .lakes import refuse_lakes

_WILDCARD = re.compile(r"[*?[]")
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"


class Found(NamedTuple):
    filesystem: Any
    path: str
    size: int
    partition: dict[str, Any]


def find_files(paths: Sequence[str], filesystem: Any) -> list[Found]:
    """Every file once, in a fixed order."""
    found = {}
    for given in paths:
        system, path = _locate(given, filesystem)
        infos = _expand(system, path)
        if not infos:
            raise FileNotFoundError(errno.ENOENT, "no Parquet file was found here", given)
        is_local = isinstance(system, fs.LocalFileSystem)
        for info in sorted(infos, key=lambda info: info.path):
            # A link such as `latest` would count its file twice.
            real = os.path.realpath(info.path) if is_local else info.path
            if (system.type_name, real) not in found or real == info.path:
                file = Found(system, info.path, info.size, _hive(info.path))
                found[system.type_name, real] = file
    files = list(found.values())
    for name in {name for file in files for name in file.partition}:
        holders = [file.partition for file in files if file.partition.get(name) is not None]
        if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", holder[name]) for holder in holders):
            for holder in holders:
                holder[name] = int(holder[name])
    return files


def _locate(path: str, filesystem: Any) -> tuple[Any, str]:
    if isinstance(filesystem, fs.FileSystem):
        return filesystem, path
    if filesystem is not None:
        return fs.PyFileSystem(fs.FSSpecHandler(filesystem)), path
    if "://" not in path:
        return fs.LocalFileSystem(), os.path.abspath(os.path.expanduser(path))
    try:
        system, inner = fs.FileSystem.from_uri(path.replace("[", "%5B").replace("]", "%5D"))
    except (ValueError, OSError):
        scheme = path.partition("://")[0]  # the rest may hold a password
        raise DataError(
            f"cannot open this {scheme}:// address: check it, or pass filesystem="
        ) from None
    return system, inner


def _expand(system: Any, path: str) -> list[Any]:
    info = system.get_file_info(path)
    if info.type == fs.FileType.File:
        return [info]
    pattern: list[str] = []
    if info.type != fs.FileType.Directory:
        wildcard = _WILDCARD.search(path)
        if wildcard is None:
            return []
        cut = path.rfind("/", 0, wildcard.start()) + 1
        path, pattern = path[:cut], path[cut:].split("/")
    listed = system.get_file_info(fs.FileSelector(path, allow_not_found=True, recursive=True))
    base = system.get_file_info(path).path.rstrip("/") if path else ""
    files = [
        info
        for info in listed
        if info.type == fs.FileType.File and _matches(pattern, _below(base, info.path))
    ]
    refuse_lakes(system, base, listed, files)
    return files


def _below(base: str, path: str) -> list[str]:
    return path.lstrip("/").removeprefix(base.lstrip("/")).strip("/").split("/")


def _matches(pattern: list[str], parts: list[str]) -> bool:
    """Whether a glob matches the file or a folder above it. Writers' side files never match."""
    if not pattern:
        return not any(map(_is_hidden, parts))
    if not parts:
        return False
    if pattern[0] == "**":
        return _matches(pattern[1:], parts) or (
            not _is_hidden(parts[0]) and _matches(pattern, parts[1:])
        )
    visible = not _is_hidden(parts[0]) or pattern[0][:1] == parts[0][:1]
    return visible and fnmatchcase(parts[0], pattern[0]) and _matches(pattern[1:], parts[1:])


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or (name.startswith("_") and "=" not in name)


def _hive(path: str) -> dict[str, Any]:
    pairs = (folder.partition("=") for folder in path.split("/")[:-1] if "=" in folder)
    return {unquote(k): None if v == _HIVE_NULL else unquote(v) for k, _, v in pairs}
