"""What is kept of a block once it has been read."""

from collections.abc import Mapping
from heapq import nlargest
from operator import itemgetter
from typing import Any, NamedTuple

from streammode._common.outcomes import ExcludedCounts


class Summary(NamedTuple):
    counts: Mapping[Any, int]
    rest: int
    """No value missing from `counts` has more than this."""
    n_events: int
    excluded: ExcludedCounts
    parts: tuple[int, ...] = ()
    """Which of its source's numbered parts it covers, if the source can read those alone."""
    max_error: int = 0
    """Under a capacity, how often a value that is not in `counts` may have come."""
    missed: Mapping[Any, int] = {}
    """Under a capacity, how far short each of the counts may be."""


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
