"""Events held in memory, and iterators that are counted to their end."""

from collections.abc import Collection, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any

from streammode import Result
from streammode._common import (
    PLAIN_TYPES,
    Column,
    as_column,
    as_events,
    is_pandas,
    is_series,
    require,
)
from streammode._engine import IndexedSource, Summary, Truncation, count_outcomes

from .._formats.fields import OWN_TIME
from .._selection import Selection
from .._selection.objects import ObjectFieldReader, peek_for_frames
from .base import BoundedSource
from .tables.frame import FrameSource
from .tables.frame_sequence import FrameSequence
from .tables.schemas import schema_of
from .tables.type_families import family_of_cells

_BATCH = 1 << 18


class CollectionSource(IndexedSource, BoundedSource):
    """A list, a set or an array, whose items are the records."""

    label, noun, name = "a collection", "event", "the collection"
    has_text = nulls_are_usual = True

    def __new__(cls, data: Any, selection: Selection) -> Any:
        """A series is read as a frame, so that a column has one answer alone and in its frame."""
        series = _as_series(data, selection)
        return super().__new__(cls) if series is None else FrameSource(series, selection)

    def __init__(self, data: Any, selection: Selection) -> None:
        column = as_column(data)
        if column is None:
            rule = "a list, an array or a frame (for anything else, use certify)"
            require(isinstance(data, Collection), "sequence", rule, type(data))
            column = Column(list(data))
        self._selection, self._events = selection, column
        self._objects = ObjectFieldReader(selection)
        self.has_schema = selection.fields == (None,)
        super().__init__(len(column), lambda index: self._objects(column[index]))

    def scan(
        self, cut: Truncation, parts: Sequence[int] | None = None
    ) -> Generator[Summary, None, None]:
        for start in range(0, self.n_records, _BATCH):
            yield Truncation().summarise(self.count(start, start + _BATCH))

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
    """Any iterator. If it gives frames, as a reader of chunks does, their rows are the records."""

    label, noun, name = "an iterator", "event", "the iterator"
    repeatable = False
    has_text = nulls_are_usual = True

    def __init__(self, data: Iterable[Any], selection: Selection) -> None:
        self._items = iter(data)
        self._objects, self._frames = ObjectFieldReader(selection), FrameSequence(selection)

    def outcomes(self) -> Iterator[Any]:
        if self._gives_frames():
            for frame in self._frames.sources(self._items):
                yield from frame.outcomes()
        else:
            yield from map(self._objects, self._items)

    def scan(
        self, cut: Truncation, parts: Sequence[int] | None = None
    ) -> Generator[Summary, None, None]:
        if self._gives_frames():
            for frame in self._frames.sources(self._items):
                yield from frame.scan(Truncation())
        else:
            yield from super().scan(cut)

    def describe(self) -> str:
        return self._frames.describe() or self._objects.describe()

    def result_note(self, result: Result) -> str:
        return self._frames.result_note(result)

    def _gives_frames(self) -> bool:
        gives_frames, self._items = peek_for_frames(self._items)
        return gives_frames


def _as_series(data: Any, selection: Selection) -> Any:
    """The data as a table of one column, or None if its cells are records that have fields."""
    if is_pandas(data) and not is_series(data) and getattr(data, "nlevels", 1) == 1:
        data = import_module("pandas").Series(data) if data.ndim == 1 else data  # an index or array
    if not is_series(data) or not len(data):
        return None
    schema = schema_of(data)
    own = {None, *([] if _may_have_fields(data) else schema.columns)}
    beside = {*schema.index_names, *([] if schema.index_time is None else [OWN_TIME])}
    is_table = own.issuperset(selection.chosen) and (own | beside).issuperset(selection.fields)
    return data if is_table else None


def _may_have_fields(series: Any) -> bool:
    """Text may be lines of a log, and an object a record. Then a name is a field of each cell."""
    first_cells = list(as_events(getattr(series, "iloc", series)[:100]))
    return family_of_cells(first_cells) in (None, "string", "binary")
