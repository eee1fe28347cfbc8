"""The records of a pipe, or of files that grow and rotate, without end."""

import codecs
import math
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import chain
from typing import NamedTuple

from streammode._engine import read_as, tick
from streammode._windows import IDLE_BATCH

from .._formats.base import ParseOptions
from .._formats.text_input import TextInput
from .._io.byte_source import IDLE_SECONDS, pipe_blocks, prefix_errors
from .._io.compression import compression_of
from .._io.line_ranges import last_line_start, line_chunks
from .._io.lines import HEAD, HOLE, LINE_BREAK, whole_lines
from .._scanner.session import batches
from .._selection import Selection
from .._selection.time_keyed import TimeKeyedSelection
from .._sources.text.live_text import opening
from .._sources.text.parse_options import make_request
from .base import Batches, Demand, LiveSource
from .followed_files import FollowedFiles
from .growing_file import FINGERPRINT, GrowingFile
from .text_batches import TextBatcher

_LOOK_BACK = 4 << 20
"""Without windows, following starts this many bytes before the end."""

_Chunks = Iterator[tuple[TextBatcher | None, bytes]]
"""Whole lines, with what reads them. There are no lines whenever the input has none for now."""


class _LiveText(LiveSource):
    """What pipes and followed files share: lines of text whose format is found as they come."""

    noun = "line"
    has_text = True

    def __init__(self, request: ParseOptions) -> None:
        self._request = request
        self._latest: TextInput | None = None

    def describe(self) -> str:
        return self._latest.describe() if self._latest else ""

    def _from_the_top(
        self, name: str, blocks: Iterator[bytes], *, n_old: int = 0, waits: bool = False
    ) -> _Chunks:
        opener = opening(name, blocks, self._request, eager=not self._request.names, waits=waits)
        try:
            while True:
                next(opener)
                yield None, b""
        except StopIteration as opened:
            text = opened.value
        yield from self._chunks(text, text.chunks(), n_old)

    def _chunks(self, text: TextInput, chunks: Iterable[bytes], n_old: int = 0) -> _Chunks:
        self._latest, batcher = text, TextBatcher(text, n_old)
        if text.reader.description:
            read_as(text.reader.description)
        with prefix_errors(text.name):
            for chunk in chunks:
                yield batcher, chunk


class PipeSource(_LiveText):
    """Standard input or a named pipe."""

    label = "a pipe"

    def __init__(
        self,
        paths: Sequence[str],
        selection: Selection,
        *,
        format: str = "auto",
        encoding: str | None = None,
        header: bool | None = None,
    ) -> None:
        super().__init__(make_request(selection, format, encoding, header))
        (self._path,) = paths
        self.name = "standard input" if self._path == "-" else self._path

    def batches(self, demand: Demand) -> Batches:
        batcher = None
        with closing(pipe_blocks(self._path)) as blocks:
            for batcher, chunk in self._from_the_top(self._path, blocks, waits=True):
                if batcher and chunk:
                    yield from batcher.read(chunk, demand)
                else:
                    yield from batcher.flush() if batcher else ()
                    yield IDLE_BATCH
        if batcher:
            yield from batcher.end(demand)


class _Generation(NamedTuple):
    """How the latest file of some name was read."""

    first_line: bytes
    text: TextInput


