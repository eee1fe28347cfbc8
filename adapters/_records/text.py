"""One input, opened: its compression, encoding and format known, and its header passed."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

from streammode import DataError

from .compression import compression_of, decompress
from .documents import as_json_lines, is_document
from .encoding import Cleaner, detect_encoding, is_bytewise, transcode
from .formats.detect import detect
from .formats.selection import Selection
from .lines import head_lines, peek, split_lines, whole_lines
from .raw import StoredFile


class Text:
    def __init__(
        self,
        name: str,
        source: StoredFile | Iterable[bytes],
        selection: Selection,
        encoding: str | None,
        *,
        live: bool = False,
    ) -> None:
        self.name = "standard input" if name == "-" else name
        self.file = source if isinstance(source, StoredFile) else None
        self._selection, self._encoding, self._live = selection, encoding, live
        self.seekable = self.file is not None
        """Whether the file's own bytes are lines of text."""
        with naming(self.name):
            blocks = source.blocks() if isinstance(source, StoredFile) else source
            chunks, encoding = self._unwrap(blocks)
            self.clean = Cleaner(encoding)
            head, chunks = peek(chunks, live=live)
            raw = head_lines(head)
            lines = [self.clean(line).decode().removesuffix("\n") for line in raw]
            self.format, n_before = detect(selection, lines, name)
        self.start = sum(map(len, raw[:n_before]))
        """Where the records start."""
        self.empty = not head
        self.line_length = sum(map(len, raw)) / len(raw) if raw else 1.0
        self._sample = [line[:100_000] for line in lines[n_before : n_before + 20]]
        # A stored file is opened anew for each pass, so that thousands hold no buffers.
        self._once = None if self.file else chunks

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_sample": []}

    def chunks(self) -> Iterator[bytes]:
        """The records' bytes in order, as cleaned whole lines; b"" while a pipe is idle."""
        chunks = self._unwrap(self.file.blocks())[0] if self.file else self._once or ()
        to_skip = self.start
        for chunk in chunks:
            yield self.clean(chunk[to_skip:])
            to_skip = max(0, to_skip - len(chunk))

    def values(self, chunks: Iterable[bytes] | None = None) -> Iterator[Any]:
        """The value of each record, in order."""
        with naming(self.name):
            lines = chain.from_iterable(map(split_lines, chunks or self.chunks()))
            yield from self.format.values(lines)

    def describe(self) -> str:
        return self.format.describe(self._sample)

    def _unwrap(self, blocks: Iterable[bytes]) -> tuple[Iterator[bytes], str | None]:
        """Chunks of whole lines in an encoding that extends ASCII, and that encoding."""
        head, blocks = peek(blocks, live=self._live)
        for _ in range(3):  # rotation sometimes compresses a log twice
            if module := compression_of(head):
                self.seekable = False
                head, blocks = peek(decompress(blocks, module), live=self._live)
        encoding = detect_encoding(head[:4096], self._encoding)
        if encoding and not is_bytewise(encoding):
            head, blocks = peek(transcode(blocks, encoding), live=self._live)
            self.seekable, encoding = False, None
        named = isinstance(self._selection.field, str | tuple)
        if named and self._selection.format in ("auto", "jsonl") and is_document(head):
            self.seekable, blocks = False, as_json_lines(blocks)
        return whole_lines(blocks), encoding


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Say which file an error is about."""
    try:
        yield
    except DataError as error:
        if str(error).startswith(f"{name}: "):
            raise
        raise DataError(f"{name}: {error}") from None
