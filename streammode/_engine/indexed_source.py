"""A source whose records can be read by position, such as a list."""

import random
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from streammode._engine.source import SamplingUnits, Source

_SMALL = 10_000
_DRAW = 1.6
"""What drawing a record costs, beside counting one."""


class IndexedSource(Source):
    """`n_records` records, of which `outcome(index)` reads one."""

    def __init__(self, n_records: int, outcome: Callable[[int], Any]) -> None:
        self.n_records, self.outcome = n_records, outcome
        self.small = n_records <= _SMALL

    @staticmethod
    def of(outcomes: Sequence[Any]) -> "IndexedSource":
        return IndexedSource(len(outcomes), outcomes.__getitem__)

    def outcomes(self) -> Iterator[Any]:
        return map(self.outcome, range(self.n_records))

    def sampling_units(self, *, single: bool) -> SamplingUnits | None:
        return _Rows(self) if self.n_records else None

    def longer_than(self, limit: int) -> bool:
        return self.n_records > limit


class _Rows(SamplingUnits):
    """Draws single records, uniformly."""

    size = 1

    def __init__(self, source: IndexedSource) -> None:
        self._outcome = source.outcome
        self.n_units = source.n_records
        self.price = _DRAW / max(self.n_units, _SMALL)

    def draw(self, n: int, rng: random.Random) -> list[tuple[Any, ...]]:
        return [(self._outcome(rng.randrange(self.n_units)),) for _ in range(n)]
