"""Counts every line of files and pipes, in parts that several cores or machines can take."""

import time
from collections import Counter
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import groupby, tee
from typing import Any

from streammode import DataError
from streammode._engine import CannotSample, tick

from ... import _scanner
from ..._formats.text_input import TextInput
from ..._io.byte_source import ByteSource, prefix_errors
from ..._io.line_ranges import line_chunks, line_start
from ..._selection import Selection
from .. import cluster
from .count import Count

_PART = 64 << 20
_VALUES_A_PART = 1000
"""Handing over this many distinct values costs little beside reading a part."""
_PIPE_SECONDS = 0.1

Counts = Generator[Counter[Any], None, None]


@dataclass
class Part:
    """The lines that start in a range, read on a guess at what earlier lines have said."""

    text: TextInput
    file: ByteSource
    selection: Selection
    start: int
    stop: int
    guess: Any
    is_remote: bool

    def __call__(self) -> Count | None:
        """None if it must be read in its turn: it is too large, or the guess may be wrong."""
        count = Count(self.text.fork(), self.selection)
        count.text.reader.state = self.guess
        count.text.skip_to(self.start)
        with prefix_errors(self.text.name), self.file.held():
            try:
                for chunk in self.chunks():
                    count.read(chunk)
                    tick()
                    if count.is_full:
                        return None
                count.text.reader.record_time()  # the next part may need it
                if self.is_remote:
                    count.leave_scanner()
            except (DataError, CannotSample):  # the latter: it starts in a very long record
                return None
        return count

    def chunks(self) -> Iterator[bytes]:
        text, start = self.text, self.start
        if not text.seekable:
            return text.chunks()
        start = start if start == text.start else line_start(self.file, start, self.stop)
        return line_chunks(self.file, start, self.stop)


def count_files(texts: Sequence[TextInput], selection: Selection, client: Any) -> Counts:
    """Counts that together cover the files, each of bounded size."""
    bytes(30 << 20)  # once it has freed this much, glibc stops remapping each chunk's pages
    parts, ahead = tee(part for text in texts for part in _parts(text, selection, bool(client)))
    is_one = len(texts) == 1 and not (texts[0].seekable and _size(texts[0]) > _PART)
    if client is None and (is_one or selection.on):
        results: Generator[Count | None, None, None] = (None for _ in ahead)
    else:
        results = cluster.run(ahead, client, threads=_scanner.compiled is not None)
    with closing(results):
        for text, own in groupby(zip(parts, results, strict=True), lambda pair: pair[0].text):
            with prefix_errors(text.name):
                yield from _joined(_Handover(text, selection), own)


def count_pipe(text: TextInput, selection: Selection) -> Counts:
    """Counts come often, so that Ctrl-C shows all so far."""
    count, due = Count(text, selection), 0.0
    with prefix_errors(text.name):
        for chunk in text.chunks():
            count.read(chunk)
            if not chunk or count.is_full or time.monotonic() > due:
                began = time.monotonic()
                yield count.take()
                due = time.monotonic() + max(_PIPE_SECONDS, 10 * (time.monotonic() - began))
        count.add(text.reader.end())
        yield count.take()


class _Handover(Count):
    """Hands counts over after as many bytes as repay it, whoever has read them."""

    _n_bytes, _due = 0, 0

    def after(self, n_bytes: int) -> Iterator[Counter[Any]]:
        self._n_bytes += n_bytes
        if self._n_bytes >= max(self._due, _PART) or self.is_full:
            counts = self.take()
            self._n_bytes, self._due = 0, _PART * len(counts) // _VALUES_A_PART
            yield counts


def _joined(count: _Handover, parts: Iterable[tuple[Part, Count | None]]) -> Counts:
    """A part whose guess was wrong, as when it starts inside quotes, is read again."""
    reader = count.text.reader
    for part, counted in parts:
        if counted is not None and reader.state == part.guess:
            _learn(count, counted)
            count.absorb(counted)
        else:
            for chunk in part.chunks():
                count.read(chunk)
                tick()
                yield from () if count.text.seekable else count.after(len(chunk))
        yield from count.after(_PART)
    count.add(reader.end())
    yield count.take()


def _parts(text: TextInput, selection: Selection, is_remote: bool) -> Iterator[Part]:
    text.rewind()
    if file := text.file:
        starts = range(text.start, file.size, _PART) if text.seekable else [0]
        for start in starts:
            guess = text.reader.likely_state if start > text.start else text.reader.state
            yield Part(text, file, selection, start, start + _PART, guess, is_remote)


def _size(text: TextInput) -> int:
    return text.file.size if text.file else 0


def _learn(count: Count, counted: Count) -> None:
    """Take over what a copy of the text has found out."""
    text, fork = count.text, counted.text
    text.reader.state = fork.reader.state
    text.reader.continue_at(fork.reader.record_time())
    text.reader.doubt = text.reader.doubt or fork.reader.doubt
    if counted.selection is not count.selection:  # it was on another machine
        text.clean.guessed |= fork.clean.guessed
        text.request.spelling.absorb(fork.request.spelling)
        afar = counted.selection
        count.selection.absorb(afar.unseen, year_guessed=afar.year_guessed)
