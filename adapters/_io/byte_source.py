"""The bytes of one input: the interface that every file has, a local file, and a pipe."""

import io
import os
import stat
import threading
import time
import zlib
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import IO, Any

from streammode import DataError

BLOCK = 1 << 20
IDLE_SECONDS = 0.05
_FINGERPRINT = 4096
_CACHED_READ_SECONDS, _COLD_SECONDS = 10e-6, 0.01
_LOCK = threading.RLock()


class ByteSource(ABC):
    """A file's bytes as they were when it was listed. It can be pickled for a Dask worker."""

    name: str
    """What messages call it. It holds no secret."""
    path: str
    """Its full path in its store."""
    size: int
    is_remote = False
    """Whether each read is a request, so that reads should be few, large and concurrent."""
    is_seekable = True
    """Whether a read costs the same wherever it starts."""

    @abstractmethod
    def read(self, start: int, length: int) -> bytes:
        """The bytes from `start`, fewer than asked only at the end."""

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[bytes]:
        """The bytes of a range, in order, in pieces of at most BLOCK."""
        stop = self.size if stop is None else stop
        for offset in range(start, stop, BLOCK):
            yield self.read(offset, min(BLOCK, stop - offset))

    def open(self) -> IO[bytes]:
        """A file object, for libraries that take one."""
        return _FileObject(self)  # type: ignore[return-value]

    def held(self) -> AbstractContextManager[Any]:
        """Keep the file ready for many reads."""
        return nullcontext()

    def check_unchanged(self) -> None:  # noqa: B027
        """Raise if the file has changed in a way that the reads could not notice."""


class _FileObject(io.RawIOBase):
    """A `ByteSource` with a position."""

    def __init__(self, source: ByteSource) -> None:
        self._source, self._position = source, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + (0, self._position, self._source.size)[whence]
        if position < 0:
            raise OSError("the position lies before the start of the file")
        self._position = position
        return position

    def read(self, size: int = -1) -> bytes:
        data = self._source.read(self._position, self._source.size if size < 0 else size)
        self._position += len(data)
        return data

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


class LocalFile(ByteSource):
    """A regular local file, up to the size that it had when it was listed.

    It is read, never mapped: a mapped file that rotation truncates would kill the process.
    """

    _descriptor: int | None = None
    _n_holders = 0
    _fingerprint: int | None = None
    """A checksum of the first bytes, taken when the file is first opened."""
    _seconds_behind = 0.0
    """How much longer scattered reads have taken than they would from the page cache."""

    def __init__(self, path: str, status: os.stat_result | None = None) -> None:
        status = status or os.stat(path)
        self.name, self.path, self.size = path, os.path.abspath(path), status.st_size
        self._identity: tuple[int, int] | None = status.st_dev, status.st_ino

    def __getstate__(self) -> dict[str, object]:
        """Device numbers differ between machines, so a copy knows its file by the fingerprint."""
        if self._fingerprint is None:
            os.close(self._open())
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
        length = max(0, min(length, self.size - start))
        with self.held() as descriptor:
            data = read_at(descriptor, start, length)
        if len(data) < length:
            raise changed("truncated")
        return data

    @contextmanager
    def scattered(self, starts: Iterable[int], n_reads: int, length: int) -> Iterator[int]:
        """The descriptor, for short reads at many offsets."""
        with self.held() as descriptor:
            began = time.perf_counter()
            if self._seconds_behind > _COLD_SECONDS and hasattr(os, "posix_fadvise"):
                for start in starts:  # lets the disk fetch them all at once
                    os.posix_fadvise(descriptor, start, length, os.POSIX_FADV_WILLNEED)
            yield descriptor
            self._seconds_behind += time.perf_counter() - began - _CACHED_READ_SECONDS * n_reads
            self.read(self.size - 1, 1)

    def check_unchanged(self) -> None:
        """Catch a file that was truncated, even if it has since grown back."""
        with self.held() as descriptor:
            self.read(max(self.size - 1, 0), 1)
            if self._checksum(descriptor) != self._fingerprint:
                raise changed("rewritten")

    def _open(self) -> int:
        try:
            descriptor = os.open(self.path, os.O_RDONLY | getattr(os, "O_BINARY", 0))
        except FileNotFoundError:
            if self._identity is None:
                raise DataError("a worker cannot see this file: share it, or drop client") from None
            raise changed("moved or deleted") from None
        status = os.fstat(descriptor)
        if self._identity is None:
            same = self._checksum(descriptor) == self._fingerprint
        else:
            same = (status.st_dev, status.st_ino) == self._identity
        if not same:
            os.close(descriptor)
            raise changed("rotated")
        if self._fingerprint is None:
            self._fingerprint = self._checksum(descriptor)
        return descriptor

    def _checksum(self, descriptor: int) -> int:
        return zlib.crc32(read_at(descriptor, 0, min(self.size, _FINGERPRINT)))


@contextmanager
def prefix_errors(name: str) -> Iterator[None]:
    """Say which file an error is about."""
    try:
        yield
    except DataError as error:
        if str(error).startswith(f"{name}: "):
            raise
        raise DataError(f"{name}: {error}") from None


def changed(how: str) -> DataError:
    return DataError(f"the file was {how} while it was being read: run again, or use a copy")


def read_at(descriptor: int, start: int, length: int) -> bytes:
    if hasattr(os, "pread"):
        return os.pread(descriptor, length, start)
    with _LOCK:  # Windows
        os.lseek(descriptor, start, os.SEEK_SET)
        return os.read(descriptor, length)


def is_regular(path: str, status: os.stat_result) -> bool:
    """Whether it is a file of known size. Those in /proc claim a size of 0, and are like pipes."""
    if not stat.S_ISREG(status.st_mode):
        return False
    if status.st_size:
        return True
    with open(path, "rb", buffering=0) as file:
        return not file.read(1)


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
