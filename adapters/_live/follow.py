"""The values of a file that grows and rotates, or of a pipe, without end."""

import os
import time
from collections.abc import Iterator
from contextlib import closing
from typing import Any, BinaryIO

from .._records.formats.selection import Selection
from .._records.lines import whole_lines
from .._records.raw import BLOCK, IDLE_SECONDS, StoredFile, pipe_blocks
from .._records.text import Text, naming
from .._sources.files.cells import line_end
from .._support.progress import State, reporting

_HISTORY = 4 << 20
"""Following starts this far before the end: an older mode is of no interest."""
_FINGERPRINT = 256


def follow(name: str, selection: Selection, encoding: str | None, state: State) -> Iterator[Any]:
    def values(text: Text, chunks: Iterator[bytes]) -> Iterator[Any]:
        return text.values(reporting(chunks, state, "following"))

    if name == "-" or (
        os.path.exists(name) and not os.path.isfile(name) and not os.path.isdir(name)
    ):
        with closing(pipe_blocks(name)) as blocks:
            text = Text(name, blocks, selection, encoding, live=True)
            yield from values(text, text.chunks())
        return
    file: BinaryIO = open(name, "rb", buffering=0)  # noqa: SIM115 (each generation closes its own)
    if os.fstat(file.fileno()).st_size > _HISTORY:
        stored = StoredFile(name)
        text = Text(name, stored, selection, encoding)
        if text.seekable and text.format.line_by_line:
            with naming(name):
                file.seek(max(text.start, line_end(stored, stored.size - _HISTORY)))
            yield from values(text, map(text.clean, whole_lines(_generation(name, file))))
            file = _reopen(name)
    while True:
        text = Text(name, _generation(name, file), selection, encoding, live=True)
        yield from values(text, text.chunks())
        file = _reopen(name)


def _generation(name: str, file: BinaryIO) -> Iterator[bytes]:
    """The file's bytes as they are written, until it is truncated or another takes its name."""
    with file:
        descriptor = file.fileno()
        last = os.pread(
            descriptor, min(file.tell(), _FINGERPRINT), max(0, file.tell() - _FINGERPRINT)
        )
        # A file that was truncated and has grown back no longer holds what was last read.
        while os.pread(descriptor, len(last), file.tell() - len(last)) == last:
            replaced = _replaced(name, descriptor)  # asked first, so that its last lines are read
            block = file.read(BLOCK)
            if not block and replaced:
                return
            if not block:
                time.sleep(IDLE_SECONDS / 2)
            last = (last + block[-_FINGERPRINT:])[-_FINGERPRINT:]
            yield block


def _replaced(name: str, descriptor: int) -> bool:
    """Whether the writer has moved on: until the new file has text, it may still use the old."""
    try:
        status = os.stat(name)
    except FileNotFoundError:
        return False
    return status.st_size > 0 and not os.path.samestat(status, os.fstat(descriptor))


def _reopen(name: str) -> BinaryIO:
    while True:
        try:
            return open(name, "rb", buffering=0)
        except FileNotFoundError:
            time.sleep(IDLE_SECONDS)
