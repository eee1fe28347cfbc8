"""gzip is read alike by isal and by zlib, wherever its blocks are cut."""

import random
import struct
import zlib

import pytest

from streammode import DataError
from streammode.adapters._io import compression

TEXT = random.Random(0).randbytes(6000).hex().encode()
OPTIONAL_FIELDS = {4: b"\x06\x00BC\x02\x00ab", 8: b"name.log\0", 16: b"comment\0"}


def member(flags):
    header = b"\x1f\x8b\x08" + bytes([flags]) + bytes(6)
    header += b"".join(field for flag, field in OPTIONAL_FIELDS.items() if flags & flag)
    if flags & 2:
        header += struct.pack("<H", zlib.crc32(header) & 0xFFFF)
    return header + zlib.compress(TEXT, 6, -15) + struct.pack("<II", zlib.crc32(TEXT), len(TEXT))


def unpacked(*blocks):
    return b"".join(compression.decompress(blocks, "zlib"))


@pytest.fixture(params=["isal", "zlib"], autouse=True)
def inflater(request, monkeypatch):
    if request.param == "isal":
        pytest.importorskip("isal")
        assert type(compression._decompressor(zlib, member(8))) is compression._FastGzip
    else:
        monkeypatch.setattr(compression, "_isal", lambda: None)


@pytest.mark.parametrize("flags", [0, 2, 4, 8, 12, 30])
def test_a_block_may_end_in_any_header_or_trailer(flags):
    data = member(flags) * 2
    for cut in range(len(data) // 2 - 12, len(data) // 2 + 45):
        assert unpacked(data[:cut], data[cut:]) == TEXT * 2


@pytest.mark.parametrize("n_last", [1, 4, 5, 8, 9, 500])
def test_a_cut_or_changed_end_is_an_error(n_last):
    data = member(8)
    changed = bytearray(data)
    changed[-n_last] ^= 0xFF
    for damaged in (data[:-n_last], bytes(changed), data + b"more text" * 999):
        with pytest.raises(DataError, match="truncated or corrupt"):
            unpacked(damaged)
