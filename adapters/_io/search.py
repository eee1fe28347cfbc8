"""Finds the files of a store that one path means: a file, all in a folder, or a glob's matches."""

from collections.abc import Callable, Iterable, Sequence
from fnmatch import fnmatchcase
from functools import partial

from streammode import DataError

from .._support.patterns import deferred
from .prefetch import concurrently
from .store import Entry, Store, join

WILDCARD = deferred(r"[*?[]")
_MARKER = deferred(
    r"_SUCCESS.*|_(?:started|committed)_.*|_(?:common_|spark_)?metadata|_temporary|_delta_log"
    r"|\..*\.crc|\.hoodie.*|\.(?:git)?keep|\.DS_Store|\._.*|__MACOSX|.*_\$folder\$"
    r"|ELBAccessLogTestFile"
)
"""What writers leave beside their data."""
TABLE_LOGS = {"_delta_log": "a Delta", ".hoodie": "a Hudi", "metadata": "an Iceberg"}
"""The folders in which table formats record which of their files are current."""


class NothingFoundError(DataError, FileNotFoundError):
    """An empty folder, or an address that leads to no object."""


class Search:
    """The result of looking for one path in a store."""

    def __init__(self, store: Store, path: str) -> None:
        self.store, self.address = store, store.address(path)
        self.files: list[Entry] = []
        self.passed_over: set[str] = set()
        """The hidden files and folders that were left out, apart from writers' markers."""
        self.is_literal = False
        """Whether the path named one file outright."""
        self.is_name_prefix = False
        """Whether the path was taken as the start of some names."""
        self.folders: list[str] = []
        """The folders below which everything was listed."""
        self.table_logs: set[str] = set()
        """The folders among those listed that have a name in TABLE_LOGS."""
        entry = store.find(path)
        self.is_folder = bool(entry and entry.is_folder)
        if entry and not entry.is_folder:
            self.files, self.is_literal = [entry], True
        elif entry:
            self._walk([entry.path], [])
        elif wildcard := WILDCARD.search(path):
            cut = path.rfind("/", 0, wildcard.start()) + 1
            self._glob(path[:cut], [part for part in path[cut:].split("/") if part])
        elif store.has_name_prefixes and not path.endswith("/"):
            folder, _, start = path.rpartition("/")
            self._glob(folder, [f"{start}*"])
            self.is_name_prefix = True
        self.files.sort(key=lambda entry: entry.path)

    def _glob(self, top: str, pattern: Sequence[str]) -> None:
        """Go down one level for each part of the pattern, so that little else is listed."""
        folders = [top]
        while pattern and pattern[0] != "**":
            part, *pattern = pattern
            found = []
            for entries in self._each(partial(self._matching, part), folders):
                for entry in entries:
                    if pattern and not entry.is_folder:
                        continue
                    if is_hidden(entry.name, part):
                        self._pass_over(entry.path, entry)
                    else:
                        found.append(entry)
            self.files += [entry for entry in found if not entry.is_folder]
            folders = [entry.path for entry in found if entry.is_folder]
        self._walk(folders, pattern)

    def _matching(self, part: str, folder: str) -> list[Entry]:
        if WILDCARD.search(part):
            return [entry for entry in self.store.children(folder) if fnmatchcase(entry.name, part)]
        return list(filter(None, [self.store.find(join(folder, part))]))

    def _walk(self, folders: Sequence[str], pattern: Sequence[str]) -> None:
        def enters(entry: Entry) -> bool:
            return not all(is_hidden(entry.name, part) for part in pattern or [""])

        self.folders += folders
        listed = self._each(lambda folder: list(self.store.walk(folder, enters)), folders)
        for folder, entries in zip(folders, listed, strict=True):
            top = join(folder, "")
            for entry in entries:
                names = entry.path.removeprefix(top).split("/")
                for depth, name in enumerate(names, 1):
                    if name in TABLE_LOGS:
                        self.table_logs.add(top + "/".join(names[:depth]))
                if not entry.is_folder and _matches(pattern, names, with_hidden=False):
                    self.files.append(entry)
                elif entry.is_folder or _matches(pattern, names, with_hidden=True):
                    depth = next(n for n, name in enumerate(names, 1) if is_hidden(name))
                    self._pass_over(top + "/".join(names[:depth]), entry)

    def _pass_over(self, path: str, entry: Entry) -> None:
        if entry.size != 0 and not is_marker(path.rpartition("/")[2]):
            self.passed_over.add(self.store.address(path))

    def _each(
        self, function: Callable[[str], list[Entry]], folders: Sequence[str]
    ) -> Iterable[list[Entry]]:
        return concurrently(function, folders) if self.store.is_remote else map(function, folders)


def is_marker(name: str) -> bool:
    return bool(_MARKER.fullmatch(name))


def is_hidden(name: str, part: str = "") -> bool:
    """Whether a name is left out, unless this part of a glob asks for it by its first character.

    Hadoop, Spark and Arrow all leave out such names. `_day=1` is a Hive partition.
    """
    hidden = name.startswith(".") or (name.startswith("_") and "=" not in name)
    return part[:1] != name[:1] if hidden else part != name and is_marker(name)


def _matches(pattern: Sequence[str], names: Sequence[str], *, with_hidden: bool) -> bool:
    """Whether a glob matches the file, or a folder above it."""
    if not pattern:
        return with_hidden or not any(map(is_hidden, names))
    if not names:
        return False
    matches = partial(_matches, with_hidden=with_hidden)
    visible = with_hidden or not is_hidden(names[0], pattern[0])
    if pattern[0] == "**":
        return matches(pattern[1:], names) or (visible and matches(pattern, names[1:]))
    return visible and fnmatchcase(names[0], pattern[0]) and matches(pattern[1:], names[1:])
