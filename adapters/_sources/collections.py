"""Events held in memory, and iterators that are counted to their end."""

from collections.abc import Collection, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Unpack

from streammode import Result
from streammode._basics import PLAIN_TYPES, Column, as_column, dig, require
from streammode._engine import Cut, Listed, Summary, count_outcomes

from .._records.fields import Field, locate
from .._selection import Chosen, Filters, Regex, Selection
from .._selection.objects import Objects
from .base import Stored, ask

if TYPE_CHECKING:
    from streammode._estimators import Estimator

_RUN = 1 << 18


def certify_collection(
    sequence: Collection[Any],
    estimator: "Estimator | None" = None,
    *,
    seed: int | None = None,
    limit: int | None = None,
    field: Chosen = None,
    regex: Regex = None,
    **filters: Unpack[Filters],
) -> Result:
    """The answer for a list, an array, a series or a frame's rows, whatever their order.

    A small collection, or a race too close for sampling to pay, is counted exactly. With
    `compare` even a small one is sampled, and no event is asked about twice.

    Parameters
    ----------
    sequence
        The events.
    estimator
        States the question, and is not changed.
    seed
        Makes the draws repeatable.
    limit
        Draw at most this many events, skipped and filtered ones included.
    field, regex, where, since, until, time, mask, separator
        The selection, as for `certify`.

    Examples
    --------
    >>> result = certify_collection(["a"] * 20_000 + ["b"] * 80_000, seed=1)
    >>> result.value, result.basis
    ('b', 'sampled')
    """
    return ask(
        InMemory, sequence, estimator, seed=seed, limit=limit, field=field, regex=regex, **filters
    )


class InMemory(Listed, Stored):
    kind, noun, name = "a collection", "event", "the collection"
    has_text = nulls_are_usual = True

    def __init__(self, data: Any, selection: Selection) -> None:
        column = as_column(data)
        if column is None:
            rule = "a list, an array or a frame (for anything else, use certify)"
            require(isinstance(data, Collection), "sequence", rule, type(data))
            column = Column(list(data))
        self._selection, self._objects = selection, Objects(selection)
        self._events = column
        self._columns: list[Column] = []
        """One for each field, if the events are a frame's rows or are wanted whole."""
        if column.names is not None and len(column):
            self._columns = [_column(column, field, selection) for field in selection.fields]
        elif selection.fields == (None,):
            self._columns = [column]
        self.has_schema = bool(self._columns)
        super().__init__(len(column), self._outcome)

    def scan(self, cut: Cut, parts: Sequence[int] | None = None) -> Generator[Summary, None, None]:
        for start in range(0, self.n_records, _RUN):
            yield Cut().summarise(self.count(start, start + _RUN))

    def describe(self) -> str:
        return self._objects.describe()

    def _outcome(self, index: int) -> Any:
        if self._columns:
            return self._selection([column[index] for column in self._columns])
        return self._objects(self._events[index])

    def count(self, start: int = 0, stop: int | None = None) -> Mapping[Any, int]:
        selection, stop = self._selection, stop or self.n_records
        if not self._columns:
            return count_outcomes(list(map(self._objects, self._events.events(start, stop))))
        # 1, 1.0 and True count as one, which is right only while they stay as they are.
        if selection.plain:
            with suppress(TypeError):  # lists and dicts go row by row
                pairs = self._columns[0].count(start, stop)
                if PLAIN_TYPES.issuperset(type(cell) for cell, _ in pairs):
                    return dict(pairs)
                return selection.count(((cell,), n) for cell, n in pairs)
        rows = zip(*(column.events(start, stop) for column in self._columns), strict=True)
        return count_outcomes(list(map(selection, rows)))


class Iterated(Stored):
    kind, noun, name = "an iterator", "event", "the iterator"
    repeatable = False
    has_text = nulls_are_usual = True

    def __init__(self, data: Iterable[Any], selection: Selection) -> None:
        self._data, self._objects = data, Objects(selection)

    def outcomes(self) -> Iterator[Any]:
        return map(self._objects, self._data)

    def describe(self) -> str:
        return self._objects.describe()


class _Inside(Column):
    """What a dotted path finds in each cell of a column."""

    def __init__(self, column: Column, path: str) -> None:
        super().__init__(column)
        self._path = f"cell.{path}"

    def __getitem__(self, index: int) -> Any:
        return dig({"cell": self._data[index]}, self._path)

    def events(self, start: int, stop: int) -> Sequence[Any]:
        return [dig({"cell": cell}, self._path) for cell in self._data.events(start, stop)]


def _column(frame: Column, field: Field, selection: Selection) -> Column:
    if field is None:
        return (None if selection.nested else frame.field()) or frame
    name, path = locate(field, frame.names or ())
    column = frame.field(name) or frame
    return _Inside(column, path) if path else column
