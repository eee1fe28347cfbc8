"""Counts every line of files and pipes, in parts that several cores or machines can take."""

from collections import Counter
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import tee
from typing import Any

from streammode import DataError
from streammode._engine import tick

from ..._records.ranges import line_chunks, line_start
from ..._records.raw import StoredFile
from ..._records.text import Text, naming
from ..._selection import Selection
from .. import cluster
from .count import Count

_PART = 32 << 20
_MERGE_AT = 50_000


@dataclass
class Part:
    """The lines that start in a range, read on a guess at what earlier lines have said."""

    text: Text
    file: StoredFile
    selection: Selection
    start: int
    stop: int
    guess: Any

    def __call__(self) -> Count | None:
        """None if it cannot be read so, which a wrong guess may explain."""
        count = Count(self.text.twin(), self.selection)
        count.text.reader.state = self.guess
        with naming(self.text.name), self.file.held():
            try:
                for chunk in self.chunks():
                    count.read(chunk)
            except DataError:
                return None
        return count

    def chunks(self) -> Iterator[bytes]:
        text, start = self.text, self.start
        if not text.seekable:
            return text.chunks()
        start = start if start == text.start else line_start(self.file, start, self.stop)
        return line_chunks(self.file, start, self.stop)


def count_here(text: Text, selection: Selection) -> Iterator[Counter[Any]]:
    """Counts that together cover the text, each of bounded size."""
    count = Count(text, selection)
    text.rewind()
    with naming(text.name):
        yield from _in_turn(count, text.chunks())
        count.add(text.reader.end())
    yield count.take()


def count_apart(
    texts: Sequence[Text], selection: Selection, client: Any
) -> Generator[Counter[Any], None, None]:
    """The same counts. A part whose guess was wrong, as inside quotes, is read again here."""
    parts, ahead = tee(part for text in texts for part in _parts(text, selection))
    with closing(cluster.run(ahead, client)) as results:
        for part, counted in zip(parts, results, strict=True):
            text, count = part.text, Count(part.text, selection)
            with naming(text.name):
                if counted is not None and text.reader.state == part.guess:
                    _learn(text, selection, counted)
                    count.absorb(counted)
                else:
                    yield from _in_turn(count, part.chunks())
                if part.stop >= part.file.size:
                    count.add(text.reader.end())
            yield count.take()


def _parts(text: Text, selection: Selection) -> Iterator[Part]:
    text.rewind()
    if file := text.file:
        step = _PART if text.seekable else file.size + 1
        for start in range(text.start * text.seekable, file.size, step):
            guess = text.reader.likely_state if start > text.start else text.reader.state
            yield Part(text, file, selection, start, start + step, guess)


def _in_turn(count: Count, chunks: Iterable[bytes]) -> Iterator[Counter[Any]]:
    n_bytes = 0
    for chunk in chunks:
        count.read(chunk)
        n_bytes += len(chunk)
        # Ctrl-C on a pipe shows all so far.
        if len(count) > _MERGE_AT or n_bytes > _PART or not count.text.file:
            yield count.take()
            n_bytes = 0
        tick()


def _learn(text: Text, selection: Selection, counted: Count) -> None:
    """Take over what a copy of the text has found out."""
    text.reader.state = counted.text.reader.state
    text.reader.doubt = text.reader.doubt or counted.text.reader.doubt
    text.clean.guessed |= counted.text.clean.guessed
    text.request.spelling.absorb(counted.text.request.spelling)
    selection.unseen &= counted.selection.unseen
    selection.year_guessed |= counted.selection.year_guessed
