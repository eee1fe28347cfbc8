"""The members of a zip archive, each as a file of its own."""

import io
import lzma
import threading
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from streammode import DataError, StreamModeError

from .byte_source import BLOCK, ByteSource

_DOCUMENT_PARTS = {"[Content_Types].xml", "META-INF/manifest.xml"}
"""Office and OpenDocument files are zip archives too, and hold one of these."""
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError)


class ZipArchive:
    """An archive whose directory is read once, and shared by its members."""

    def __init__(self, file: ByteSource) -> None:
        self.file = file
        self._zip: zipfile.ZipFile | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return ZipArchive, (self.file,)

    def members(self) -> list["ZipMember"]:
        with _explaining_errors(f"{self.file.name}: "):
            infos = self._opened().infolist()
        if any(info.filename in _DOCUMENT_PARTS for info in infos):
            raise DataError(
                f"{self.file.name}: this is not text, but an Excel workbook or a like document: "
                "save it as CSV"
            )
        return [ZipMember(self, n, info) for n, info in enumerate(infos) if not info.is_dir()]

    def open(self, number: int) -> IO[bytes]:
        archive = self._opened()
        info = archive.infolist()[number]  # not by name, which two members may share
        if info.flag_bits & 1:
            raise DataError("this member of the zip archive is encrypted: unpack it first")
        return archive.open(info)

    def _opened(self) -> zipfile.ZipFile:
        with self._lock:
            if self._zip is None:
                raw: Any = self.file.open()
                buffer = BLOCK if self.file.is_remote else io.DEFAULT_BUFFER_SIZE
                self._zip = zipfile.ZipFile(io.BufferedReader(raw, buffer))
            return self._zip


class ZipMember(ByteSource):
    """One file in an archive. To reach an offset, all before it must be decompressed."""

    is_seekable = False

    def __init__(self, archive: ZipArchive, number: int, info: zipfile.ZipInfo) -> None:
        self._archive, self._number, self.size = archive, number, info.file_size
        self.inner_path = info.filename.removeprefix("./")
        self.name = f"{archive.file.name}/{self.inner_path}"
        self.path = f"{archive.file.path}/{self.inner_path}"

    def read(self, start: int, length: int) -> bytes:
        return b"".join(self.blocks(start, min(start + length, self.size)))

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[bytes]:
        stop = self.size if stop is None else stop
        with _explaining_errors(), self.open() as member:
            member.seek(start)
            for offset in range(start, stop, BLOCK):
                yield member.read(min(BLOCK, stop - offset))

    def open(self) -> IO[bytes]:
        with _explaining_errors():
            return self._archive.open(self._number)

    def check_unchanged(self) -> None:
        self._archive.file.check_unchanged()


@contextmanager
def _explaining_errors(prefix: str = "") -> Iterator[None]:
    try:
        yield
    except StreamModeError:
        raise
    except NotImplementedError as error:
        raise DataError(f"{prefix}the zip archive cannot be read ({error}): unpack it") from None
    except _DAMAGE as error:
        raise DataError(
            f"{prefix}the zip archive is truncated or corrupt ({error}): get a whole copy of it. "
            "If it is an Excel workbook, save it as CSV"
        ) from None
