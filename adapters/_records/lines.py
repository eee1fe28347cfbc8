"""Cuts a stream of bytes at line breaks: LF, CRLF or CR."""

import re
import time
from collections.abc import Iterable, Iterator
from itertools import chain

from streammode import DataError

MAX_LINE = 32 << 20
LINE_BREAK = re.compile(rb"\r\n?|\n")
HEAD = 1 << 16
_LIVE_WAIT = 0.3


def whole_lines(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """The same bytes, in chunks that end where a line does. An empty block passes through."""
    pending: list[bytes] = []
    length = 0
    for block in blocks:
        if not block:
            yield b""
            continue
        # A CR at the very end may be half of a CRLF.
        end = block.rfind(b"\n") + 1 or block.rfind(b"\r", 0, -1) + 1
        if length + len(block) > MAX_LINE:
            first = LINE_BREAK.search(block)
            check_length(length + (first.start() if first else len(block)))
        if end:
            yield b"".join([*pending, memoryview(block)[:end]])
            pending, length = [], 0
        pending.append(block[end:])
        length += len(block) - end
    if length:
        yield b"".join(pending)


def check_length(length: int) -> None:
    if length > MAX_LINE:
        raise DataError(
            f"a line is longer than {MAX_LINE >> 20} MiB: check that this is text with one record "
            "a line"
        )


def split_lines(chunk: bytes) -> list[str]:
    """The lines of a cleaned chunk."""
    return chunk.decode().removesuffix("\n").split("\n") if chunk else []


def peek(blocks: Iterable[bytes], *, live: bool) -> tuple[bytes, Iterator[bytes]]:
    """The first bytes, and all the blocks again. A live source is not waited for long."""
    blocks = iter(blocks)
    seen: list[bytes] = []
    length, deadline = 0, None
    for block in blocks:
        seen.append(block)
        length += len(block)
        if live and deadline is None and LINE_BREAK.search(block):
            deadline = time.monotonic() + _LIVE_WAIT
        if length >= HEAD or (deadline and time.monotonic() > deadline):
            break
    head = b"".join(seen)
    return head, chain([head], blocks)


def head_lines(head: bytes) -> list[bytes]:
    """The first few whole lines, each with its line break."""
    end = LINE_BREAK.search(head, HEAD)
    return head[: end.end() if end else None].splitlines(keepends=True)
