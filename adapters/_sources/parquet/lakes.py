"""Tells the files of Delta, Iceberg and Hudi tables, which keep deleted rows, from plain ones."""

import posixpath
import re
from collections.abc import Iterator
from functools import partial

from streammode import DataError

from ..._io.prefetch import concurrently
from ..._io.search import TABLE_LOGS, Search
from ..._io.store import Store

_ICEBERG_SNAPSHOT = re.compile(r"\.metadata\.json(\.gz)?$")


def refuse_lakes(search: Search) -> None:
    """Look for a table's log above each file that a folder or a glob has led to."""
    if search.is_literal:
        return
    store = search.store.outermost("")[0]

    def outer(path: str) -> str:
        return search.store.outermost(path)[1]

    paths = [outer(entry.path) for entry in search.files]
    folders = {folder for path in paths for folder in _above(path)}
    if store.is_remote:
        # Where all was listed, the logs have been seen, which spares many requests.
        tops = {outer(folder).rstrip("/") for folder in search.folders}
        folders = {folder for folder in folders if tops.isdisjoint(_above(f"{folder}/"))} | (
            folders & {posixpath.dirname(outer(log)) for log in search.table_logs}
        )
    else:  # a link may lead into a table
        folders.update(folder for path in paths for folder in _above(store.real_path(path)))
    logs = [posixpath.join(folder, name) for folder in sorted(folders) for name in TABLE_LOGS]
    is_log = partial(_is_log, store)
    answers = concurrently(is_log, logs) if store.is_remote else map(is_log, logs)
    for log, found in zip(logs, answers, strict=True):
        if found:
            folder, name = posixpath.split(log)
            raise DataError(
                f"{store.address(folder)} is {TABLE_LOGS[name]} table, so its files may hold "
                "deleted rows: open it with its own library, and give certify the Arrow stream or "
                "lazy frame"
            )


def _above(path: str) -> Iterator[str]:
    """The folders that hold a path, up to the top of its store."""
    while path != (path := posixpath.dirname(path)):
        yield path


def _is_log(store: Store, path: str) -> bool:
    try:
        entry = store.find(path)
        if entry is None or not entry.is_folder:
            return False
        return entry.name != "metadata" or any(
            _ICEBERG_SNAPSHOT.search(child.path) for child in store.children(path)
        )
    except (OSError, ValueError):  # the user may have no right to look above the data
        return False
