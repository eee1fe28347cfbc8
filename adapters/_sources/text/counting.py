"""Counts every line of files and pipes, in parts that several cores or machines can take."""

import time
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import repeat, takewhile, tee
from typing import Any, NamedTuple

from streammode import DataError
from streammode._engine import CannotSample, Summary, Truncation, tick

from ... import _scanner
from ..._formats.text_input import TextInput
from ..._io.byte_source import ByteSource, prefix_errors
from ..._io.line_ranges import line_chunks, line_start
from ..._scanner.session import ScannerSession
from ..._selection import Selection
from .. import cluster

_PART, _STEP = 64 << 20, 4 << 20
"""The bytes of a file that one task reads, and the steps after which it may stop short."""
_MAX_TASK_BYTES = 16 << 20
"""The memory for the counts of a task on a thread. Small tables are the quickest to fill."""
MAX_OBJECT_BYTES, _MAX_BYTES = 64 << 20, 600 << 20
"""The memory for counts that will all become Python objects, and for those that are truncated."""
_VALUES_A_PART = 1000
"""Handing over this many distinct values costs little beside reading a part."""
_MAX_EARLY_VALUES = 100_000
_LARGE_ARCHIVE = 1 << 20
_PIPE_SECONDS = 0.1

Summaries = Generator[Summary, None, None]


