"""One run of a question over events: key, then tally, then rule."""

from collections.abc import Iterator
from typing import Any

from streammode._basics.keys import make_key
from streammode._basics.result import Basis, Reason, Result
from streammode._basics.terms import Question
from streammode._engine.guard import WAIT, Guard
from streammode._engine.verdicts import capacity_note, tally_result
from streammode._rules import make_rule
from streammode._tallies import make_tally
from streammode._tallies.hashed import Hashed

_HOPELESS_SLACK = 10_000
"""After this many evictions, a leader that is still hidden by them will stay so."""


class Race:
    def __init__(self, question: Question) -> None:
        self.question = question
        self.key = make_key(question)
        self.rule = make_rule(question)
        self.tally = make_tally(question)
        self.guard: Guard | None = None
        self.n_skipped = 0
        self.certified = False
        self.finished = False
        """Certified, or out of comparisons. Further events are ignored."""
        self.tickets: dict[Any, Iterator[None]] = {}
        """The tally's, if `learn_one` may take them by itself: events are their own values."""
        if isinstance(self.tally, Hashed) and question.on is None:
            self.tickets = self.tally.tickets
        if question.guard:
            self.start_guard()

    @property
    def hopeless(self) -> bool:
        return self.tally.slack >= _HOPELESS_SLACK and self._starved()

    def start_guard(self) -> None:
        """Guard the race from now on, unless the user has turned the guard off."""
        if self.guard is None and self.question.guard is not False:
            self.guard = Guard(self.tally)
            self.tickets = {}

    def learn(self, event: Any) -> None:
        if not self.finished:
            self.add(self.key(event))

    async def learn_async(self, event: Any) -> None:
        value = self.key(event)
        if value is None:
            self.n_skipped += 1
        else:
            self._counted(await self.tally.add_async(value))

    def add(self, value: Any) -> None:
        if value is None:
            self.n_skipped += 1
        else:
            self._counted(self.tally.add(value))

    def look(self) -> None:
        """Ask the rule, and the guard if there is one."""
        tally, guard = self.tally, self.guard
        tally.review(self.rule, guard.steady if guard else lambda leader, rival: True)
        self.certified = self._rule_agrees() and (guard is None or guard.agrees())
        self.finished = self.certified or tally.spent

    def result(self, stop: Reason = "running", basis: Basis = "iid") -> Result:
        """The present state. `stop` says why the source gave no more events."""
        reason, note = self._explain(stop)
        p_value = self.tally.p_value(self.rule)
        if self.question.noise:  # the judge's half of delta is spent whatever the counts
            p_value = min(1.0, p_value + self.question.noise_delta)
        return tally_result(
            self.tally,
            basis=basis,
            reason=reason,
            note=note,
            p_value=p_value,
            n_skipped=self.n_skipped,
        )

    def dump(self) -> dict[str, Any]:
        return {
            "tally": self.tally.dump(),
            "guard": self.guard and self.guard.dump(),
            "n_skipped": self.n_skipped,
            "certified": self.certified,
        }

    def load(self, state: dict[str, Any]) -> None:
        self.tally.load(state["tally"])
        if state["guard"]:
            self.guard, self.tickets = Guard(self.tally), {}
            self.guard.load(state["guard"])
        self.n_skipped, self.certified = state["n_skipped"], state["certified"]
        self.finished = self.certified or self.tally.spent

    def _counted(self, worth_a_look: bool) -> None:
        if self.guard.tick() if self.guard else worth_a_look:
            self.look()
        elif self.guard:
            self.finished = self.tally.spent

    def _rule_agrees(self) -> bool:
        return self.rule.beats(*self.tally.score(*self.tally.standing()))

    def _starved(self) -> bool:
        slack = self.tally.slack
        return slack > 0 and self.tally.standing()[0] <= (1 - self.question.tolerance) * slack

    def _explain(self, stop: Reason) -> tuple[Reason, str]:
        if self.certified:
            return "certified", ""
        if self.tally.spent:
            return "limit", f"max_comparisons={self.question.max_comparisons} was reached"
        if self._starved():
            return stop if stop == "interrupted" else "capacity", capacity_note(self.tally)
        if self.guard and self._rule_agrees():
            why = (
                f"it waits for {WAIT:,} events, as fewer may be one burst"
                if self.guard.waiting
                else "the lead is not yet steady along the stream, which looks bursty or drifting"
            )
            reason = "guard" if stop in ("running", "exhausted") else stop
            return reason, f"the guard withholds the certificate: {why}"
        if self.tally.n_lost:
            return stop, (
                f"{self.tally.n_lost:,} events were lost to errors in compare, and count against "
                "the leader: retry inside compare"
            )
        return "empty" if stop == "exhausted" and not self.tally.total else stop, ""
