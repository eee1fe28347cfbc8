"""For a comparison that is not transitive: one champion meets random challengers in turn."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from streammode._common.params import Compare, QuestionParams
from streammode._common.result import Reason
from streammode._counters.base import Entry
from streammode._counters.pairwise.base import PairwiseCounter
from streammode._counters.pairwise.oracle import ComparisonSteps
from streammode._rules.duels import LUCK, enough_wins, log_wealth

_TRYOUT = 3
"""Duels that a champion wins before any counts, so that a weak one costs no share of delta."""
_MIN_PATIENCE = 8
_MIN_CALLS_TO_GIVE_UP, _MAX_CALLS_PER_MATCH = 50_000, 10_000

# The pickle keys of the two classes below, in the order of their fields. They must not change.
_CHAMPION_KEYS = (
    "member",
    "label",
    "n_matches",
    "n_draws",
    "n_wins",
    "n_attempt",
    "n_early_matches",
    "n_early_draws",
)
_DUEL_KEYS = ("challenger", "ours", "theirs", "both", "n_unread", "n_draws")


@dataclass(slots=True)
class Champion:
    """The record that is the present answer, and the evidence for it."""

    member: Any
    label: int
    n_matches: int = 0
    n_draws: int = 0
    n_wins: int = -_TRYOUT
    n_attempt: int = 0
    """Which attempt the wins belong to. 0 during the tryout."""
    n_early_matches: int = 0
    n_early_draws: int = 0
    """The matches and draws from before the attempt, which chose it and so prove nothing."""


@dataclass(slots=True)
class Duel:
    """The champion's present challenger, and how many draws matched either or both of them."""

    challenger: Any
    ours: int = 0
    theirs: int = 0
    both: int = 0
    n_unread: int = 0
    n_draws: int = 0


