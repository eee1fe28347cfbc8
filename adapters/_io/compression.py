"""Recognises gzip, bzip2, xz and zstd by their content, and decompresses them."""

import re
import sys
import zlib
from collections.abc import Iterable, Iterator
from functools import cache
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
_MIN_ISAL_BYTES = 4096
_SIMPLE_FLAGS = frozenset({0, 1, 4, 8, 16})
"""Those of a gzip header with at most one optional field, and no checksum of its own."""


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
            stream = stream or _decompressor(library, data)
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


def _decompressor(library: Any, data: bytes) -> Any:
    """A decompressor for the stream that starts with this data."""
    if library is zlib:
        # isal inflates twice as fast, but misreads other headers if they come in two pieces.
        is_simple = len(data) >= _MIN_ISAL_BYTES and data[3] in _SIMPLE_FLAGS
        return _FastGzip() if is_simple and _isal() else _Gzip()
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


@cache
def _isal() -> Any:
    """The module of Intel's inflater, or None on a platform for which it has no wheel."""
    try:
        return import_module("isal.igzip_lib")
    except ImportError:
        return None


class _FastGzip:
    """isal's decompressor, which raises zlib's error. It checks the trailer as zlib does."""

    def __init__(self) -> None:
        self._stream = _isal().IgzipDecompressor(flag=_isal().DECOMP_GZIP)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def decompress(self, data: bytes, most: int) -> bytes:
        try:
            return bytes(self._stream.decompress(data, most))
        except _isal().IsalError as error:
            raise zlib.error(str(error)) from None
