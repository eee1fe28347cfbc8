"""Finds the files to follow: those at some paths, new matches, and those that rotation has moved.

A file is known by its identity and not its name, so none is read twice. Rotation either renames a
log, and then writers may go on with the old file, or it copies the log and truncates it.
"""

import errno
import math
import os
import re
import stat
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from streammode import DataError
from streammode._common import warn

from .._io.content import content_of
from .._io.listing import local_path
from .._io.search import WILDCARD, Search
from .._io.store import Entry, LocalStore
from .growing_file import FINGERPRINT, GrowingFile, Identity, identity_of

_MAX_OPEN, _MAX_ROTATED, _MAX_PASSED = 200, 50, 10_000
_DELETED_SECONDS = 60.0
"""How long a deleted file may be silent before it is closed, which frees its disk space."""
_LISTING_SHARE = 0.05
"""The share of the time that may go into listing folders."""
_CLOCK_STEP = 0.05
"""A file's modification time may lie this many seconds behind the clock."""


class _Passed(NamedTuple):
    """A file that is not to be read, such as an old rotated log."""

    size: int
    modified: int
    head: bytes
    """Tells it from a later file that has been given its inode."""


class FollowedFiles:
    """The open files that some paths, globs and folders mean, as these change."""

    def __init__(self, paths: Sequence[str], *, with_archives: bool) -> None:
        """Compressed matches are read, once, only `with_archives`."""
        self._paths = [local_path(path) for path in paths]
        self._files: dict[Identity, GrowingFile] = {}
        self._passed: dict[Identity, _Passed] = {}
        self._polled_at = self._listed_at = time.time()
        self._listing_due = 0.0
        try:
            self._open_first(with_archives)
        except BaseException:
            self.close()
            raise

    def __iter__(self) -> Iterator[GrowingFile]:
        return iter(self._files.values())

    def poll(self) -> list[GrowingFile]:
        """Start a round. Gives the files that have grown or ended, older generations first."""
        began, ended = time.time(), []
        for file in list(self):
            if file.is_final and file.position >= file.size:
                self._files.pop(file.identity).close()
            elif not (file.is_final or file.refresh()):
                ended += self._after_truncation(file)
        if (start := time.monotonic()) >= self._listing_due:
            self._list()
            self._listed_at = began
            self._listing_due = start + (time.monotonic() - start) / _LISTING_SHARE
        self._polled_at = began
        news = [file for file in self if file.has_news]
        return ended + sorted(news, key=lambda file: file.is_listed)

    def close(self) -> None:
        for file in self:
            file.close()

    def _open_first(self, with_archives: bool) -> None:
        for path in self._paths:
            search = Search(LocalStore(), path)
            if not (search.files or search.folders or WILDCARD.search(path)):
                raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), path)
            if not search.files:
                warn(f"no file matches {path} yet")
            for entry in search.files:
                if not stat.S_ISREG(entry.version.st_mode):
                    raise DataError(f"{entry.path}: a pipe cannot be followed beside other inputs")
                if identity_of(entry.version) not in self._files:
                    self._open_at_start(GrowingFile(entry.path), search.is_literal, with_archives)
        for path in self._paths:
            self._take_rotations(path, since=math.inf)
        self._mark_rotated()

    def _open_at_start(self, file: GrowingFile, is_named: bool, with_archives: bool) -> None:
        content = content_of(file)
        if content == "zip" and not (is_named or with_archives):
            self._pass_over(file)
            return
        if content not in ("text", "compressed"):
            file.close()
            raise DataError(f"{file.name}: only text can be followed, and this is {content}")
        file.is_final = content == "compressed" and not is_named
        if file.is_final and not with_archives:
            self._pass_over(file)
        else:
            self._files[file.identity] = file
            self._bound_open_files()

    def _list(self) -> None:
        """Follow what has come to lie at the paths, and note what has left them."""
        self._bound_open_files()
        listed = self._entries()
        for identity, entry in listed.items():
            if file := self._files.get(identity):
                file.path = entry.path
                if not file.is_open and entry.size != file.size:
                    file.reopen()
            elif entry.path in self._paths or (entry.size and not self._is_passed(entry)):
                with suppress(FileNotFoundError, PermissionError):  # its mode may be set next
                    self._open_new(GrowingFile(entry.path))
        for file in self:
            file.is_listed = file.identity in listed
        self._mark_rotated()
        self._retire()

    def _entries(self) -> dict[Identity, Entry]:
        """The files that lie at the paths now."""
        listed: dict[Identity, Entry] = {}
        for path in self._paths:
            with suppress(OSError):  # a folder may be out of reach for a moment
                entries = Search(LocalStore(), path).files
                listed |= {identity_of(entry.version): entry for entry in entries}
        return listed

    def _mark_rotated(self) -> None:
        paths = {file.path for file in self}
        for file in self:
            unnumbered = re.sub(r"[-._]\d[-\d._:T]*$", "", file.path)
            file.has_successor = unnumbered != file.path and unnumbered in paths

    def _open_new(self, file: GrowingFile) -> None:
        if file.identity in self._files or self._is_copy(file):
            file.close()
        elif file.path not in self._paths and content_of(file) != "text":
            self._pass_over(file)
        else:
            is_rotation = any(other.name == file.name for other in self)
            self._files[file.identity] = file
            self._bound_open_files()
            if is_rotation:  # perhaps not the only one since the last listing
                self._follow_rotated(self._take_rotations(file.path, self._listed_at), file.name)

    def _after_truncation(self, file: GrowingFile) -> list[GrowingFile]:
        """Read the rest of the old text from its copy. If there is none, give the ended file."""
        del self._files[file.identity]
        successor = file.successor()
        copies = self._take_rotations(file.path, self._polled_at) or self._listed_copies(file)
        while copies and not file.is_continued_by(copies[0]):
            self._pass_over(copies.pop(0))
        if copies:
            file.move_to(copies[0])
            self._follow_rotated([file, *copies[1:]], file.name)
        else:
            file.is_final, file.size = True, file.position
            file.close()
        self._files[successor.identity] = successor
        return [] if copies else [file]

    def _follow_rotated(self, files: Sequence[GrowingFile], name: str) -> None:
        for file in files:
            file.name, file.is_listed = name, False
            self._files[file.identity] = file

    def _take_rotations(self, path: str, since: float) -> list[GrowingFile]:
        """Open the unknown rotations of a path that were written since then, oldest first.

        Older and compressed ones are passed over.
        """
        folder, name = os.path.split(path)
        entries = []
        with suppress(OSError):
            for sibling in filter(_rotated_name(name).fullmatch, os.listdir(folder or ".")):
                entry = LocalStore().find(os.path.join(folder, sibling))
                is_file = entry is not None and stat.S_ISREG(entry.version.st_mode)
                if entry and is_file and identity_of(entry.version) not in self._files:
                    entries.append(entry)
        files = []
        for entry in sorted(entries, key=lambda entry: entry.version.st_mtime_ns):
            with suppress(OSError):
                if not self._is_passed(entry):
                    file = GrowingFile(entry.path)
                    if entry.version.st_mtime > since - _CLOCK_STEP and content_of(file) == "text":
                        files.append(file)
                    else:
                        self._pass_over(file)
        return files

    def _is_copy(self, new: GrowingFile) -> bool:
        """Whether rotation is copying a followed file here, and will truncate that next."""
        return any(file.is_listed and _may_be_copy(new, file) for file in self)

    def _listed_copies(self, file: GrowingFile) -> list[GrowingFile]:
        """A new copy of a file in another folder or under another name, such as old/app.log.1."""
        for identity, entry in self._entries().items():
            if not (identity in self._files or identity == file.identity or self._is_passed(entry)):
                with suppress(OSError):
                    if _may_be_copy(copy := GrowingFile(entry.path), file):
                        return [copy]
                    copy.close()
        return []

    def _pass_over(self, file: GrowingFile) -> None:
        self._passed[file.identity] = _Passed(file.size, file.modified, file.head)
        file.close()
        if len(self._passed) > _MAX_PASSED:
            del self._passed[next(iter(self._passed))]

    def _is_passed(self, entry: Entry) -> bool:
        passed = self._passed.get(identity_of(entry.version))
        if passed is None or (entry.size, entry.version.st_mtime_ns) == passed[:2]:
            return passed is not None
        with suppress(OSError), open(entry.path, "rb") as file:
            return (entry.size or 0) >= passed.size and file.read(len(passed.head)) == passed.head
        return True

    def _retire(self) -> None:
        """Stop following rotated files that no writer is likely to use again."""
        rotated = [file for file in self if not file.is_listed]
        for n, file in enumerate(sorted(rotated, key=lambda file: file.silence)):
            if n >= _MAX_ROTATED or (file.silence > _DELETED_SECONDS and file.is_deleted):
                file.is_final = True

    def _bound_open_files(self) -> None:
        """Close the quietest files. A listing opens them again when they have grown."""
        if len(self._files) > _MAX_OPEN:
            opened = [file for file in self if file.is_open and file.is_listed]
            for file in sorted(opened, key=lambda file: file.silence)[_MAX_OPEN:]:
                file.close()


