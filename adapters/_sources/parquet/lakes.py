"""Tells the files of Delta, Iceberg and Hudi tables, which keep deleted rows, from plain ones."""

import os
import posixpath
import re
from collections.abc import Iterator, Sequence
from typing import Any

from pyarrow import fs

from streammode import DataError

_LOGS = {"_delta_log": "a Delta", ".hoodie": "a Hudi", "metadata": "an Iceberg"}
_ICEBERG_SNAPSHOT = re.compile(r"\.metadata\.json(\.gz)?$")


def refuse_lakes(system: Any, top: str, listed: Sequence[Any], files: Sequence[Any]) -> None:
    """Look for a table's log above each of the files, found in the listing of the folder `top`."""
    base = ""
    while isinstance(system, fs.SubTreeFileSystem):
        base, system = posixpath.join(system.base_path, base), system.base_fs
    folders = {folder for file in files for folder in _above(posixpath.join(base, file.path))}
    # Below the top the listing shows the logs, which spares an object store many requests.
    logs = {posixpath.join(base, info.path) for info in listed if info.base_name in _LOGS}
    suspects = folders & set(map(posixpath.dirname, logs))
    suspects.update(_above(posixpath.join(base, top, "")))
    if isinstance(system, fs.LocalFileSystem):  # a link may lead into a table
        places = [posixpath.join(base, file.path) for file in files]
        suspects.update(folder for path in places for folder in _above(os.path.realpath(path)))
    for folder in sorted(suspects):
        for log, kind in _LOGS.items():
            if _is_log(system, posixpath.join(folder, log)):
                raise DataError(
                    f"{folder} is {kind} table, so its files may hold deleted rows: open it with "
                    "its own library, and give certify the Arrow stream or lazy frame"
                )


def _above(path: str) -> Iterator[str]:
    while path != (path := posixpath.dirname(path)) and path:
        yield path


def _is_log(system: Any, path: str) -> bool:
    try:
        if system.get_file_info(path).type != fs.FileType.Directory:
            return False
        if posixpath.basename(path) != "metadata":
            return True
        inside = system.get_file_info(fs.FileSelector(path))
    except (OSError, ValueError):  # the user may have no right to look above the data
        return False
    return any(_ICEBERG_SNAPSHOT.search(info.path) for info in inside)
