"""A well-matched record, for a judge that is not transitive and so has no classes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from streammode._basics.checks import require
from streammode._basics.errors import ParameterError
from streammode._questions.base import Referee, Verdict
from streammode._questions.leaders import Leaders
from streammode._tallies import Tally
from streammode._tallies.base import UNSEEN
from streammode._tallies.duels import Duels
from streammode._tallies.guard import Guard


@dataclass(frozen=True)
class Matches(Leaders):
    """The records that are clearly better matched than the answer are fewer than its matches."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.compare is None:
            raise ParameterError("transitive=False describes compare: give compare, or drop it")
        rule = "above 0 with transitive=False, since near copies are about equally matched"
        require(self.tolerance > 0, "tolerance", f"{rule} (try 0.1)", self.tolerance)
        if self.noise:
            raise ParameterError("transitive=False covers the judge's mistakes: drop noise")
        for name, usual in {"within": 1, "rule": "betting", "support": None}.items():
            if getattr(self, name) != usual:
                raise ParameterError(
                    f"{name} needs classes, and transitive=False has none: drop it"
                )

    def referee(self, tally: Tally) -> Referee:
        assert isinstance(tally, Duels)
        return _ByDuels(tally)

    def settle(self, tally: Tally) -> tuple[bool, Verdict]:
        """The tally holds each record's matches. An unread record may match, or be, anything."""
        best, n_unread = tally.leaders(1), tally.gaps.n_unread
        most = best[0].n if best else 0
        n_better = n_unread + sum(
            (1 - self.tolerance) * (n + n_unread) > most for _, n in tally.counts()
        )
        answered = n_better < most
        return answered, Verdict([entry.value for entry in best], 0.0 if answered else 1.0)


class _ByDuels(Referee):
    def __init__(self, duels: Duels) -> None:
        self._duels = duels

    def agrees(self) -> bool:
        return self._duels.proved

    def look(self, guard: Guard | None) -> bool:
        return self.agrees() and (guard is None or guard.steady(self._duels.leaders(1)[0], UNSEEN))

    def within_reach(self, n_events: int) -> bool:
        return self.agrees() or self._duels.within_reach(n_events)

    def starved(self) -> bool:
        return False

    def values(self) -> Sequence[Any]:
        return [entry.value for entry in self._duels.leaders(1)]

    def verdict(self) -> Verdict:
        return Verdict(self.values(), self._duels.question.delta if self.agrees() else 1.0)

    def prospect(self) -> float:
        return 1.0

    def quiet_for(self, codes: Any, values: Sequence[Any]) -> int:
        return 0
