"""Cuts a stream of bytes at line breaks (LF, CRLF or CR), and looks at its first lines."""

from collections.abc import Iterable, Iterator
from itertools import chain

from streammode import DataError

from .._support.patterns import deferred

MAX_LINE = 32 << 20
LINE_BREAK = deferred(rb"\r\n?|\n")
HEAD = 1 << 16
HOLE = bytes(8)
"""A hole is a run of NULs that a truncation leaves. This is longer than any run in UTF-32."""


def whole_lines(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """The same bytes, in chunks that end where a line does. An empty block passes through."""
    pending: list[bytes] = []
    length = 0
    for block in blocks:
        if not block:
            yield b""
            continue
        if block.startswith(HOLE) and block == bytes(len(block)):
            block = b"" if pending and pending[-1].endswith(HOLE) else HOLE  # however long
        # A CR at the very end may be half of a CRLF.
        end = block.rfind(b"\n") + 1 or block.rfind(b"\r", 0, -1) + 1
        if length + len(block) > MAX_LINE:
            first = LINE_BREAK.search(block)
            check_length(length + (first.start() if first else len(block)))
        if end:
            is_whole = end == len(block) and not pending  # as most small files are: spare a copy
            yield block if is_whole else b"".join([*pending, memoryview(block)[:end]])
            pending, length = [], 0
        if end < len(block):
            pending.append(block[end:])
        length += len(block) - end
    if length:
        yield b"".join(pending)


def check_length(length: int, what: str = "a line") -> None:
    if length > MAX_LINE:
        raise DataError(
            f"{what} is longer than {MAX_LINE >> 20} MiB: check that this is text with one record "
            "a line"
        )


def split_lines(chunk: bytes) -> list[str]:
    """The lines of a cleaned chunk."""
    return chunk.decode().removesuffix("\n").split("\n") if chunk else []


def peek(blocks: Iterable[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The first bytes, and all the blocks again. Once it has a line, an idle pipe is left."""
    blocks, head = iter(blocks), b""
    for block in blocks:
        head += block
        if len(head) >= HEAD:
            break
        if not block and LINE_BREAK.search(head):
            return head, chain([head, b""], blocks)
    return head, chain([head], blocks)


def past_hole(blocks: Iterable[bytes]) -> tuple[int, Iterator[bytes]]:
    """How many NULs lead the blocks, as after copytruncate, and the blocks after them."""
    blocks, length = iter(blocks), 0
    for block in filter(None, blocks):
        if length or block.startswith(HOLE):
            rest = b"" if block == bytes(len(block)) else block.lstrip(b"\0")
            length, block = length + len(block) - len(rest), rest
        if block:
            return length, chain([block], blocks)
    return length, blocks


def head_lines(head: bytes) -> list[bytes]:
    """The first few whole lines, each with its line break."""
    end = LINE_BREAK.search(head, HEAD)
    return head[: end.end() if end else None].splitlines(keepends=True)
