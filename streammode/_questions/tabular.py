"""Questions that are answered by intervals around shares, on any evidence."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from streammode._basics.result import Share
from streammode._questions.base import BlockReferee, Question, Referee, Verdict
from streammode._questions.draws import Draws
from streammode._questions.evidence import Certain, Counts, Evidence, Independent, Row
from streammode._tallies import Tally
from streammode._tallies.base import NEAR_RIVALS
from streammode._tallies.guard import Guard
from streammode._tallies.summary import Summary

_SHORTEST_PAUSE = 8
_LOOKS = 6
"""There are 2 ** _LOOKS looks while the events double."""


class Claims(NamedTuple):
    """What must be proved."""

    rows: Sequence[tuple[Row, float, float]]
    """Each value of the answer, with a floor and a ceiling for its share."""
    rest: float
    """A ceiling for every other value."""

    @property
    def values(self) -> list[Any]:
        return [row.value for row, _, _ in self.rows]


@dataclass(frozen=True)
class Tabular(Question):
    minds_ties = False

    @property
    @abstractmethod
    def leeway(self) -> float:
        """About how far from a share its ends may lie, as a part of it."""

    @abstractmethod
    def claims(self, evidence: Evidence) -> Claims: ...

    def answer(self, values: Sequence[Any]) -> Any:
        return tuple(values)

    def referee(self, tally: Tally) -> Referee:
        return _ByEvents(self, tally)

    def block_referee(self) -> BlockReferee:
        return _ByBlocks(self)

    def settle(self, tally: Tally) -> tuple[bool, Verdict]:
        evidence = Certain(Counts.of(tally, self.depth))
        return self.is_proved(evidence), self.verdict(evidence, 0.0)

    def allows(self, verdict: Verdict, counts: Mapping[Any, int]) -> bool:
        total = sum(counts.values())
        ends = {row.value: (row.low, row.high) for row in verdict.table}
        bounds = ((v, *ends.get(v, (0, verdict.rest or 0))) for v in {*counts, *ends})
        return all(low <= counts.get(value, 0) / total <= high for value, low, high in bounds)

    def is_proved(self, evidence: Evidence) -> bool:
        claims = self.claims(evidence)
        return (
            evidence.has_events()
            and all(
                (ceiling > 1 or evidence.is_below(row.state, ceiling))
                and (floor <= 0 or evidence.is_above(row, floor))
                for row, floor, ceiling in reversed(claims.rows)  # the rarest is the slowest
            )
            and (
                claims.rest > 1
                or all(evidence.is_below(s, claims.rest) for s in evidence.others({*claims.values}))
            )
        )

    def verdict(self, evidence: Evidence, p_value: float) -> Verdict:
        claims = self.claims(evidence)
        table = tuple(
            Share(
                row.value,
                row.share,
                evidence.low(row, floor),
                evidence.high(row.state, row.share, ceiling),
                row.n,
            )
            for row, floor, ceiling in claims.rows
        )
        rest = 0.0
        for state in evidence.others({*claims.values}):
            if not rest or not evidence.is_below(state, rest):
                rest = evidence.high(state, rest, claims.rest)
        return Verdict(claims.values, p_value, table=table, rest=rest)

    def prospect(self, evidence: Evidence) -> float:
        """Intervals narrow with the square root of the draws."""
        claims, verdict = self.claims(evidence), self.verdict(evidence, 1.0)
        listed = set(claims.values)
        other = next((row.share for row in evidence.rows if row.value not in listed), 0.0)
        gaps = [((verdict.rest or 0) - other, claims.rest - other)]
        for (_, floor, ceiling), row in zip(claims.rows, verdict.table, strict=True):
            gaps += [(row.share - row.low, row.share - floor)] * (floor > 0)
            gaps += [(row.high - row.share, ceiling - row.share)] * (ceiling < 1)
        least = max(claims.rest * self.leeway / 2, 1e-12)
        return max(1.0, *(has / max(wants, least) for has, wants in gaps)) ** 2


class _ByEvents(Referee):
    """Looks at totals that are fixed beforehand, so that batches and loops stop alike."""

    def __init__(self, question: Tabular, tally: Tally) -> None:
        self._question, self._tally = question, tally

    def agrees(self) -> bool:
        return self._question.is_proved(self._evidence())

    def look(self, guard: Guard | None) -> bool:
        if guard is None:
            return not self._tally.total % self._stride() and self.agrees()
        return self.agrees() and self._steady(guard)

    def pause(self) -> int:
        return self._stride() - self._tally.total % self._stride()

    def quiet_for(self, codes: Any, values: Sequence[Any]) -> int:
        import numpy as np

        counted = np.flatnonzero(np.array([value is not None for value in values])[codes])
        return len(codes) if len(counted) < self.pause() else int(counted[self.pause() - 1]) + 1

    def starved(self) -> bool:
        question, tally = self._question, self._tally
        return tally.slack > 0 and not question.is_proved(Certain(Counts.of(tally, question.depth)))

    def values(self) -> Sequence[Any]:
        return self._question.claims(self._evidence()).values

    def verdict(self) -> Verdict:
        return self._question.verdict(self._evidence(), self._question.delta)

    def prospect(self) -> float:
        return self._question.prospect(self._evidence())

    def _stride(self) -> int:
        return max(_SHORTEST_PAUSE, 1 << max(0, self._tally.total.bit_length() - _LOOKS - 1))

    def _evidence(self) -> Evidence:
        question = self._question
        return Independent(
            Counts.of(self._tally, question.depth + 1), question.delta, question.leeway
        )

    def _steady(self, guard: Guard) -> bool:
        claims = self._question.claims(self._evidence())
        ends = {row.value: (floor, ceiling) for row, floor, ceiling in claims.rows}
        return all(
            guard.holds_between(entry, *ends.get(entry.value, (0.0, claims.rest)))
            for entry in self._tally.leaders(len(ends) + NEAR_RIVALS)
        )


class _ByBlocks(BlockReferee):
    def __init__(self, question: Tabular) -> None:
        self._question = question
        self._draws = Draws(question.delta)
        self._next_look = 0.0

    def draw(self, block: Summary, size: int, times: int) -> None:
        self._draws.add(block, size, times)

    def look(self) -> bool:
        self._draws.admit()
        if self._draws.n_draws < self._next_look:
            return False
        self._next_look = self._draws.n_draws * (1 + 2**-_LOOKS)
        return self._question.is_proved(self._ranked())

    def verdict(self, leaders: Sequence[tuple[Any, int]]) -> Verdict:
        return self._question.verdict(self._ranked(), self._question.delta)

    def prospect(self, leaders: Sequence[tuple[Any, int]]) -> float:
        return self._question.prospect(self._ranked())

    def _ranked(self) -> Evidence:
        self._draws.rank(self._question.depth + 1)
        return self._draws
