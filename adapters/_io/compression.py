"""Compressed bytes, recognised by their content."""

import re
import sys
import zlib
from collections.abc import Iterable, Iterator
from importlib import import_module
from typing import Any

from streammode import DataError

from .byte_source import BLOCK

_ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
_MODULES = {
    rb"\x1f\x8b": "zlib",
    rb"BZh[1-9](?:1AY|\x17rE|$)": "bz2",
    rb"\xfd7zXZ": "lzma",
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": _ZSTD,
}
_WINDOW_BITS = 31
"""`zstd --long=31` is the most that zstd writes. Reading it takes up to 2 GiB."""


def compression_of(head: bytes) -> str | None:
    """The name of the module that unpacks bytes which start so."""
    return next((module for magic, module in _MODULES.items() if re.match(magic, head)), None)


def decompress(blocks: Iterable[bytes], module: str) -> Iterator[bytes]:
    """Every stream of an archive. The libraries' own readers stop in silence at a damaged one."""
    library, stream = import_module(module), None
    errors = (getattr(library, name, OSError) for name in ("error", "LZMAError", "ZstdError"))
    damage = (OSError, *errors)
    for block in blocks:
        if not block:
            yield b""
        data = block if stream else block.lstrip(b"\0")  # padding may follow a stream
        while data or (stream and not stream.needs_input):
            stream = stream or _decompressor(library)
            try:
                unpacked, data = stream.decompress(data, BLOCK), b""
            except damage as error:
                raise _damaged(str(error)) from None
            if stream.eof:
                data, stream = stream.unused_data.lstrip(b"\0"), None
            if unpacked:
                yield unpacked
    if stream:
        raise _damaged("it ends inside a stream")


def _decompressor(library: Any) -> Any:
    if library is zlib:
        return _Gzip()
    if library.__name__ == _ZSTD:
        options = {library.DecompressionParameter.window_log_max: _WINDOW_BITS}
        return library.ZstdDecompressor(options=options)
    return library.BZ2Decompressor() if library.__name__ == "bz2" else library.LZMADecompressor()


def _damaged(why: str) -> DataError:
    return DataError(f"the archive is truncated or corrupt ({why}): get a whole copy of it")


class _Gzip:
    """zlib's decompressor, with the interface of the other three."""

    def __init__(self) -> None:
        self._stream = zlib.decompressobj(16 + zlib.MAX_WBITS)
        self.needs_input, self.eof, self.unused_data = True, False, b""

    def decompress(self, data: bytes, most: int) -> bytes:
        stream = self._stream
        unpacked = stream.decompress(stream.unconsumed_tail + data, most)
        self.needs_input = not stream.unconsumed_tail and len(unpacked) < most
        self.eof, self.unused_data = stream.eof, stream.unused_data
        return unpacked