class DuelCounter(PairwiseCounter):
    """Each event becomes the champion, or its challenger, or is compared with those two."""

    def __init__(self, question: QuestionParams, compare: Compare) -> None:
        super().__init__(question, compare)
        self.champion: Champion | None = None
        self.duel: Duel | None = None
        self.proved = False
        self._n_attempts = self._n_matches = self._n_unread = 0

    @property
    def spent(self) -> tuple[Reason, str] | None:
        if self.n_lost:
            return "interrupted", "compare raised an error, which ends the run: retry inside it"
        if self.oracle.n_calls >= max(
            _MIN_CALLS_TO_GIVE_UP, _MAX_CALLS_PER_MATCH * self._n_matches
        ):
            return "limit", (
                f"no record is well matched: compare found {self._n_matches:,} matches in "
                f"{self.oracle.n_calls:,} calls"
            )
        return super().spent

    @property
    def members(self) -> tuple[Any, ...]:
        """What the next event is to be compared with."""
        return (self.champion.member, self.duel.challenger) if self.champion and self.duel else ()

    def take(self, value: Any) -> ComparisonSteps[None]:
        answers = []
        for member in self.members:
            answers.append((yield from self.oracle.same(value, member)))
        self.count(value, answers)

    def count(self, value: Any, answers: list[bool]) -> None:
        """Take a value, with whether it matches each of the `members`."""
        self._total += 1
        n_unread, self._n_unread = self.excluded.n_unread - self._n_unread, self.excluded.n_unread
        champion, duel = self.champion, self.duel
        if champion is None:
            self._replace_champion(value)
        elif duel is None:
            if n_unread:  # the challenger was one that cannot be read, and so cannot be beaten
                champion.n_wins, champion.n_attempt = -1, 0
            self.duel = Duel(value)
        else:
            self._play(champion, duel, *answers, n_unread=n_unread)

    def restart(self) -> None:
        """Forget the draws so far. The share of delta that they took stays spent."""
        self.champion = self.duel = None

    def within_reach(self, n_events: int) -> bool:
        """Whether the champion could be proved, if all these events matched it and no other."""
        champion = self.champion or Champion(None, 0)
        length = 1
        while not self._won(Duel(None, ours=length)):
            length += 1
        # A duel takes a challenger and some draws. One that has begun may end at the next event.
        n_left = n_events - 1 if self.champion is None else n_events
        if self.duel is not None:
            n_left += length
        n_wins = champion.n_wins + n_left // (length + 1)
        if champion.n_attempt:
            n_matches, n_draws = self._evidence(champion)
            n_new, n_attempt = n_events, champion.n_attempt
        else:
            n_matches = n_draws = 0
            n_new, n_attempt = n_wins * length, self._n_attempts + 1
        return enough_wins(n_wins, n_matches + n_new, n_draws + n_new, self._delta(n_attempt))

    def leaders(self, n: int) -> list[Entry]:
        """The champion, with an estimate of how many of the events so far match it."""
        if (champion := self.champion) is None:
            return []
        support = champion.n_matches / max(champion.n_draws, 1)
        return [Entry(champion.label, champion.member, round(support * self._total))]

    def counts(self) -> Iterable[tuple[Any, float]]:
        return ((entry.value, entry.n) for entry in self.leaders(1))

    def dump(self) -> dict[str, Any]:
        return super().dump() | {
            "champion": self.champion and _dump(self.champion, _CHAMPION_KEYS),
            "duel": self.duel and _dump(self.duel, _DUEL_KEYS),
            "proved": self.proved,
            "counters": (self._n_attempts, self._n_matches, self._n_unread),
        }

    def load(self, state: dict[str, Any]) -> None:
        super().load(state)
        self.champion = state["champion"] and Champion(*map(state["champion"].get, _CHAMPION_KEYS))
        self.duel = state["duel"] and Duel(*map(state["duel"].get, _DUEL_KEYS))
        self.proved = state["proved"]
        self._n_attempts, self._n_matches, self._n_unread = state["counters"]

    def _play(
        self, champion: Champion, duel: Duel, ours: bool, theirs: bool, *, n_unread: int
    ) -> None:
        self._n_matches += ours + theirs
        champion.n_matches += ours
        champion.n_draws += 1 + n_unread
        duel.ours += ours and not theirs
        duel.theirs += theirs and not ours
        duel.both += ours and theirs
        duel.n_unread += n_unread
        duel.n_draws += 1
        if ours and self._won(duel):
            self._win(champion)
        elif (theirs and self._lost(champion, duel)) or self._too_weak(champion):
            self._replace_champion(duel.challenger, duel.theirs + duel.both, duel.n_draws)

    def _won(self, duel: Duel) -> bool:
        tolerance = self.question.tolerance
        theirs = duel.theirs + duel.n_unread
        return log_wealth(duel.ours, theirs, duel.both, 1 - tolerance, tolerance) >= -math.log(LUCK)

    def _win(self, champion: Champion) -> None:
        self.duel = None
        champion.n_wins += 1
        if champion.n_attempt:
            delta = self._delta(champion.n_attempt)
            self.proved |= enough_wins(champion.n_wins, *self._evidence(champion), delta)
        elif not champion.n_wins:
            champion.n_attempt = self._n_attempts = self._n_attempts + 1
            champion.n_early_matches, champion.n_early_draws = champion.n_matches, champion.n_draws

    # Giving a champion up is always valid, so these two rules are chosen only to save calls.

    def _lost(self, champion: Champion, duel: Duel) -> bool:
        """The longer the streak, the more it takes to end it, or equals would take turns."""
        wealth = log_wealth(duel.theirs, duel.ours, duel.both, 1.0, self.question.tolerance)
        return wealth >= math.log(4 * (champion.n_wins + _TRYOUT + 1) ** 1.5)

    def _too_weak(self, champion: Champion) -> bool:
        """A support s takes over 1 / s² draws to prove, so hope for more while few have passed."""
        patience = max(_MIN_PATIENCE, math.isqrt(self._total))
        return champion.n_draws >= patience * (champion.n_matches + 1)

    def _replace_champion(self, member: Any, n_matches: int = 0, n_draws: int = 0) -> None:
        self.champion = Champion(member, self._total, n_matches, n_draws)
        self.duel, self.proved = None, False

    def _evidence(self, champion: Champion) -> tuple[int, int]:
        return (
            champion.n_matches - champion.n_early_matches,
            champion.n_draws - champion.n_early_draws,
        )

    def _delta(self, n_attempt: int) -> float:
        return self.question.delta / (n_attempt * (n_attempt + 1))


def _dump(state: Champion | Duel, keys: tuple[str, ...]) -> dict[str, Any]:
    """Unlike `asdict`, this leaves the user's records as they are."""
    return {key: getattr(state, name) for key, name in zip(keys, state.__slots__, strict=True)}
