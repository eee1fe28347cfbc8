"""Compressed bytes, recognised by their content."""

import io
import re
import sys
from collections.abc import Iterable, Iterator
from importlib import import_module
from typing import Any

from streammode import DataError

from .raw import BLOCK

_ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
_MODULES = {
    rb"\x1f\x8b": "gzip",
    rb"BZh[1-9](?:1AY|\x17rE|$)": "bz2",
    rb"\xfd7zXZ": "lzma",
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": _ZSTD,
}


def compression_of(head: bytes) -> str | None:
    """The name of the module that unpacks bytes which start so."""
    return next((module for magic, module in _MODULES.items() if re.match(magic, head)), None)


def decompress(blocks: Iterable[bytes], module: str) -> Iterator[bytes]:
    import lzma
    import zlib

    library = import_module(module)
    damage = (EOFError, OSError, zlib.error, lzma.LZMAError, getattr(library, "ZstdError", OSError))
    try:
        with library.open(io.BufferedReader(_Readable(blocks))) as file:
            while block := file.read1(BLOCK):
                yield block
    except damage as error:
        raise DataError(
            f"the archive is truncated or corrupt ({error}): get a whole copy of it"
        ) from None


class _Readable(io.RawIOBase):
    def __init__(self, blocks: Iterable[bytes]) -> None:
        self._blocks = filter(None, blocks)
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._blocks, b""))
        length = min(len(buffer), len(rest))
        buffer[:length], self._rest = rest[:length], rest[length:]
        return length