def _may_be_copy(copy: GrowingFile, file: GrowingFile) -> bool:
    """Whether it starts as the file does, and its name is made from the file's."""
    name, own = os.path.basename(file.path), os.path.basename(copy.path)
    length = min(len(file.head), len(copy.head))
    if not length or file.head[:length] != copy.head[:length]:
        return False
    if _rotated_name(name).fullmatch(own):
        return True
    # app.log.bak may be a copy, and app.log.err another log with the same banner.
    start = max(copy.size - FINGERPRINT, 0)
    end = copy.read(start, FINGERPRINT)
    is_truncated = file.read(0, length) != copy.head[:length]
    return own.startswith(f"{name}.") and (is_truncated or file.read(start, len(end)) == end)


@lru_cache(maxsize=1024)
def _rotated_name(name: str) -> re.Pattern[str]:
    """For app.log: app.log.1, app.log-20250131, app.1.log and app-2025-01-31.log, and the like."""
    stem, extension = map(re.escape, os.path.splitext(name))
    number, date = r"\d[-\d._:T]*", r"\d{4}-?\d\d-?\d\d[-\d._:T]*"
    return re.compile(
        rf"{stem}(?:{extension}[-._]{number}|(?:\.{number}|[-_]{date}){extension})", re.ASCII
    )
