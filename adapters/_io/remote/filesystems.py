"""The file systems of pyarrow and fsspec, as stores."""

import posixpath
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from typing import Any

from streammode import DataError, ParameterError
from streammode._common import require

from ..._support.extras import load
from ..byte_source import changed
from ..store import Entry, LocalStore, Store
from ..traffic import Traffic
from .base import RemoteStore

_VERSION_KEYS = ("ETag", "etag", "generation", "mtime", "LastModified", "last_modified", "created")
"""What the implementations of fsspec call the detail that changes with a file."""


def from_filesystem(filesystem: Any, path: str, traffic: Traffic) -> tuple[Store, str]:
    """The store for a user's file system, and the path as that store spells it."""
    if hasattr(filesystem, "open_input_file"):
        if filesystem.type_name == "local":
            return LocalStore(), path
        return ArrowStore(filesystem, "", traffic), path
    rule = "a pyarrow or fsspec file system"
    require(hasattr(filesystem, "cat_file"), "filesystem", rule, type(filesystem))
    if "file" in filesystem.protocol:
        return LocalStore(), filesystem._strip_protocol(path)
    return FsspecStore(filesystem, traffic), filesystem._strip_protocol(path)


def from_uri(address: str, options: Mapping[str, Any], traffic: Traffic) -> tuple[Store, str]:
    """The store for an address that pyarrow knows, such as hdfs://, and the path in it."""
    fs, scheme = load("pyarrow.fs", "parquet"), address.partition("://")[0]
    if options:
        raise ParameterError(
            f"pyarrow opens this {scheme}:// address, and takes no storage_options: put all the "
            "settings in the address, or pass filesystem="
        )
    try:
        filesystem, path = fs.FileSystem.from_uri(address.replace("[", "%5B").replace("]", "%5D"))
    except (ValueError, OSError, ImportError):
        filesystem = None  # the error may quote a password
    if filesystem is None:
        raise DataError(f"cannot open this {scheme}:// address: check it, or pass filesystem=")
    return ArrowStore(filesystem, f"{scheme}://", traffic), path


class _FileSystemStore(RemoteStore):
    """A file system reads whatever lies at a path, so a change is looked for afterwards."""

    def fetch(self, entry: Entry, start: int, stop: int) -> bytes:
        try:
            data = self._read(entry, start, stop)
        except FileNotFoundError:
            raise changed("moved or deleted") from None
        self.traffic.add(n_fetched=len(data))
        if len(data) != stop - start:
            raise changed("replaced")
        return data

    def check_unchanged(self, entry: Entry) -> None:
        now = self.find(entry.path)
        if now is None:
            raise changed("moved or deleted")
        if now.size != entry.size or (now.version and entry.version not in (now.version, None)):
            raise changed("replaced")

    @abstractmethod
    def _read(self, entry: Entry, start: int, stop: int) -> bytes: ...


class ArrowStore(_FileSystemStore):
    """A `pyarrow.fs.FileSystem`."""

    def __init__(self, filesystem: Any, scheme: str, traffic: Traffic) -> None:
        super().__init__(traffic)
        self._filesystem, self._scheme = filesystem, scheme

    def find(self, path: str) -> Entry | None:
        info = self._filesystem.get_file_info(path)
        return self._entry(info) if info.type.name in ("File", "Directory") else None

    def children(self, folder: str) -> Iterable[Entry]:
        return self._listed(folder, recursive=False)

    def walk(self, folder: str, enters: Callable[[Entry], bool]) -> Iterable[Entry]:
        return (entry for entry in self._listed(folder, recursive=True) if not entry.is_folder)

    def address(self, path: str) -> str:
        return self._scheme + path

    def outermost(self, path: str) -> tuple[Store, str]:
        if self._filesystem.type_name != "subtree":
            return self, path
        path = posixpath.join(self._filesystem.base_path, path)
        store, path = from_filesystem(self._filesystem.base_fs, path, self.traffic)
        return store.outermost(path)

    def _listed(self, folder: str, *, recursive: bool) -> list[Entry]:
        selector = load("pyarrow.fs", "parquet").FileSelector(folder, True, recursive)
        infos = self._filesystem.get_file_info(selector)
        return [self._entry(info) for info in infos if info.type.name in ("File", "Directory")]

    def _entry(self, info: Any) -> Entry:
        # A listing may give milliseconds where a look at one file gives seconds.
        seconds = info.mtime_ns and info.mtime_ns // 10**9
        return Entry(info.path.rstrip("/"), info.size if info.is_file else None, seconds)

    def _read(self, entry: Entry, start: int, stop: int) -> bytes:
        with self._filesystem.open_input_file(entry.path) as file:
            if file.size() != entry.size:
                raise changed("replaced")
            return bytes(file.read_at(stop - start, start))


class FsspecStore(_FileSystemStore):
    """An `fsspec.AbstractFileSystem`."""

    def __init__(self, filesystem: Any, traffic: Traffic) -> None:
        super().__init__(traffic)
        self._filesystem = filesystem

    def find(self, path: str) -> Entry | None:
        try:
            return self._entry(self._filesystem.info(path))
        except FileNotFoundError:
            return None

    def children(self, folder: str) -> Iterable[Entry]:
        try:
            entries = map(self._entry, self._filesystem.ls(folder, detail=True))
        except FileNotFoundError:
            return []
        return [entry for entry in entries if entry.path != folder.rstrip("/")]

    def walk(self, folder: str, enters: Callable[[Entry], bool]) -> Iterable[Entry]:
        infos = self._filesystem.find(folder, detail=True).values()
        return [self._entry(info) for info in infos if not info["name"].endswith("/")]

    def _entry(self, info: dict[str, Any]) -> Entry:
        version = next((info[key] for key in _VERSION_KEYS if info.get(key)), None)
        version = version.timestamp() if isinstance(version, datetime) else version
        size = None if info["type"] == "directory" else info["size"]
        return Entry(info["name"].rstrip("/"), size, version)

    def _read(self, entry: Entry, start: int, stop: int) -> bytes:
        return bytes(self._filesystem.cat_file(entry.path, start=start, end=stop))
