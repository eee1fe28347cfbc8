"""The bytes of a file or a pipe."""

import os
import stat
import threading
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress

from streammode import DataError

BLOCK = 1 << 20
IDLE_SECONDS = 0.05
_FINGERPRINT = 4096
_CACHED_READ_SECONDS, _COLD_SECONDS = 10e-6, 0.01
_LOCK = threading.RLock()


class StoredFile:
    """A regular file, up to its size when opened.

    It is read, never mapped: a mapped file that rotation truncates would kill the process.
    """

    def __init__(self, path: str) -> None:
        self.path = os.path.abspath(path)
        self._descriptor: int | None = None
        self._n_holders = 0
        self._seconds_behind = 0.0
        """How much longer scattered reads have taken than they would from the page cache."""
        with open(path, "rb") as file:
            status = os.fstat(file.fileno())
            self.size = status.st_size
            self._identity: tuple[int, int] | None = status.st_dev, status.st_ino
            self._start = file.read(min(self.size, _FINGERPRINT))

    def __getstate__(self) -> dict[str, object]:
        """Another machine numbers its devices otherwise, and goes by the first bytes."""
        return vars(self) | {"_descriptor": None, "_n_holders": 0, "_identity": None}

    @contextmanager
    def held(self) -> Iterator[int]:
        """Keep the file open, so that renaming or deleting it does no harm."""
        with _LOCK:
            descriptor = self._open() if self._descriptor is None else self._descriptor
            self._descriptor, self._n_holders = descriptor, self._n_holders + 1
        try:
            yield descriptor
        finally:
            with _LOCK:
                self._n_holders -= 1
                if not self._n_holders:
                    self._descriptor = None
                    os.close(descriptor)

    def read(self, start: int, length: int) -> bytes:
        """The bytes from `start`, fewer than asked only at the end."""
        length = max(0, min(length, self.size - start))
        with self.held() as descriptor:
            data = read_at(descriptor, start, length)
        if len(data) < length:
            raise self._changed("truncated")
        return data

    @contextmanager
    def scattered(self, starts: Sequence[int], length: int) -> Iterator[int]:
        """The descriptor, for short reads at many places."""
        with self.held() as descriptor:
            began = time.perf_counter()
            if self._seconds_behind > _COLD_SECONDS and hasattr(os, "posix_fadvise"):
                for start in starts:  # lets the disk fetch them all at once
                    os.posix_fadvise(descriptor, start, length, os.POSIX_FADV_WILLNEED)
            yield descriptor
            self._seconds_behind += time.perf_counter() - began - _CACHED_READ_SECONDS * len(starts)
            self.read(self.size - 1, 1)

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[bytes]:
        stop = self.size if stop is None else stop
        for offset in range(start, stop, BLOCK):
            yield self.read(offset, min(BLOCK, stop - offset))

    def check_unchanged(self) -> None:
        """Catch a file that was truncated, even if it has since grown back."""
        self.read(max(self.size - 1, 0), 1)
        if self.read(0, _FINGERPRINT) != self._start:
            raise self._changed("rewritten")

    def _open(self) -> int:
        try:
            descriptor = os.open(self.path, os.O_RDONLY | getattr(os, "O_BINARY", 0))
        except FileNotFoundError:
            if self._identity is None:
                raise DataError("a worker cannot see this file: share it, or drop client") from None
            raise self._changed("moved or deleted") from None
        status = os.fstat(descriptor)
        if self._identity is None:
            same = read_at(descriptor, 0, len(self._start)) == self._start
        else:
            same = (status.st_dev, status.st_ino) == self._identity
        if not same:
            os.close(descriptor)
            raise self._changed("rotated")
        return descriptor

    def _changed(self, how: str) -> DataError:
        return DataError(f"the file was {how} while it was being read: run again, or use a copy")


def read_at(descriptor: int, start: int, length: int) -> bytes:
    if hasattr(os, "pread"):
        return os.pread(descriptor, length, start)
    with _LOCK:  # Windows
        os.lseek(descriptor, start, os.SEEK_SET)
        return os.read(descriptor, length)


def is_stored(path: str) -> bool:
    """Whether the path can be read at any place. Files in /proc claim a size of 0."""
    if path == "-":
        return False
    status = os.stat(path)
    if stat.S_ISDIR(status.st_mode):
        raise DataError(f"this is a folder: name the files in it, as in {os.path.join(path, '*')}")
    return stat.S_ISREG(status.st_mode) and status.st_size > 0


def pipe_blocks(path: str) -> Generator[bytes, None, None]:
    """Bytes as they arrive, and b"" whenever none has for a moment. "-" is standard input."""
    import select

    with open(0 if path == "-" else path, "rb", buffering=0, closefd=path != "-") as pipe:
        with suppress(ImportError, AttributeError, OSError):  # on Linux, fewer and larger reads
            import fcntl

            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, BLOCK)
        while True:
            # Windows can wait only for sockets, so there an idle pipe blocks.
            ready = os.name == "nt" or select.select([pipe], [], [], IDLE_SECONDS)[0]
            block = pipe.read(BLOCK) if ready else None
            if block == b"":
                return
            yield block or b""
