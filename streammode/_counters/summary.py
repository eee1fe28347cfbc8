"""The counts that are kept of a block of stored data once it has been read."""

from collections.abc import Iterable, Mapping
from heapq import nlargest
from itertools import chain
from operator import itemgetter, length_hint
from typing import Any, NamedTuple

from streammode._common.outcomes import ExcludedCounts


class Summary(NamedTuple):
    """The counts of one block. Summaries of different blocks can be merged in any order."""

    counts: Mapping[Any, float]
    rest: float
    """No value missing from `counts` has more than this."""
    n_events: int
    excluded: ExcludedCounts
    parts: tuple[int, ...] = ()
    """Which of its source's numbered parts it covers, if the source can read those alone."""
    max_error: float = 0
    """Under a capacity, how often a value that is not in `counts` may have come."""
    missed: Mapping[Any, float] = {}
    """Under a capacity, how far short each of the counts may be."""
    total_weight: float | None = None
    """If the counts are sums of weights, the sum for all `n_events`. No count is then 0."""
    max_weight: float = 0
    """The largest of those weights."""

    @classmethod
    def of_weighted(cls, outcomes: Mapping[Any, int]) -> "Summary":
        """From how often each (value, weight) pair and each excluded outcome occurred."""
        pairs = dict(outcomes)
        excluded = ExcludedCounts.taken_from(pairs)
        sums: dict[Any, float] = {}
        for (value, weight), n in pairs.items():
            if weight:
                sums[value] = sums.get(value, 0) + n * weight
        return cls(
            sums,
            0,
            sum(pairs.values()),
            excluded,
            total_weight=sum(sums.values()),
            max_weight=max(map(itemgetter(1), pairs), default=0),
        )


class Truncation(NamedTuple):
    """Which counts are needed: the `largest` few, `only` some values, or with neither, all."""

    largest: int | None = None
    only: frozenset[Any] | None = None

    def summarise(self, outcomes: Mapping[Any, int], parts: tuple[int, ...] = ()) -> Summary:
        counts = dict(outcomes)
        excluded = ExcludedCounts.taken_from(counts)
        n_events, rest = sum(counts.values()), 0
        if self.only is not None:
            counts, rest = {v: n for v, n in counts.items() if v in self.only}, n_events
        elif self.largest is not None and len(counts) > self.largest:
            *kept, (_, rest) = nlargest(self.largest + 1, counts.items(), key=itemgetter(1))
            counts = dict(kept)
        return Summary(counts, rest, n_events, excluded, parts)


def text_length(values: Iterable[Any]) -> int:
    """About how many characters and bytes the values hold, also inside tuples."""
    length, level = 0, list(values)
    while level:
        length += sum(map(length_hint, level))
        has_tuples = any(issubclass(kind, tuple) for kind in set(map(type, level)))
        tuples = (value for value in level if isinstance(value, tuple))
        level = list(chain.from_iterable(tuples)) if has_tuples else []
    return length
