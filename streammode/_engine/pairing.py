"""Stored records under a judge that is not transitive: duels, or else all pairs."""

import random
from collections import defaultdict
from collections.abc import Generator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

from streammode._basics.gaps import Gaps, is_gap
from streammode._basics.result import Reason, Result
from streammode._engine.listed import Listed
from streammode._engine.progress import tick
from streammode._engine.race import Race
from streammode._engine.results import exact_result
from streammode._engine.samples import Sample
from streammode._tallies.capped import Capped
from streammode._tallies.duels import Duels
from streammode._tallies.judge import OutOfCalls
from streammode._tallies.summary import Summary

_UNASKED, _NO, _YES = range(3)


class Pairing(Sample):
    """The tally holds positions. In a small source, no pair of them is asked about twice."""

    price = 0.0

    def __init__(self, race: Race, source: Listed, limit: int | None) -> None:
        assert isinstance(race.tally, Duels)
        self._race, self._duels, self._source = race, race.tally, source
        self._duels.restart()  # earlier draws from this source, if any, had no positions
        self._limit = limit
        self._outcome = cache(source.outcome) if source.small else source.outcome
        self._answers: dict[int, bytearray] = defaultdict(lambda: bytearray(source.n_records))
        self.finished = limit == 0

    def steps(self, rng: random.Random) -> Generator[None, None, None]:
        race, duels, size = self._race, self._duels, self._source.n_records
        while 2 * self.n_draws < size**2:
            index = rng.randrange(size)
            if is_gap(outcome := self._outcome(index)):
                duels.gaps.note(outcome)
            else:
                with suppress(OutOfCalls):
                    duels.count(index, [self._match(index, other) for other in duels.members])
            race.look()
            self.n_draws += 1
            self.finished = race.finished or self.n_draws == self._limit
            yield

    def result(self, stop: Reason = "running") -> Result:
        return self._by_record(self._race.result(stop, "sampled"))

    def prospect(self) -> float:
        return 1.0

    def count_all(self) -> Result:
        supports, places = Capped(self._race.question), []
        for index in range(self._source.n_records):
            if is_gap(outcome := self._outcome(index)):
                supports.gaps.note(outcome)
            else:
                places.append(index)
        try:
            counts = {index: self._support(index, places) for index in places}
        except OutOfCalls:
            return self.result("limit")
        supports.absorb(Summary(counts, 0, len(places), Gaps()))
        result = exact_result(self._race.question, supports)
        note = "compare matched no record with any" * (result.reason == "tie") or result.note
        return replace(self._by_record(result), n_comparisons=self._duels.n_comparisons, note=note)

    def _support(self, index: int, places: list[int]) -> int:
        tick()
        return sum(self._match(place, index) for place in places)

    def _match(self, index: int, member: int) -> bool:
        if not self._source.small:
            return self._ask(index, member)
        answers = self._answers[member]
        if answers[index] == _UNASKED:
            answers[index] = _YES if self._ask(index, member) else _NO
        return answers[index] == _YES

    def _ask(self, index: int, member: int) -> bool:
        judge = self._duels.judge
        return judge.run(judge.same(self._outcome(index), self._outcome(member)))

    def _by_record(self, result: Result) -> Result:
        values: tuple[Any, ...] = tuple(map(self._outcome, result.values))
        leaders = tuple((self._outcome(index), n) for index, n in result.leaders)
        return replace(
            result, value=self._race.question.answer(values), values=values, leaders=leaders
        )
