"""One run of a question over independent events: key, then tally, then referee."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from streammode._basics.gaps import GAP_TYPES, Gaps
from streammode._basics.keys import make_key
from streammode._basics.result import Basis, Reason, Result
from streammode._engine.budget import events_left, require_budget
from streammode._engine.results import capacity_note, tally_result, unread_note
from streammode._questions import Question
from streammode._tallies import make_tally
from streammode._tallies.guard import WAIT, Guard
from streammode._tallies.hashed import Hashed

_HOPELESS_SLACK = 10_000
"""After this many evictions, an answer that is still hidden by them will stay so."""
_HOPELESS_STRIDE = 256


class Race:
    def __init__(self, question: Question) -> None:
        require_budget(question, guarded=bool(question.guard))
        self.question = question
        self.key = make_key(question)
        self.tally = make_tally(question)
        self.referee = question.referee(self.tally)
        self.guard: Guard | None = None
        self.certified = False
        self.finished = False
        """Certified, or out of comparisons or budget. Further events are ignored."""
        self._limited = question.budget is not None or question.compare is not None
        self._pause = self.referee.pause()
        self.tickets: dict[Any, Iterator[None]] = {}
        """The tally's, if `learn_one` may take them by itself: events are their own values."""
        watched = self._pause or question.budget
        if isinstance(self.tally, Hashed) and question.on is None and not watched:
            self.tickets = self.tally.tickets
        if question.guard:
            self.start_guard()

    @property
    def hopeless(self) -> bool:
        """Whether a source should give up, since more events will not help."""
        tally = self.tally
        due = tally.slack >= _HOPELESS_SLACK and not tally.total % _HOPELESS_STRIDE
        if due and self.referee.starved():
            return True
        return tally.gaps.n_unread >= _HOPELESS_SLACK and tally.gaps.n_unread > tally.total

    def start_guard(self) -> None:
        """Guard the race from now on, unless the user has turned the guard off."""
        if self.guard is None and self.question.guard is not False:
            require_budget(self.question, guarded=True)
            self._take_guard()

    def outcome(self, event: Any) -> Any:
        """The event's value. A gap, which an adapter may pass for an event, stays what it is."""
        return event if type(event) in GAP_TYPES else self.key(event)

    def learn(self, event: Any) -> None:
        if not self.finished:
            self.add(self.outcome(event))

    async def learn_async(self, event: Any) -> None:
        outcome = self.outcome(event)
        if type(outcome) in GAP_TYPES:
            self.add(outcome)
            return
        try:
            self._counted(await self.tally.add_async(outcome))
        finally:
            self._review()

    def add(self, outcome: Any) -> None:
        try:
            if type(outcome) in GAP_TYPES:
                self.tally.gaps.note(outcome)
            else:
                self._counted(self.tally.add(outcome))
        finally:  # an event that is lost has its cost too
            if self._limited:
                self._review()

    def lose(self, value: Any) -> None:
        """Note a value that an error elsewhere has kept from the race."""
        self.tally.lose(value)
        self._review()

    def look(self) -> None:
        self.certified = self.referee.look(self.guard)
        self._review()
        self._pause = self.referee.pause()

    def result(self, stop: Reason = "running", basis: Basis = "iid") -> Result:
        """The present state. `stop` says why the source gave no more events."""
        reason, note = self._explain(stop)
        verdict = self.referee.verdict()
        return tally_result(
            self.question, self.tally, verdict, basis=basis, reason=reason, note=note
        )

    def dump(self) -> dict[str, Any]:
        return {
            "tally": self.tally.dump(),
            "guard": self.guard and self.guard.dump(),
            "gaps": asdict(self.tally.gaps),
            "certified": self.certified,
        }

    def load(self, state: dict[str, Any]) -> None:
        self.tally.load(state["tally"])
        if state["guard"]:
            self._take_guard().load(state["guard"])
        # Format 1 has only the number skipped.
        self.tally.gaps = Gaps(**state["gaps"]) if "gaps" in state else Gaps(state["n_skipped"])
        self.certified = state["certified"]
        self._review()
        self._pause = self.referee.pause()

    def _take_guard(self) -> Guard:
        if isinstance(self.tally, Hashed):  # the guard must hear of every event
            self.tally.withdraw_tickets()
        self.guard = Guard(self.tally)
        return self.guard

    def _counted(self, due: bool) -> None:
        if self.guard:
            due = self.guard.tick()
        elif self._pause:
            self._pause -= 1
            due = not self._pause
        if due:
            self.look()

    def _review(self) -> None:
        self.finished = self.certified or self._ending() is not None

    def _ending(self) -> tuple[Reason, str] | None:
        """Why the race must end without a certificate, if so."""
        left, budget = events_left(self.tally), self.question.budget
        if self.tally.spent or left is None:
            return self.tally.spent
        if left <= 0:
            return "limit", f"budget={budget} was reached"
        if self.question.give_up and not self.referee.within_reach(left):
            return "limit", f"gave up: the rest of budget={budget} could not give a certificate"
        return None

    def _explain(self, stop: Reason) -> tuple[Reason, str]:
        tally = self.tally
        if self.certified:
            return "certified", ""
        if ending := self._ending():
            return ending
        if self.referee.starved():
            return stop if stop == "interrupted" else "capacity", capacity_note(tally)
        if self.guard and self.referee.agrees():
            why = (
                f"it waits for {WAIT:,} events, as fewer may be one burst"
                if self.guard.waiting
                else "the lead is not yet steady along the stream, which looks bursty or drifting"
            )
            reason = "guard" if stop in ("running", "exhausted") else stop
            return reason, f"the guard withholds the certificate: {why}"
        if tally.n_lost:
            return stop, (
                f"{tally.n_lost:,} events were lost to errors in compare, and count against "
                "the leader: retry inside compare"
            )
        if tally.gaps.n_unread:
            return "unreadable" if self.hopeless else stop, unread_note(tally.gaps)
        return "empty" if stop == "exhausted" and not tally.total else stop, ""
