"""Samples stored events under a comparison function, and compares no event twice."""

import random
from collections.abc import Generator
from contextlib import suppress
from dataclasses import replace

from streammode._common.outcomes import ExcludedCounts, is_excluded
from streammode._common.result import Reason, Result
from streammode._counters.pairwise.bins import Bin, BinCounter
from streammode._counters.pairwise.oracle import OutOfCalls
from streammode._engine.indexed_source import IndexedSource
from streammode._engine.results import exact_result
from streammode._engine.samples import Sample
from streammode._engine.sequential_test import SequentialTest

_ROUNDS, _MIN_DRAWS = 3, 1000
"""After this many draws for each event nearly all have a bin, and a count costs few calls."""


class BinSample(Sample):
    """Remembers each event's bin, so that drawing it again, or counting all, costs no call."""

    price = 0.0

    def __init__(self, test: SequentialTest, source: IndexedSource, limit: int | None) -> None:
        assert isinstance(test.counter, BinCounter)
        self._test, self._bins, self._source = test, test.counter, source
        self._limit = limit
        self._bin_of: dict[int, Bin | None] = {}
        self.finished = limit == 0

    def steps(self, rng: random.Random) -> Generator[None, None, None]:
        size = self._source.n_records
        while size and (self.n_draws < max(_ROUNDS * size, _MIN_DRAWS)):
            with suppress(OutOfCalls):
                self._count(rng.randrange(size))
            self._test.check()
            self.n_draws += 1
            self.finished = self._test.finished or self.n_draws == self._limit
            yield

    def result(self, stop: Reason = "running") -> Result:
        return self._test.result(stop, "sampled")

    def estimated_work_ratio(self) -> float:
        return 1.0

    def count_all(self) -> Result:
        test, bins = self._test, self._bins
        sampled = self.result("limit")
        self._bin_of = {n: bin_ for n, bin_ in self._bin_of.items() if bin_ and bins.is_whole(bin_)}
        bins.restart({bin_ for bin_ in self._bin_of.values() if bin_})
        bins.excluded = ExcludedCounts()
        try:
            for index in range(self._source.n_records):
                self._count(index)
        except OutOfCalls:
            return replace(sampled, n_comparisons=bins.n_comparisons, note=test.result().note)
        return exact_result(test.question, bins)

    def _count(self, index: int) -> None:
        bins = self._bins
        if index not in self._bin_of:
            outcome = self._source.outcome(index)
            if is_excluded(outcome):
                bins.excluded.note(outcome)
                return
            self._bin_of[index] = bins.oracle.run(bins.find_bin(outcome))
        bins.count(self._bin_of[index])
