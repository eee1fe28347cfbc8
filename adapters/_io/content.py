"""Tells what a file holds from its first bytes, whatever its name."""

import re
from typing import Literal

from .._support.patterns import deferred
from .byte_source import ByteSource
from .compression import compression_of

Content = Literal["text", "compressed", "parquet", "arrow", "zip"]

PARQUET_NAME = deferred(r"\.(parquet|parq|pq)$", re.IGNORECASE)
MAGIC_LENGTH = 64
_MAGIC: dict[bytes, Content] = {
    rb"PAR1\x15": "parquet",
    rb"ARROW1\0\0|FEA1\0\0\0\0": "arrow",
    rb"(?s)\xff\xff\xff\xff...\0.\0\0\0": "arrow",  # the streaming format starts with a length
    rb"PK\x03\x04|PK\x05\x06": "zip",
}


def container_of(head: bytes) -> Content | None:
    """The binary format that starts with these bytes, if it is one that can be read."""
    return next((content for magic, content in _MAGIC.items() if re.match(magic, head)), None)


def content_of(file: ByteSource) -> Content:
    head = file.read(0, MAGIC_LENGTH)
    if container := container_of(head):
        return container
    if compression_of(head):
        return "compressed"
    # What is named as Parquet and is not text either is best explained by the Parquet reader.
    is_damaged = head[:4] in (b"", b"PAR1", b"PARE") or b"\0" in head or not head.isascii()
    return "parquet" if is_damaged and PARQUET_NAME.search(file.name) else "text"