class Total:
    """Joins the counts of consecutive parts, and hands them over in summaries of bounded size."""

    def __init__(self, selection: Selection, cut: Truncation) -> None:
        self._selection, self._cut = selection, cut
        self._session: ScannerSession | None = None
        self._n_bytes = self._due = 0

    def add(self, counted: ScannerSession, n_bytes: int) -> Iterator[Summary]:
        """Take over the counts of so many bytes of text. Summaries come early, to show progress."""
        session = self._session = self._session or ScannerSession(counted.text, self._selection)
        session.absorb(counted)
        self._n_bytes += n_bytes
        if self._selection.aggregation:  # its keys cost more, so even the first summary must repay
            self._due = max(self._due, _PART * session.n_keys // _VALUES_A_PART)
        is_due = self._n_bytes >= max(self._due, _PART)
        if self._cut == Truncation():
            is_due |= session.n_bytes > MAX_OBJECT_BYTES
        else:  # one summary of everything needs no second pass
            is_due &= session.n_keys <= _MAX_EARLY_VALUES
            is_due |= session.n_convertible_bytes > MAX_OBJECT_BYTES or session.n_bytes > _MAX_BYTES
        if is_due:
            yield from self.flush()

    def flush(self) -> Iterator[Summary]:
        if self._session is not None:
            summary = self._session.summarise(self._cut)
            self._n_bytes, self._due = 0, _PART * len(summary.counts) // _VALUES_A_PART
            yield summary


class _Counted(NamedTuple):
    """The counts of the lines of a part that start before `stop`."""

    session: ScannerSession
    stop: int


@dataclass(eq=False, repr=False)
class Part:
    """The lines that start in a range, read on a guess at what earlier lines have said.

    A file that cannot be read from the middle is a single part.
    """

    text: TextInput
    file: ByteSource
    selection: Selection
    start: int
    stop: int
    guess: Any
    is_remote: bool
    may_stop_short: bool

    def __call__(self) -> _Counted | None:
        """None if it must be read in its turn: it is too large, or the guess may be wrong."""
        session = ScannerSession(self.text.fork(), self.selection.fork())
        session.text.reader.state = self.guess
        session.text.skip_to(self.start)
        with prefix_errors(self.text.name), self.file.held():
            try:
                stop = self._count(session)
                session.text.reader.record_time()  # the next part may need it
                if self.is_remote:
                    session.leave_scanner()
            except (DataError, CannotSample):  # the latter: it starts in a very long record
                return None
        return None if stop is None else _Counted(session, stop)

    def chunks(self, start: int, stop: int) -> Iterator[bytes]:
        if not self.text.seekable:
            return self.text.chunks()
        first = start if start == self.text.start else line_start(self.file, start, stop)
        return line_chunks(self.file, first, stop)

    def _count(self, session: ScannerSession) -> int | None:
        """Where it has stopped. With many distinct values that is early, or else None."""
        may_stop = self.may_stop_short and self.text.seekable
        for start in range(self.start, self.stop, _STEP) if may_stop else [self.start]:
            stop = min(start + _STEP, self.stop) if may_stop else self.stop
            for chunk in self.chunks(start, stop):
                session.count(chunk)
                tick()
                if not may_stop and session.n_bytes > MAX_OBJECT_BYTES:
                    return None
            if session.n_bytes > _MAX_TASK_BYTES:
                break
        return stop


class _Splitter:
    """Cuts files into parts. For threads, their length follows how many values they hold."""

    def __init__(self, selection: Selection, *, is_remote: bool, adapts: bool) -> None:
        self._selection, self._is_remote, self._adapts = selection, is_remote, adapts
        self._length = min(2 * _STEP, _PART) if adapts else _PART

    def adapt(self, part: Part, counted: _Counted) -> None:
        """Lengthen the parts while their counts stay small, and shorten them if one stops short."""
        if counted.stop < part.stop:
            self._length = counted.stop - part.start
        elif self._adapts and counted.session.n_bytes < _MAX_TASK_BYTES / 2:
            self._length = min(2 * self._length, _PART)

    def parts(self, texts: Iterable[TextInput]) -> Iterator[Part]:
        for text in texts:
            text.rewind()
            file, start, guess = text.file, text.start, text.reader.state
            while file and (start < file.size or start == text.start):
                stop = (
                    text.likely_record_start(start + self._length) if text.seekable else file.size
                )
                stop = max(min(stop, file.size), start + 1)
                yield Part(
                    text, file, self._selection, start, stop, guess, self._is_remote, self._adapts
                )
                start, guess = stop, text.reader.likely_state


def keep_freed_memory() -> None:
    """Once it has freed a block of this size, glibc stops remapping the pages of each chunk."""
    bytes(30 << 20)


def count_files(
    texts: Sequence[TextInput], selection: Selection, client: Any, cut: Truncation
) -> Summaries:
    """Summaries that together cover the files."""
    if sum(map(_size, texts)) > _STEP:
        keep_freed_memory()
    is_one = len(texts) == 1 and not (texts[0].seekable and _size(texts[0]) > _PART)
    is_serial = client is None and bool(is_one or selection.on)
    is_local = client is None and not any(text.file and text.file.is_remote for text in texts)
    # Under a capacity nothing is cut, and the bounds depend on where each summary ends. So the
    # parts must then be the same with the scanner and without.
    adapts = is_local and not is_serial and cut != Truncation()
    splitter = _Splitter(selection, is_remote=bool(client), adapts=adapts)
    total = Total(selection, cut)
    parts, ahead = tee(splitter.parts(texts))
    if is_serial:
        results: Generator[_Counted | None, None, None] = (None for _ in ahead)
    else:
        results = cluster.run(ahead, client, threads=_scanner.compiled is not None)
    with closing(results):
        for part, counted in zip(parts, results, strict=True):
            with prefix_errors(part.text.name):
                start = part.start
                # A part whose guess was wrong, as when it starts inside quotes, is read again.
                if counted is not None and part.text.reader.state == part.guess:
                    splitter.adapt(part, counted)
                    yield from total.add(counted.session, _n_read(part, counted.stop))
                    _learn(part, counted.session)
                    start = counted.stop
                yield from _count_in_turn(part, start, total)
    yield from total.flush()


def count_pipe(text: TextInput, selection: Selection, cut: Truncation) -> Summaries:
    """Summaries come often, so that Ctrl-C shows all so far."""
    session, due = ScannerSession(text, selection), 0.0
    with prefix_errors(text.name):
        for chunk in text.chunks():
            session.count(chunk)
            if not chunk or session.n_bytes > MAX_OBJECT_BYTES or time.monotonic() > due:
                began = time.monotonic()
                yield session.summarise(cut)
                due = time.monotonic() + max(_PIPE_SECONDS, 10 * (time.monotonic() - began))
        session.add(text.reader.end())
        yield session.summarise(cut)


def _count_in_turn(part: Part, start: int, total: Total) -> Iterator[Summary]:
    """Count what is left of a part with the text's own reader, which has read all before it."""
    session, n_bytes = ScannerSession(part.text, part.selection), 0
    chunks = part.chunks(start, part.stop) if start < part.stop else iter(())
    with closing(_read_ahead(chunks, part)) as ready:
        for chunk in ready:
            session.count(chunk)
            tick()
            n_bytes += len(chunk)
            if n_bytes >= _PART:
                yield from total.add(session, n_bytes)
                n_bytes = 0
            elif session.n_bytes > _MAX_TASK_BYTES:
                yield from total.add(session, 0)
    if part.stop >= part.file.size:
        session.add(part.text.reader.end())
    yield from total.add(session, n_bytes)


def _read_ahead(chunks: Iterator[bytes], part: Part) -> Generator[bytes, None, None]:
    """Decompress a large archive on a thread of its own, while the scanner reads."""
    if part.text.seekable or part.file.size < _LARGE_ARCHIVE:
        yield from chunks
        return
    from ..threads import in_threads

    with closing(in_threads(repeat(partial(next, chunks, None)), n_threads=1)) as ready:
        yield from takewhile(lambda chunk: chunk is not None, ready)


def _size(text: TextInput) -> int:
    return text.file.size if text.file else 0


def _n_read(part: Part, stop: int) -> int:
    """An archive may hold any amount of text, so it counts as a whole part."""
    return stop - part.start if part.text.seekable else _PART


def _learn(part: Part, counted: ScannerSession) -> None:
    """Take over what a copy of the text has found out."""
    text, fork = part.text, counted.text
    text.reader.state = fork.reader.state
    text.reader.continue_at(fork.reader.record_time())
    text.reader.doubt = text.reader.doubt or fork.reader.doubt
    part.selection.stats.merge(counted.selection.stats)
    if part.is_remote:
        text.clean.guessed |= fork.clean.guessed
        text.request.spelling.absorb(fork.request.spelling)
