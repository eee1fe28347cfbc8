"""What the lister needs from a place that holds files, and the local disk as one."""

import os
import stat
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

from .byte_source import ByteSource, LocalFile, is_regular


class Entry(NamedTuple):
    """A file or a folder in a listing."""

    path: str
    size: int | None
    """None for a folder."""
    version: Any = None
    """What tells this file from one that replaces it, such as an ETag."""

    @property
    def is_folder(self) -> bool:
        return self.size is None

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


class Store(ABC):
    """A tree of files, whose paths are separated by "/"."""

    is_remote = False
    has_name_prefixes = False
    """Whether the start of a name stands for all that begins so, as is usual in a bucket."""

    @abstractmethod
    def find(self, path: str) -> Entry | None:
        """What lies at this very path."""

    @abstractmethod
    def children(self, folder: str) -> Iterable[Entry]:
        """What lies directly in a folder. A missing folder holds nothing."""

    @abstractmethod
    def walk(self, folder: str, enters: Callable[[Entry], bool]) -> Iterable[Entry]:
        """All files below a folder. A folder that `enters` rejects may stand for its files."""

    @abstractmethod
    def file(self, entry: Entry) -> ByteSource | str:
        """The entry's bytes, or its path if it can be read only once."""

    def address(self, path: str) -> str:
        """The path as messages show it."""
        return path

    def real_path(self, path: str) -> str:
        """The path with links resolved."""
        return path

    def identity(self, path: str) -> Hashable:
        """It is equal for two paths that lead to one file."""
        return self.address(path)

    def outermost(self, path: str) -> tuple["Store", str]:
        """The store of which this one shows a subtree, and the path there."""
        return self, path


class LocalStore(Store):
    """The local disk. Symbolic links are followed."""

    def __init__(self) -> None:
        self._real_folder = lru_cache(1024)(os.path.realpath)

    def find(self, path: str) -> Entry | None:
        try:
            return _entry(path)
        except (FileNotFoundError, NotADirectoryError):
            return None

    def children(self, folder: str) -> Iterator[Entry]:
        with suppress(FileNotFoundError, NotADirectoryError), os.scandir(folder or ".") as found:
            for child in found:
                # Sockets, pipes and broken links hold no data at rest.
                if child.is_file() or child.is_dir():
                    with suppress(FileNotFoundError):
                        yield _entry(join(folder, child.name))

    def walk(self, folder: str, enters: Callable[[Entry], bool]) -> Iterator[Entry]:
        waiting = [(folder, frozenset([self._real_folder(folder)]))]
        while waiting:
            folder, above = waiting.pop()
            for entry in self.children(folder):
                if not (entry.is_folder and enters(entry)):
                    yield entry
                elif (real := self._real_folder(entry.path)) not in above:  # else a link loops
                    waiting.append((entry.path, above | {real}))

    def file(self, entry: Entry) -> ByteSource | str:
        regular = is_regular(entry.path, entry.version)
        return LocalFile(entry.path, entry.version) if regular else entry.path

    def real_path(self, path: str) -> str:
        if os.path.islink(path):
            return os.path.realpath(path)
        folder, name = os.path.split(path)
        return os.path.join(self._real_folder(folder), name)

    def identity(self, path: str) -> Hashable:
        return self.real_path(path)

    def outermost(self, path: str) -> tuple[Store, str]:
        return self, os.path.abspath(path)


def join(folder: str, name: str) -> str:
    return f"{folder.removesuffix('/')}/{name}" if folder else name


def _entry(path: str) -> Entry:
    status = os.stat(path)
    return Entry(path, None if stat.S_ISDIR(status.st_mode) else status.st_size, status)
