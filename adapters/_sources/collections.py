"""Events held in memory, and iterators that are counted to their end."""

from collections.abc import Collection, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from itertools import chain, islice
from typing import Any

from streammode._common import PLAIN_TYPES, Column, as_column, require
from streammode._engine import IndexedSource, Summary, Truncation, count_outcomes

from .._selection import Selection
from .._selection.objects import ObjectFieldReader
from .base import BoundedSource
from .detect import is_frame
from .tables.frame import FrameSource

_RUN = 1 << 18


class CollectionSource(IndexedSource, BoundedSource):
    kind, noun, name = "a collection", "event", "the collection"
    has_text = nulls_are_usual = True

    def __init__(self, data: Any, selection: Selection) -> None:
        column = as_column(data)
        if column is None:
            rule = "a list, an array or a frame (for anything else, use certify)"
            require(isinstance(data, Collection), "sequence", rule, type(data))
            column = Column(list(data))
        self._selection, self._objects, self._events = (
            selection,
            ObjectFieldReader(selection),
            column,
        )
        self.has_schema = selection.fields == (None,)
        super().__init__(len(column), lambda index: self._objects(column[index]))

    def scan(
        self, cut: Truncation, parts: Sequence[int] | None = None
    ) -> Generator[Summary, None, None]:
        for start in range(0, self.n_records, _RUN):
            yield Truncation().summarise(self.count(start, start + _RUN))

    def describe(self) -> str:
        return self._objects.describe()

    def count(self, start: int = 0, stop: int | None = None) -> Mapping[Any, int]:
        selection, stop = self._selection, stop or self.n_records
        # 1, 1.0 and True count as one, which is right only while they stay as they are.
        if selection.plain and self.has_schema and self.n_records:
            with suppress(TypeError):  # lists and dicts go row by row
                pairs = self._events.count(start, stop)
                if PLAIN_TYPES.issuperset(type(cell) for cell, _ in pairs):
                    return dict(pairs)
                return selection.count(((cell,), n) for cell, n in pairs)
        return count_outcomes(list(map(self._objects, self._events.events(start, stop))))


class IteratorSource(BoundedSource):
    """It may give frames, as a reader of chunks does. Their rows are then the records."""

    kind, noun, name = "an iterator", "event", "the iterator"
    repeatable = False
    has_text = nulls_are_usual = True

    def __init__(self, data: Iterable[Any], selection: Selection) -> None:
        self._selection, self._objects, self._data = (
            selection,
            ObjectFieldReader(selection),
            iter(data),
        )

    def outcomes(self) -> Iterator[Any]:
        if self._gives_frames():
            yield from (outcome for frame in self._frames() for outcome in frame.outcomes())
        else:
            yield from map(self._objects, self._data)

    def scan(
        self, cut: Truncation, parts: Sequence[int] | None = None
    ) -> Generator[Summary, None, None]:
        if self._gives_frames():
            yield from (summary for frame in self._frames() for summary in frame.scan(Truncation()))
        else:
            yield from super().scan(cut)

    def describe(self) -> str:
        return self._objects.describe()

    def _gives_frames(self) -> bool:
        first = list(islice(self._data, 1))
        self._data = chain(first, self._data)
        return any(map(is_frame, first))

    def _frames(self) -> Iterator[FrameSource]:
        for frame in self._data:
            require(is_frame(frame), "each item after a frame", "a frame", type(frame))
            if len(frame):
                with closing(FrameSource(frame, self._selection)) as rows:
                    yield rows