class TailSource(_LiveText):
    """Files that grow. They are read in rounds, each of all that the files hold at its start."""

    label = "a followed file"

    def __init__(
        self,
        paths: Sequence[str],
        selection: Selection,
        *,
        format: str = "auto",
        encoding: str | None = None,
        header: bool | None = None,
        from_end: bool = False,
        with_history: bool = False,
    ) -> None:
        """If `with_history` and the selection has `since`, it starts with what the files hold."""
        super().__init__(make_request(selection, format, encoding, header))
        self.name = paths[0] if len(paths) == 1 else "the files"
        self._from_end, self._history = from_end, None
        if with_history and selection.period and selection.period.since > -math.inf:
            self._history = TimeKeyedSelection.like(selection, 1)
            self.history_from = int(selection.period.since)
        self._generations: dict[str, _Generation] = {}
        # The files are opened now, so that no line from now on is missed.
        self._files = FollowedFiles(paths, with_archives=self._history is not None)
        self._streams = {file: self._first_generation(file) for file in self._files}

    def batches(self, demand: Demand) -> Batches:
        files = list(self._files)
        if self._history:
            self.is_in_history = self.in_any_order = True
            yield from self._round(files, demand.with_selection(self._history))
            self.is_in_history, files = False, []
        while True:
            # A file that is read after another would find its windows closed.
            self.in_any_order = demand.by_event_time and len(files) > 1
            yield from self._round(files, demand)
            self.in_any_order = False
            self.caught_up = not files
            yield IDLE_BATCH
            if not files:
                time.sleep(IDLE_SECONDS)
            files = self._files.poll()

    def close(self) -> None:
        self._files.close()

    def _round(self, files: Sequence[GrowingFile], demand: Demand) -> Batches:
        for file in files:
            if file not in self._streams:
                self._streams[file] = self._later_generation(file)
            batcher = None
            for batcher, chunk in self._streams[file]:
                if batcher and chunk:
                    yield from batcher.read(chunk, demand, closes_windows=not self.in_any_order)
                elif file.is_drained:
                    break
            else:
                self._forget(file)
                yield from batcher.end(demand) if batcher else ()
            if batcher and not file.is_final:
                latest = self._generations.get(file.name)
                if file.is_listed and not (latest and latest.text is batcher.text):
                    self._generations[file.name] = _Generation(_first_line(file.head), batcher.text)
                yield from batcher.flush()

    def _forget(self, file: GrowingFile) -> None:
        del self._streams[file]
        if not any(other.name == file.name for other in self._files if other is not file):
            self._generations.pop(file.name, None)

    def _first_generation(self, file: GrowingFile) -> _Chunks:
        """A file that was there at the start, from where following begins."""
        start = 0 if self._history else file.size - (0 if self._from_end else _LOOK_BACK)
        text = TextInput(file.name, file, self._request) if start > 0 else None
        if text is None or text.empty:
            yield from self._from_the_top(file.name, file.growth())
        elif not text.seekable or not text.is_format_known:
            n_old = sum(map(len, batches(text))) if self._from_end else 0
            yield from self._from_the_top(file.name, file.growth(), n_old=n_old)
        else:
            with prefix_errors(file.name):
                start = max(text.start, last_line_start(file, start))
                file.seek(start)
                if not text.reader.line_by_line:  # later lines need what earlier ones have said
                    for chunk in line_chunks(file, text.start, start):
                        text.records(chunk)
                        tick()
            yield from self._chunks(text, whole_lines(file.growth()))

    def _later_generation(self, file: GrowingFile) -> _Chunks:
        """A file that has appeared since. After a rotation, a table may go on without a header."""
        head, blocks = b"", file.growth()
        for block in blocks:
            head += block
            if head.startswith(HOLE):  # the writer has kept its offset across a truncation
                head = head.lstrip(b"\0")
            if LINE_BREAK.search(head) or len(head) >= HEAD:
                break
            yield None, b""
        blocks, earlier = chain([head], blocks), self._generations.get(file.name)
        if earlier and self._continues(earlier, head):
            text = earlier.text.fork()
            text.reader.state = text.reader.likely_state
            self._generations[file.name] = earlier._replace(text=text)
            yield from self._chunks(text, whole_lines(blocks))
        else:
            yield from self._from_the_top(file.name, blocks)

    def _continues(self, earlier: _Generation, head: bytes) -> bool:
        """Whether a new file must be read as the one before it, since it has no header itself."""
        line, names = _first_line(head), self._request.names
        if names and not earlier.text.reader.likely_state:
            return False  # each line names its own fields
        has_header = line == earlier.first_line or line.startswith((b"#", codecs.BOM_UTF8))
        has_names = bool(names) and all(name.encode().lower() in line.lower() for name in names)
        is_plain = b"\0" not in line + earlier.first_line and not compression_of(head)
        return is_plain and not (has_header or has_names)


def _first_line(head: bytes) -> bytes:
    return LINE_BREAK.split(head[:FINGERPRINT], 1)[0]
