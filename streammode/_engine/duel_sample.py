"""Samples stored records under a comparison that is not transitive, or compares all pairs."""

import random
from collections import defaultdict
from collections.abc import Generator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

from streammode._common.outcomes import ExcludedCounts, is_excluded
from streammode._common.result import Reason, Result
from streammode._counters.misra_gries import MisraGriesCounter
from streammode._counters.pairwise.duels import DuelCounter
from streammode._counters.pairwise.oracle import OutOfCalls
from streammode._counters.summary import Summary
from streammode._engine.indexed_source import IndexedSource
from streammode._engine.progress import tick
from streammode._engine.results import exact_result
from streammode._engine.samples import Sample
from streammode._engine.sequential_test import SequentialTest

_UNASKED, _NO, _YES = range(3)


class DuelSample(Sample):
    """The counter holds positions. In a small source, no pair of them is asked about twice."""

    price = 0.0

    def __init__(self, test: SequentialTest, source: IndexedSource, limit: int | None) -> None:
        assert isinstance(test.counter, DuelCounter)
        self._test, self._duels, self._source = test, test.counter, source
        self._duels.restart()  # earlier draws from this source, if any, had no positions
        self._limit = limit
        self._outcome = cache(source.outcome) if source.small else source.outcome
        self._answers: dict[int, bytearray] = defaultdict(lambda: bytearray(source.n_records))
        self.finished = limit == 0

    def steps(self, rng: random.Random) -> Generator[None, None, None]:
        test, duels, size = self._test, self._duels, self._source.n_records
        while 2 * self.n_draws < size**2:
            index = rng.randrange(size)
            if is_excluded(outcome := self._outcome(index)):
                duels.excluded.note(outcome)
            else:
                with suppress(OutOfCalls):
                    duels.count(index, [self._match(index, other) for other in duels.members])
            test.check()
            self.n_draws += 1
            self.finished = test.finished or self.n_draws == self._limit
            yield

    def result(self, stop: Reason = "running") -> Result:
        return self._by_record(self._test.result(stop, "sampled"))

    def estimated_work_ratio(self) -> float:
        return 1.0

    def count_all(self) -> Result:
        supports, positions = MisraGriesCounter(self._test.question), []
        for index in range(self._source.n_records):
            if is_excluded(outcome := self._outcome(index)):
                supports.excluded.note(outcome)
            else:
                positions.append(index)
        try:
            counts = {index: self._support(index, positions) for index in positions}
        except OutOfCalls:
            return self.result("limit")
        supports.absorb(Summary(counts, 0, len(positions), ExcludedCounts()))
        result = exact_result(self._test.question, supports)
        note = "compare matched no record with any" if result.reason == "tie" else result.note
        return replace(self._by_record(result), n_comparisons=self._duels.n_comparisons, note=note)

    def _support(self, index: int, positions: list[int]) -> int:
        tick()
        return sum(self._match(other, index) for other in positions)

    def _match(self, index: int, member: int) -> bool:
        if not self._source.small:
            return self._ask(index, member)
        answers = self._answers[member]
        if answers[index] == _UNASKED:
            answers[index] = _YES if self._ask(index, member) else _NO
        return answers[index] == _YES

    def _ask(self, index: int, member: int) -> bool:
        oracle = self._duels.oracle
        return oracle.run(oracle.same(self._outcome(index), self._outcome(member)))

    def _by_record(self, result: Result) -> Result:
        values: tuple[Any, ...] = tuple(map(self._outcome, result.values))
        leaders = tuple((self._outcome(index), n) for index, n in result.leaders)
        return replace(
            result, value=self._test.question.answer(values), values=values, leaders=leaders
        )
