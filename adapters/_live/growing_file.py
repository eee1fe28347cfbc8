"""The bytes of one file as they are written, whatever becomes of its name."""

import os
import time
from collections.abc import Iterator
from contextlib import suppress

from .._io.byte_source import BLOCK, ByteSource, read_at

Identity = tuple[int, int]
"""A file's device and inode, which a rename keeps."""

FINGERPRINT = 256
_PARTIAL_LINE_SECONDS = 2.0


def identity_of(status: os.stat_result) -> Identity:
    return status.st_dev, status.st_ino


class GrowingFile(ByteSource):
    """One generation of a log: it lasts until the file is truncated, or is no longer followed.

    It is read in rounds, each up to the `size` that `refresh` has found.
    """

    def __init__(self, path: str, descriptor: int | None = None) -> None:
        self.name = self.path = path
        """`name` is the path that it was written under, and `path` is where it was last seen."""
        self._descriptor: int | None = _open(path) if descriptor is None else descriptor
        status = os.fstat(self._descriptor)
        self.identity, self.size = identity_of(status), status.st_size
        self.modified = status.st_mtime_ns
        self.is_listed = True
        """Whether it lies at a path that is followed. If not, rotation has taken it away."""
        self.has_successor = False
        """Whether its name is that of a rotation of another followed file, as in app.log.1."""
        self.is_final = False
        """Whether it ends at `size`."""
        self.position = 0
        self.is_drained = False
        """Whether `growth` has given all that there is for this round."""
        self.written_at = time.monotonic() - max(time.time() - status.st_mtime, 0)
        self._ended_line_at = 0
        self.head = b""
        """Its first bytes, which outlast a truncation."""
        self._read_head()
        self._last = b""
        """The bytes before `position`. A file that was truncated no longer holds them."""

    @property
    def silence(self) -> float:
        """The seconds since it last grew."""
        return time.monotonic() - self.written_at

    @property
    def is_open(self) -> bool:
        return self._descriptor is not None

    @property
    def is_deleted(self) -> bool:
        return self._descriptor is None or not os.fstat(self._descriptor).st_nlink

    @property
    def has_news(self) -> bool:
        """Whether `blocks` has anything to give, or to end."""
        return self.position < self.size or self.is_final or self._has_stale_line()

    def read(self, start: int, length: int) -> bytes:
        if self._descriptor is not None:
            return read_at(self._descriptor, start, length)
        with suppress(FileNotFoundError), open(self.path, "rb", buffering=0) as file:
            if identity_of(os.fstat(file.fileno())) == self.identity:
                return read_at(file.fileno(), start, length)
        return b""

    def seek(self, position: int) -> None:
        length = min(position, FINGERPRINT)
        self.position, self._last = position, self.read(position - length, length)

    def refresh(self) -> bool:
        """Find how far it has grown. Say whether it still holds what was read from it."""
        if self._descriptor is not None:
            size = os.fstat(self._descriptor).st_size
            if size != self.size:
                self.size, self.written_at = size, time.monotonic()
                self._read_head()
            return self.is_continued_by(self)
        return True

    def is_continued_by(self, other: "GrowingFile") -> bool:
        """Whether the other file holds the bytes that were last read from this one."""
        return other.read(self.position - len(self._last), len(self._last)) == self._last

    def move_to(self, copy: "GrowingFile") -> None:
        """Go on in a copy that was made before this file was truncated."""
        self.close()
        self.path, self.identity, self.size = copy.path, copy.identity, copy.size
        self._descriptor, copy._descriptor = copy._descriptor, None

    def successor(self) -> "GrowingFile":
        """The same file from its start, after a truncation."""
        descriptor = None if self._descriptor is None else os.dup(self._descriptor)
        return GrowingFile(self.path, descriptor)

    def growth(self) -> Iterator[bytes]:
        """The bytes from `position` on, and b"" whenever this round has no more."""
        while self.position < self.size or not self.is_final:
            known, n_new = len(self._last), min(self.size - self.position, BLOCK)
            # One read checks the old bytes and takes the new, so no truncation comes between.
            data = self.read(self.position - known, known + n_new) if n_new > 0 else b""
            self.is_drained = False
            if len(data) > known and data.startswith(self._last):
                self._last, self.position = data[-FINGERPRINT:], self.position + len(data) - known
                yield data[known:]
            elif self._has_stale_line():
                self._ended_line_at = self.position
                yield b"\n"
            else:
                self.size, self.is_drained = self.position, not self.is_final
                yield b""

    def reopen(self) -> None:
        """Take a descriptor again, if the file is still at its path."""
        with suppress(OSError):
            self._descriptor = _open(self.path)
            if identity_of(os.fstat(self._descriptor)) != self.identity:
                self.close()

    def close(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None

    def _read_head(self) -> None:
        if len(self.head) < FINGERPRINT:
            head = self.read(0, FINGERPRINT)
            self.head = head if head.startswith(self.head) else self.head

    def _has_stale_line(self) -> bool:
        """Whether a rotated file ends with a line that its writer has left without a line break."""
        is_open_line = self._last[-1:] not in b"\n" and b"\0" not in self._last
        is_rotated = self.has_successor or not self.is_listed
        is_left = is_rotated and self.silence > _PARTIAL_LINE_SECONDS
        return is_open_line and is_left and self._ended_line_at != self.position


def _open(path: str) -> int:
    return os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0))
