"""One input, opened: its compression, encoding and format known, and its header passed."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any

from streammode import DataError

from .._io.byte_source import StoredFile
from .._io.compression import compression_of, decompress
from .._io.encoding import Cleaner, detect_encoding, is_bytewise, transcode
from .._io.lines import head_lines, past_hole, peek, split_lines, whole_lines
from .base import NO_RECORD, ParseOptions
from .detect import detect, is_settled
from .json_array import as_json_lines, is_document


class TextInput:
    def __init__(
        self, name: str, source: StoredFile | Iterable[bytes], request: ParseOptions
    ) -> None:
        self.name = "standard input" if name == "-" else name
        self.file = source if isinstance(source, StoredFile) else None
        self.request = request
        self.seekable = self.file is not None
        """Whether the file's own bytes are lines of text."""
        with prefix_errors(self.name):
            blocks = source.blocks() if isinstance(source, StoredFile) else source
            hole, chunks, encoding = self._unwrap(blocks)
            self.clean = Cleaner(encoding)
            head, chunks = peek(chunks)
            raw = head_lines(head)
            lines = [self.clean(line).decode().removesuffix("\n") for line in raw]
            self.reader, n_before = detect(request, lines, name)
        self._to_skip = sum(map(len, raw[:n_before]))
        self.start = hole + self._to_skip
        """Where the records start."""
        self.empty = not head
        self.line_length = sum(map(len, raw)) / len(raw) if raw else 1.0
        self.first_lines = [line[:100_000] for line in lines[n_before : n_before + 20]]
        self._first_state = self.reader.state
        # A stored file is opened anew for each pass, so that thousands hold no buffers.
        self._once = None if self.file else chunks

    @property
    def is_settled(self) -> bool:
        return is_settled(self.request, self.reader, self.first_lines)

    def fork(self) -> "TextInput":
        """A copy that can read another part of the text at the same time."""
        fork = copy(self)
        fork.reader = copy(self.reader)
        return fork

    def rewind(self) -> None:
        self.reader.state = self._first_state

    def chunks(self) -> Iterator[bytes]:
        """The records' bytes in order, as whole lines; b"" while a pipe is idle."""
        chunks = self._unwrap(self.file.blocks())[1] if self.file else self._once or ()
        to_skip = self._to_skip
        for chunk in chunks:
            yield chunk[to_skip:]
            to_skip = max(0, to_skip - len(chunk))

    def records(self, chunk: bytes) -> list[Any]:
        """The cells of each record that ends in these lines, which come next in order."""
        return self.reader.records(split_lines(self.clean(chunk)))

    def drawn(self, chunk: bytes) -> list[Any]:
        records = map(self.reader.drawn, split_lines(self.clean(chunk)))
        return [cells for cells in records if cells is not NO_RECORD]

    def unscanned(self, chunk: bytes, scan: Callable[[bytes, int], int | None]) -> Iterator[bytes]:
        """The lines that Python must read, in turns with `scan`, which says how far it got."""
        start = stride = 0
        while start < len(chunk):
            reached = start if self.reader.is_mid_record else scan(chunk, start)
            if reached is None:
                stride = len(chunk)
            else:  # where the scanner gets nowhere, Python takes more and more lines at a turn
                start, stride = reached, 0 if reached > start else 2 * stride + 1
            stop = chunk.find(b"\n", start + stride) + 1 or len(chunk)
            if start < stop:
                yield chunk[start:stop]
            start = stop

    def describe(self) -> str:
        return self.reader.describe(self.first_lines)

    def _unwrap(self, blocks: Iterable[bytes]) -> tuple[int, Iterator[bytes], str | None]:
        """The length of a leading hole, chunks of whole lines, and their ASCII-like encoding."""
        hole, blocks = past_hole(blocks)
        head, blocks = peek(blocks)
        for _ in range(3):  # rotation sometimes compresses a log twice
            if module := compression_of(head):
                self.seekable = False
                head, blocks = peek(past_hole(decompress(blocks, module))[1])
        encoding = detect_encoding(head[:4096], self.request.encoding)
        if encoding and not is_bytewise(encoding):
            head, blocks = peek(transcode(blocks, encoding))
            self.seekable, encoding = False, None
        names = self.request.names
        if names and self.request.format in ("auto", "jsonl") and is_document(head, names):
            self.seekable, blocks = False, as_json_lines(blocks, names)
        return hole, whole_lines(blocks), encoding


@contextmanager
def prefix_errors(name: str) -> Iterator[None]:
    """Say which file an error is about."""
    try:
        yield
    except DataError as error:
        if str(error).startswith(f"{name}: "):
            raise
        raise DataError(f"{name}: {error}") from None
