"""What is kept of a block once it has been read."""

from collections.abc import Callable, Generator, Iterable, Mapping
from heapq import nlargest
from operator import itemgetter
from typing import Any, NamedTuple


class Summary(NamedTuple):
    counts: Mapping[Any, int]
    rest: int
    """No value missing from `counts` has more than this."""
    n_events: int
    n_skipped: int


class Cut(NamedTuple):
    """Which counts to keep: the `largest` few, `only` some values, or with neither, all."""

    largest: int | None = None
    only: frozenset[Any] | None = None

    def summarise(self, block: Mapping[Any, int]) -> Summary:
        """Summarise a block's counts, in which None counts the rows without a value."""
        counts = dict(block)
        n_skipped = counts.pop(None, 0)
        n_events, rest = sum(counts.values()), 0
        if self.only is not None:
            counts, rest = {v: n for v, n in counts.items() if v in self.only}, n_events
        elif self.largest is not None and len(counts) > self.largest:
            *kept, (_, rest) = nlargest(self.largest + 1, counts.items(), key=itemgetter(1))
            counts = dict(kept)
        return Summary(counts, rest, n_events, n_skipped)


Read = Callable[[Iterable[int], Cut], Generator[Summary, None, None]]
"""Summarises the numbered blocks, in the order asked. It may work ahead until it is closed."""
