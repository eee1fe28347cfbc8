"""`FrequentItems`, the mergeable sketch for jobs that see all their data."""

import copy
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import repeat
from typing import Any, Self

from river import base

from streammode._common.checks import require, require_count
from streammode._common.columns import Column, as_events
from streammode._common.field_check import FieldCheck
from streammode._common.keys import PLAIN_TYPES, clean, make_key, unhashable
from streammode._common.outcomes import ExcludedCounts
from streammode._common.params import On, QuestionParams
from streammode._common.public import public
from streammode._common.weights import as_weight
from streammode._counters.columnar import summarise_column
from streammode._counters.misra_gries import MisraGriesCounter
from streammode._counters.summary import Summary
from streammode._engine.access import HoldsCounts
from streammode._estimators.pickling import VersionedPickle
from streammode._estimators.weight_reader import WeightReader

_MIN_WAITING = 8192
_MIN_BULK = 256
_MAX_NOTES = 5
_NO_ROOM: Iterator[None] = iter(())


@public
class FrequentItems(HoldsCounts, VersionedPickle, base.Estimator):
    """Counts values in bounded memory, with certain bounds. Sketches of shards can be merged.

    It assumes nothing about the order of the events. `streammode.adapters.certify` answers any
    estimator's question from it, and certifies the answer if the bounds decide it.

    Parameters
    ----------
    capacity
        Keep at most this many counters. A value's bounds are then at most `total / (capacity + 1)`
        apart, through any tree of merges. Without it, every value is counted exactly.
    on
        As for `ModeEstimator`.

    Examples
    --------
    >>> from streammode import FrequentItems
    >>> monday, tuesday = FrequentItems(2), FrequentItems(2)
    >>> monday.update_many(list("aaaabbc"))
    >>> tuesday.update("b", w=10)
    >>> week = monday + tuesday
    >>> week.most_common(), week.bounds("c"), week.total
    ([('b', 12), ('a', 4)], (0, 1), 17)

    References
    ----------
    Misra and Gries, "Finding Repeated Elements", Science of Computer Programming, 1982.
    Agarwal, Cormode, Huang, Phillips, Wei and Yi, "Mergeable Summaries", PODS 2012.
    """

    __slots__ = ("_room", "_waiting")  # read for every event, and a slot is read the fastest

    def __init__(self, capacity: int | None = None, *, on: On = None) -> None:
        params = QuestionParams(on=on, capacity=capacity)
        self.capacity, self.on = capacity, on
        self._counter = MisraGriesCounter(params)
        self._key, self._field_check = make_key(params), FieldCheck(params.names)
        self._notes = []
        self._waiting: list[Any] = []
        """Values that are not counted yet, since counting many at once costs far less."""
        self._waiting_weighted: list[tuple[Any, float]] = []
        self._room = _NO_ROOM
        """The fast path: one item for each value that may join `_waiting` with no more checks."""

    @property
    def _supervised(self) -> bool:
        return False

    @property
    def name(self) -> str:
        return "frequent_items"

    @property
    def total(self) -> float:
        """The total weight, which is the number of values if none had a weight."""
        return self._counts().total

    def update(self, x: Any, w: float = 1) -> None:
        """Count one event, whose weight is `w`. An event without a value is skipped."""
        if w == 1 and type(x) in PLAIN_TYPES:
            for _ in self._room:
                self._waiting.append(x)
                return
        weight, value = as_weight(w), self._key(x)
        if self._field_check.unseen:
            self._field_check.observe(x, value)
        self._add(value, weight)

    def update_many(self, X: Iterable[Any], w: Any = None) -> None:
        """Count a list, an array, a series or a frame's rows. `w` is one weight, or one each."""
        events = as_events(X)
        weights = None if w is None else WeightReader(weighted=True).many(w, events)
        if not (isinstance(events, Column) and self._add_column(events, w)):
            for event, weight in zip(events, weights or repeat(1), strict=False):
                self.update(event, weight)
        self._field_check.finish()

    learn_one = update
    learn_many = update_many

    def get(self) -> Any:
        """The most frequent value, or None before any."""
        return next((entry.value for entry in self._counts().leaders(1)), None)

    def predict_one(self, x: Any = None) -> Any:
        """`get`, under the name that a pipeline calls."""
        return self.get()

    def most_common(self, n: int | None = None) -> list[tuple[Any, float]]:
        """The `n` largest (value, count) pairs, or all. A count is the least of its `bounds`."""
        require_count("n", n, least=0, optional=True)
        return self._counts().most_common(n)

    def bounds(self, value: Any) -> tuple[float, float]:
        """The least and the most that a value's count can be, whether it is held or not.

        Records that `summarize` could not read may have any value, and so add to the most.
        """
        counter = self._counts()
        least, most = counter.bounds(_hashable(clean(value)))
        return least, most + counter.unread_weight

    def merge(self, other: "FrequentItems") -> Self:
        """Add another sketch's counts to this one, and return it. The smaller capacity holds."""
        require(isinstance(other, FrequentItems), "other", "a FrequentItems", other)
        summary = other._summary()
        counter = self._counts()
        capacity = min(filter(None, [self.capacity, other.capacity]), default=None)
        vars(self)["capacity"] = capacity
        counter.question = replace(counter.question, capacity=capacity)
        self._absorb(summary._replace(counts=dict(summary.counts)))
        self._notes = [*dict.fromkeys(self._notes + other._notes)][:_MAX_NOTES]
        return self

    def __add__(self, other: "FrequentItems") -> Self:
        if not isinstance(other, FrequentItems):
            return NotImplemented
        return copy.copy(self).merge(other)

    def __radd__(self, other: int) -> Self:
        """`sum` starts from 0."""
        return copy.copy(self) if other == 0 else NotImplemented

    def _add(self, value: Any, weight: float) -> None:
        if value is None:
            self._counter.excluded.n_skipped += 1
        elif weight == 1:
            self._waiting.append(_hashable(value))
        else:
            self._waiting_weighted.append((_hashable(value), weight))
        # Eviction passes over all the counters, so it must not come more often than this.
        limit = max(_MIN_WAITING, self.capacity or 0)
        room = limit - len(self._waiting) - len(self._waiting_weighted)
        if room <= 0:
            self._counts()
        elif self.on is None:
            self._room = repeat(None, room)

    def _add_column(self, column: Column, w: Any) -> bool:
        """Count a large batch without a step of Python for each event, if that can be done."""
        key = self._key
        if (self.on is None or isinstance(self.on, str)) and (field := column.field(self.on)):
            column, key, self._field_check.unseen = field, clean, []
        elif self.on is not None:
            return False
        if len(column) < _MIN_BULK:
            return False
        summary = summarise_column(column, key, w, self._counter.question)
        if summary is not None:
            self._absorb(summary)
        return summary is not None

    def _counts(self) -> MisraGriesCounter:
        """The counter, once it has taken the waiting values."""
        self._room = _NO_ROOM
        if self._waiting:
            self._counter.add_many(self._waiting)
            self._waiting.clear()
        if self._waiting_weighted:
            self._counter.absorb(Summary.of_weighted(Counter(self._waiting_weighted)))
            self._waiting_weighted.clear()
        return self._counter

    def _summary(self) -> Summary:
        return self._counts().summary()

    def _absorb(self, summary: Summary) -> None:
        self._counts().absorb(summary)

    def _dump(self) -> dict[str, Any]:
        counter = self._counts()
        return {
            "params": {"capacity": self.capacity, "on": self.on},
            "counter": counter.dump(),
            "excluded": counter.excluded.dump(),
            "notes": list(self._notes),
        }

    def _load(self, state: dict[str, Any]) -> None:
        FrequentItems.__init__(self, **state["params"])
        self._counter.load(state["counter"])
        self._counter.excluded = ExcludedCounts.load(state["excluded"])
        self._notes = list(state["notes"])
        if self._counter.n_events:
            self._field_check.unseen = []

    def _own(self) -> set[str]:
        derived = {"_key", "_field_check", "_waiting_weighted"}
        return {*self._parameter_names, *derived, "_counter", "_notes"}


def _hashable(value: Any) -> Any:
    try:
        hash(value)
    except TypeError:
        raise unhashable(value) from None
    return value
