"""One input, opened: its compression, encoding and format known, and its header passed."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from copy import copy
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

from streammode import DataError
from streammode._engine import CannotSample

from .._io.byte_source import ByteSource, prefix_errors
from .._io.compression import compression_of, decompress
from .._io.encoding import Cleaner, detect_encoding, is_bytewise, transcode
from .._io.line_ranges import DrawnRange, line_start
from .._io.lines import HEAD, LINE_BREAK, head_lines, past_hole, peek, split_lines, whole_lines
from .._support.patterns import deferred
from .base import NO_RECORD, ParseOptions
from .detect import detect, is_format_known, is_named_as_table
from .dispatch import describe_line, is_structured
from .json_array import JOIN, as_json_lines, is_document

_MAY_HAVE_FIELDS = deferred(r"[\s,;|={]")
_NOT_A_RECORD = deferred(rb"\n[#\t]")
"""A directive, or a frame of a stack trace. These change how other lines are read."""
_MAX_SKIPPED_LINES = 100
_MAX_LOOK_BACK = 1 << 18


class _FirstLine(NamedTuple):
    """Where a text's first line ends, and its format and prefixes in words."""

    end: int
    layout: str


class TextInput:
    """A file or a pipe of text, which gives its records in order or where lines were drawn."""

    def __init__(
        self,
        name: str,
        source: ByteSource | Iterable[bytes],
        request: ParseOptions,
        *,
        brief: bool = False,
    ) -> None:
        """`brief` is for one of thousands of files, where a long look costs more than the count."""
        self.name = "standard input" if name == "-" else name
        self.file = source if isinstance(source, ByteSource) else None
        self.request = request
        self.seekable = self.file is not None and self.file.is_seekable
        """Whether the file's own bytes are lines of text."""
        with prefix_errors(self.name):
            blocks = source.blocks() if isinstance(source, ByteSource) else source
            hole, chunks, encoding = self._unwrap(blocks)
            self.clean = Cleaner(encoding)
            head, chunks = peek(chunks)
            settling = self._settling_line(name, head) if brief else None
            raw, lines = self._first_lines(head[: settling and settling.end])
            self.reader, n_before = detect(request, lines, name)
            self.reader.inspect(head)
        self._layout = settling.layout if settling and not n_before else None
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
    def is_format_known(self) -> bool:
        return is_format_known(self.request, self.reader, self.first_lines)

    def go_on_with(self, name: str, blocks: Iterable[bytes]) -> bool:
        """Take another file as the rest of a `brief` text, if it would be read in the same way.

        That spares a new reader and a new scanner for each of thousands of small logs.
        """
        if self._layout is None or self.clean.guessed or self.reader.doubt:
            return False  # a warning must name the file that it is about
        _, chunks, encoding = self._unwrap(blocks)
        head, chunks = peek(chunks)
        settling = encoding == self.clean.encoding and self._settling_line(name, head)
        if not settling or settling.layout != self._layout:
            return False
        self.rewind()
        self._once = chunks
        return True

    def fork(self) -> "TextInput":
        """A copy that can read another part of the text at the same time."""
        fork = copy(self)
        fork.reader = copy(self.reader)
        return fork

    def rewind(self) -> None:
        self.reader.state = self._first_state
        self.reader.continue_at(None)

    def likely_record_start(self, offset: int) -> int:
        """A good offset, from this one on, at which to cut a file whose records may span lines."""
        file = self.file
        if self.reader.line_by_line or not file or file.is_remote or offset >= file.size:
            return offset
        start = line_start(file, offset, file.size)
        raw = file.read(start, HEAD).splitlines(keepends=True)[:_MAX_SKIPPED_LINES]
        lines = [line.decode("latin-1").rstrip("\r\n") for line in raw]
        return start + sum(map(len, raw[: self.reader.likely_first_record(lines)]))

    def skip_to(self, offset: int) -> None:
        """Go on with the lines that start from this offset of the file.

        If one continues a record whose start lies too far back, reading it raises CannotSample.
        """
        if self.reader.carries_time and self.file:
            self.reader.continue_at(None)
            self.reader.resume(self._lines_before(self.file, offset))

    def chunks(self) -> Iterator[bytes]:
        """The records' bytes in order, as whole lines; b"" while a pipe is idle."""
        chunks = self._unwrap(self.file.blocks())[1] if self.file else self._once or ()
        to_skip = self._to_skip
        for chunk in chunks:
            yield chunk[to_skip:]
            to_skip = max(0, to_skip - len(chunk))

    def close(self) -> None:
        """Let go of a stream that has been read. What is known of the text stays."""
        self._once = None

    def records(self, chunk: bytes) -> list[Any]:
        """The cells of each record that ends in these lines, which come next in order."""
        return self.reader.records(split_lines(self.clean(chunk)))

    def drawn(self, drawn: DrawnRange) -> list[Any]:
        """The cells of the lines that start in a range, or CannotSample if no sample will do."""
        assert self.file
        join = JOIN.search(drawn.window) if self.request.names else None
        if join and join.start() < drawn.size:
            # A record that starts here, inside a line, could never be drawn by the line's start.
            for line in islice(self._lines_before(self.file, drawn.start + join.start() + 1), 1):
                if line.lstrip().startswith("{"):
                    self.fork().reader.drawn(line)
        self.skip_to(drawn.start)
        records = map(self.reader.drawn, split_lines(self.clean(drawn.lines)))
        return [cells for cells in records if cells is not NO_RECORD]

    def unscanned(self, chunk: bytes, scan: Callable[[bytes, int], int | None]) -> Iterator[bytes]:
        """The lines that Python must read, in turns with `scan`, which says how far it got."""
        start = stride = 0
        self.reader.inspect(chunk)
        while start < len(chunk):
            reached = start if self.reader.is_mid_record else scan(chunk, start)
            if reached is None:
                stride = len(chunk)
            else:  # where the scanner gets nowhere, Python takes more and more lines at a turn
                if reached > start and self.reader.carries_time:
                    self.reader.resume(self._backwards(chunk, start, reached))
                    if reached == len(chunk):  # so that the chunk can be freed
                        self.reader.record_time()
                start, stride = reached, 0 if reached > start else 2 * stride + 1
            stop = chunk.find(b"\n", start + stride) + 1 or len(chunk)
            if start < stop:
                yield chunk[start:stop]
            start = stop

    def field_names(self) -> list[str]:
        """The names that could be asked of the first lines, even if none has been."""
        reader, lines = self.reader, self.first_lines
        if self.request.wants_only_lines and not reader.names_in([]):
            if not any(map(_MAY_HAVE_FIELDS.search, lines[:5])):
                return []
            with suppress(DataError):
                reader = detect(replace(self.request, as_records=True), lines, self.name)[0]
        return reader.names_in(lines)

    def describe(self) -> str:
        return self.reader.describe(self.first_lines)

    def _settling_line(self, name: str, head: bytes) -> _FirstLine | None:
        """The first line, if it is surely a log's record and so settles the format by itself."""
        request, end = self.request, LINE_BREAK.search(head)
        is_table = request.separator or request.format in ("csv", "tsv") or is_named_as_table(name)
        suspect = head.find(b"#", 0, HEAD) >= 0 or head.find(b"\t", 0, HEAD) >= 0  # far quicker
        if is_table or not end or (suspect and _NOT_A_RECORD.search(head, 0, HEAD)):
            return None
        line = Cleaner(self.clean.encoding)(head[: end.start()]).decode()
        return _FirstLine(end.end(), describe_line(line)) if is_structured(line) else None

    def _first_lines(self, head: bytes) -> tuple[list[bytes], list[str]]:
        """The lines by which the format is detected, as they are stored and as they are read."""
        raw = head_lines(head)
        whole = b"".join(raw)
        if self.clean(whole) is whole:
            return raw, split_lines(whole)
        return raw, [self.clean(line).decode().removesuffix("\n") for line in raw]

    def _backwards(self, data: bytes, start: int, stop: int) -> Iterator[str]:
        """The whole lines of data[start:stop], the last one first."""
        while start < stop:
            first = max(start, data.rfind(b"\n", start, stop - 1) + 1)
            yield from reversed(split_lines(self.clean(data[first:stop])))
            stop = first

    def _lines_before(self, file: ByteSource, offset: int) -> Iterator[str]:
        """The lines that start before the offset, the last one first."""
        stop = line_start(file, offset, file.size) if offset > self.start else self.start
        length = 1024
        while stop > self.start:
            if length > _MAX_LOOK_BACK:
                raise CannotSample
            start = (
                line_start(file, stop - length, stop) if stop - length > self.start else self.start
            )
            yield from self._backwards(file.read(start, stop - start), 0, stop - start)
            stop, length = start, 2 * length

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
        if (
            self.request.wants_names
            and self.request.format in ("auto", "jsonl")
            and is_document(head, names)
        ):
            self.seekable, blocks = False, as_json_lines(blocks, names)
        return hole, whole_lines(blocks), encoding
