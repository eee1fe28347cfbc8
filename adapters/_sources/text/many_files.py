"""Text files that are too many, or too far away, to be opened all at once.

Each is opened in its turn and read in one pass, while the next ones are being fetched. With the
promise `max_rows`, whole files are the blocks of a sample.
"""

from collections import deque
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from streammode import DataError, ParameterError, Result
from streammode._common import require_count
from streammode._engine import Blocks, CannotSample, SamplingUnits, Summary, Truncation, tick

from ... import _scanner
from ..._formats.base import ParseOptions
from ..._formats.text_input import TextInput
from ..._io.byte_source import ByteSource, prefix_errors
from ..._io.listing import Listing
from ..._io.prefetch import fetched_ahead
from ..._scanner.session import ScannerSession
from ..._selection import Selection
from .. import cluster
from .checks import inspect_heads, note_spelling, traits
from .counting import MAX_OBJECT_BYTES, Summaries, Total, keep_freed_memory
from .source import TextSource

_T = TypeVar("_T")
_R = TypeVar("_R")

_BATCH_FILES, _BATCH_BYTES = 256, 4 << 20
_REMOTE_BATCH_BYTES = 32 << 20
"""A worker's batch is larger, since it cannot fetch past the end of it."""
_FEW_FILES, _MAX_SAMPLED_FILES, _WORTH_SAMPLING = 16, 10_000, 2 << 20


@dataclass
class _Counted:
    """What a task has found in some files."""

    session: ScannerSession
    examples: list[TextInput]
    """One text for each way in which the files were read."""
    n_bytes: int
    """The size of their text, decompressed."""


@dataclass
class _Reader:
    """Counts whole files. It is sent to the workers of a cluster."""

    request: ParseOptions
    selection: Selection
    max_rows: int | None
    is_on_worker: bool
    brief: bool

    def open(self, file: ByteSource) -> TextInput:
        text = TextInput(file.name, file.blocks(), self.request, brief=self.brief)
        note_spelling(text)
        return text

    def count(self, files: Sequence[ByteSource]) -> _Counted | None:
        """None stands for more distinct values than a task may hold."""
        total: ScannerSession | None = None
        examples: dict[Hashable, TextInput] = {}
        session, n_bytes = None, 0
        for file in fetched_ahead(files) if self.is_on_worker else files:
            with prefix_errors(file.name), file.held():
                if session is None or not session.text.go_on_with(file.name, file.blocks()):
                    total = _joined(total, session, examples)
                    session = ScannerSession(self.open(file), self.selection)
                # The scanner keeps unusual lines for later, with a copy of the text to name them.
                session.text.name = f"{file.name} or a later file" if self.brief else file.name
                for length in self.fill(session, file):
                    n_bytes += length
                    if session.n_bytes + (total.n_bytes if total else 0) > MAX_OBJECT_BYTES:
                        return None
                session.text.name = file.name
        total = _joined(total, session, examples)
        assert total is not None
        if self.is_on_worker:
            total.leave_scanner()
        return _Counted(total, list(examples.values()), n_bytes)

    def fill(self, session: ScannerSession, file: ByteSource) -> Iterator[int]:
        """Read the file into the session, and yield the length of each chunk once it is counted."""
        text, n_lines = session.text, 0
        for chunk in text.chunks():
            session.count(chunk)
            if self.max_rows is not None:
                n_lines += chunk.count(b"\n")
            tick()
            yield len(chunk)
        session.add(text.reader.end())
        text.close()
        file.check_unchanged()
        if self.max_rows is not None and n_lines > self.max_rows:  # not every line is a record
            with suppress(CannotSample):  # a count does not rest on the promise
                self.summarise(file, Truncation(largest=1))

    def summarise(self, file: ByteSource, cut: Truncation) -> tuple[Summary, _Counted]:
        """The summary of one file, if it keeps the promise."""
        assert self.max_rows is not None
        counted = replace(self, max_rows=None).count([file])
        if counted is None:
            raise CannotSample
        summary = cut.summarise(counted.session.take())
        n_records = summary.n_events + summary.excluded.n_skipped + summary.excluded.n_filtered
        if n_records > self.max_rows:
            raise DataError(
                f"{file.name}: the file has {n_records:,} records, more than "
                f"max_rows={self.max_rows:,}: raise max_rows to a true bound"
            )
        return summary, counted


