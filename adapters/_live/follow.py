"""The records of a file that grows and rotates, or of a pipe, without end."""

import os
import time
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from typing import Any, BinaryIO

from streammode import ParameterError
from streammode._engine import read_as

from .._formats.fields import IDLE
from .._formats.text_input import TextInput
from .._io.byte_source import BLOCK, IDLE_SECONDS, StoredFile, pipe_blocks, prefix_errors, read_at
from .._io.line_ranges import last_line_start, line_chunks
from .._io.lines import whole_lines
from .._scanner.session import batches
from .._selection import Selection
from .._sources.detect import is_pipe
from .._sources.text.live_text import live_records, opening
from .._sources.text.parse_options import make_request
from .base import LiveSource

_HISTORY = 4 << 20
"""Following starts this far before the end: an older mode is of no interest."""
_FINGERPRINT = 256


class TailSource(LiveSource):
    kind, noun = "a followed file", "line"
    has_text = True

    def __init__(
        self,
        paths: Sequence[str],
        selection: Selection,
        *,
        format: str = "auto",
        encoding: str | None = None,
        header: bool | None = None,
        from_end: bool = False,
    ) -> None:
        if len(paths) != 1:
            raise ParameterError("only one file or pipe can be followed: merge them with tail -qF")
        self._path = path = paths[0]
        self._request = make_request(selection, format, encoding, header)
        self._text: TextInput | None = None
        self._from_end = from_end
        self.name = "standard input" if path == "-" else path
        self._file: BinaryIO | None = None
        """None for a pipe. A file is opened now, so that no line from now on is missed."""
        if not is_pipe(path):
            self._file = open(path, "rb", buffering=0)  # noqa: SIM115
            self._stored = StoredFile(path)

    def records(self) -> Generator[Any, None, None]:
        if self._file is None:
            with closing(pipe_blocks(self._path)) as blocks:
                yield from self._from_the_top(blocks)
            return
        with self._file:
            yield from self._first_generation(self._file)
        while True:
            try:
                file = open(self._path, "rb", buffering=0)  # noqa: SIM115
            except FileNotFoundError:
                time.sleep(IDLE_SECONDS)
                yield IDLE
                continue
            with file:
                yield from self._from_the_top(_generation(self._path, file))

    def describe(self) -> str:
        return self._text.describe() if self._text else ""

    def close(self) -> None:
        if self._file:
            self._file.close()

    def _first_generation(self, file: BinaryIO) -> Iterator[Any]:
        stored = self._stored
        start = stored.size - (0 if self._from_end else _HISTORY)
        text = TextInput(self._path, stored, self._request) if start > 0 else None
        if text is None or text.empty:
            yield from self._from_the_top(_generation(self._path, file))
        elif not text.seekable or not text.is_settled:
            n_old = sum(map(len, batches(text))) if self._from_end else 0
            yield from self._from_the_top(_generation(self._path, file), n_old)
        else:
            with prefix_errors(self._path):
                start = max(text.start, last_line_start(stored, start))
            if not text.reader.line_by_line:  # later lines need what earlier ones have said
                for chunk in line_chunks(stored, text.start, start):
                    text.records(chunk)
                    yield IDLE
            file.seek(start)
            yield from self._read(text, whole_lines(_generation(self._path, file)))

    def _from_the_top(self, blocks: Iterator[bytes], n_old: int = 0) -> Iterator[Any]:
        text = yield from opening(self._path, blocks, self._request, eager=not self._request.names)
        for cells in self._read(text):
            if n_old and cells is not IDLE:
                n_old -= 1
            else:
                yield cells

    def _read(self, text: TextInput, chunks: Iterable[bytes] | None = None) -> Iterator[Any]:
        self._text = text
        if text.reader.words:
            read_as(text.reader.words)
        return live_records(text, chunks)


def _generation(name: str, file: BinaryIO) -> Iterator[bytes]:
    """The file's bytes as they are written, until it is truncated or another takes its name."""
    descriptor, position = file.fileno(), file.tell()
    last = read_at(descriptor, max(0, position - _FINGERPRINT), min(position, _FINGERPRINT))
    # A file that was truncated and has grown back no longer holds what was last read.
    while read_at(descriptor, position - len(last), len(last)) == last:
        replaced = _replaced(name, descriptor)  # asked first, so that its last lines are read
        block = read_at(descriptor, position, BLOCK)
        if not block and replaced:
            return
        if not block:
            time.sleep(IDLE_SECONDS)
        position += len(block)
        last = (last + block[-_FINGERPRINT:])[-_FINGERPRINT:]
        yield block


def _replaced(name: str, descriptor: int) -> bool:
    """Whether the writer has moved on: until the new file has text, it may still use the old."""
    try:
        status = os.stat(name)
    except FileNotFoundError:
        return False
    return status.st_size > 0 and not os.path.samestat(status, os.fstat(descriptor))