class ManyFilesSource(TextSource):
    """Text files in an object store, or a large set of compressed ones."""

    _max_rows: int | None = None

    def _open_inputs(self, listing: Listing) -> None:
        self._files = [file for file in listing.files if file.size]
        self._reader = _Reader(
            self._request,
            self._selection,
            self._max_rows,
            is_on_worker=self._client is not None,
            brief=len(self._files) > _FEW_FILES,
        )
        self._texts, self._traits = [], set[Hashable]()

    def sampling_units(self, *, single: bool) -> SamplingUnits | None:
        """Lines can be drawn only once each file's head is known, which is a request for each."""
        self._wants_sample = True
        n_files, n_bytes = len(self._files), sum(file.size for file in self._files)
        pays = n_files <= _MAX_SAMPLED_FILES and n_bytes >= _WORTH_SAMPLING * n_files
        if self.listing.content != "text" or not (pays or n_files <= _FEW_FILES):
            return None
        texts = self._open_all(self._files)
        self._files = [text.file for text in texts if text.file]
        self._texts, self._traits = texts, set(map(traits, texts))
        return super().sampling_units(single=single)

    def _each_text(self, inputs: Sequence[TextInput | str] = ()) -> Iterator[Any]:
        with closing(fetched_ahead(self._files, may_stop=True)) as files:
            for file in files:
                text = self._reader.open(file)
                self._keep([text])
                yield text
                self._keep([text])  # reading it may have raised a doubt
                with prefix_errors(file.name):
                    file.check_unchanged()

    def scan(self, cut: Truncation, parts: Sequence[int] | None = None) -> Summaries:
        files = self._files if parts is None else [self._files[part] for part in parts]
        total = Total(self._selection, cut)
        if not self.small:
            keep_freed_memory()
        with closing(self._here(files)) as ready:
            limit = _REMOTE_BATCH_BYTES if self._client else _BATCH_BYTES
            with closing(self._run(self._reader.count, _batches(ready, limit))) as results:
                for batch, counted in results:
                    self._note_read(batch)
                    if counted is None:
                        yield from self._in_pieces(batch, total)
                    else:
                        self._learn(counted)
                        yield from total.add(counted.session, counted.n_bytes)
        yield from total.flush()

    def _in_pieces(self, files: Iterable[ByteSource], total: Total) -> Summaries:
        """Count files here, handing the counts over whenever they fill the memory allowed."""
        for file in files:
            with prefix_errors(file.name):
                session = ScannerSession(self._reader.open(file), self._selection)
                for _ in self._reader.fill(session, file):
                    if session.n_bytes > MAX_OBJECT_BYTES:
                        yield from total.add(session, 0)
                yield from total.add(session, file.size)
            self._keep([session.text])

    def _here(
        self, files: Iterable[ByteSource], *, may_stop: bool = False
    ) -> Generator[ByteSource, None, None]:
        """The files, fetched ahead unless workers will fetch them."""
        if self._client or not self.listing.is_remote:
            return (file for file in files)
        return fetched_ahead(files, may_stop=may_stop)

    def _run(
        self, function: Callable[[_T], _R], items: Iterable[_T]
    ) -> Generator[tuple[_T, _R], None, None]:
        """Each item with its result, in order."""
        started: deque[_T] = deque()  # `tee` would keep dozens of fetched files alive

        def task(item: _T) -> Callable[[], _R]:
            started.append(item)
            return partial(function, item)

        # A user's function may not be safe in threads.
        threads = _scanner.compiled is not None and not self._selection.on
        with closing(cluster.run(map(task, items), self._client, threads=threads)) as results:
            for result in results:
                yield started.popleft(), result

    def _note_read(self, files: Sequence[ByteSource]) -> None:
        """Called for the files of each finished task."""

    def _learn(self, counted: _Counted) -> None:
        afar = counted.session.selection
        if afar is not self._selection:  # it was on another machine
            self._request.spelling.absorb(counted.session.text.request.spelling)
            self._selection.stats.merge(afar.stats)
        self._keep(counted.examples)

    def _keep(self, texts: Iterable[TextInput]) -> None:
        """Keep one text for each way of reading, for the checks and the messages."""
        for text in texts:
            if (key := traits(text)) not in self._traits:
                self._traits.add(key)
                self._texts.append(text)
                inspect_heads(self._texts, self._request)


class SampledFilesSource(ManyFilesSource, Blocks):
    """Text files of at most `max_rows` records each, of which whole files are drawn."""

    block_noun = "file"
    label = "text files under max_rows"

    def __init__(
        self,
        listing: Listing,
        selection: Selection,
        *,
        max_rows: int,
        format: str = "auto",
        encoding: str | None = None,
        header: bool | None = None,
        client: Any = None,
    ) -> None:
        require_count("max_rows", max_rows)
        if len(listing.files) < len(listing.inputs):
            raise ParameterError("max_rows does not apply to a pipe", parameter="max_rows")
        self._max_rows = max_rows
        super().__init__(
            listing, selection, format=format, encoding=encoding, header=header, client=client
        )
        self.sizes = [max_rows] * len(self._files)
        if not listing.is_remote:
            listing.traffic.n_listed = sum(file.size for file in self._files)

    def read(self, parts: Iterable[int], cut: Truncation) -> Generator[Summary, None, None]:
        ready = self._here((self._files[part] for part in parts), may_stop=True)
        results = self._run(partial(self._reader.summarise, cut=cut), ready)
        with closing(ready), closing(results):
            for file, (summary, counted) in results:
                self._note_read([file])
                self._learn(counted)
                if self._request.spelling.mixed:  # earlier draws may have split a value in two
                    raise CannotSample
                yield summary

    def keeps(self, summary: Summary) -> bool:
        return not summary.rest

    def result_note(self, result: Result) -> str:
        self._check_fields(result)
        if result.basis != "sampled":
            return ""
        return f"rests on the promise of at most {self._max_rows:,} records a file (max_rows)"

    def _note_read(self, files: Sequence[ByteSource]) -> None:
        if not self.listing.is_remote:
            self.listing.traffic.add(n_fetched=sum(file.size for file in files))


def _joined(
    total: ScannerSession | None, last: ScannerSession | None, examples: dict[Hashable, TextInput]
) -> ScannerSession | None:
    """The total with the session that has just ended, whose text is kept if it is of a new kind."""
    if last is not None:
        examples.setdefault(traits(last.text), last.text)
        if total is not None:
            total.absorb(last)
    return total or last


def _batches(files: Iterable[ByteSource], limit: int) -> Iterator[list[ByteSource]]:
    batch, n_bytes = [], 0
    for file in files:
        batch.append(file)
        n_bytes += file.size
        if n_bytes >= limit or len(batch) == _BATCH_FILES:
            yield batch
            batch, n_bytes = [], 0
    if batch:
        yield batch
