"""A sequential test: it counts i.i.d. events, and stops when they prove the answer."""

from collections.abc import Iterator
from typing import Any

from streammode._common.keys import make_key
from streammode._common.outcomes import EXCLUDED_TYPES, ExcludedCounts
from streammode._common.result import Basis, Reason, Result
from streammode._counters import make_counter
from streammode._counters.exact import ExactCounter
from streammode._counters.guard import WAIT, Guard
from streammode._engine.budget import events_left, require_budget
from streammode._engine.results import capacity_note, counter_result, unread_note
from streammode._questions import Question

_HOPELESS_ERROR = 10_000
"""After this many evictions, an answer that is still hidden by them will stay so."""
_HOPELESS_STRIDE = 256


class SequentialTest:
    """Takes each event through the key to the counter, and checks the stopping criterion."""

    def __init__(self, question: Question) -> None:
        require_budget(question, guarded=bool(question.guard))
        self.question = question
        self.key = make_key(question)
        self.counter = make_counter(question)
        self.criterion = question.criterion(self.counter)
        self.guard: Guard | None = None
        self.certified = False
        self.finished = False
        """Certified, or out of comparisons or budget. Further events are ignored."""
        self._limited = question.budget is not None or question.compare is not None
        self._pause = self.criterion.pause()
        self.fast_increments: dict[Any, Iterator[None]] = {}
        """The counter's, if `learn_one` may use them: that is, if events are their own values."""
        watched = self._pause or question.budget
        if isinstance(self.counter, ExactCounter) and question.on is None and not watched:
            self.fast_increments = self.counter.fast_increments
        if question.guard:
            self.start_guard()

    @property
    def hopeless(self) -> bool:
        """Whether a source should give up, since more events will not help."""
        counter = self.counter
        due = counter.max_error >= _HOPELESS_ERROR and not counter.total % _HOPELESS_STRIDE
        if due and self.criterion.capacity_too_small():
            return True
        return (
            counter.excluded.n_unread >= _HOPELESS_ERROR
            and counter.excluded.n_unread > counter.total
        )

    def start_guard(self) -> None:
        """Guard the test from now on, unless the user has turned the guard off."""
        if self.guard is None and self.question.guard is not False:
            require_budget(self.question, guarded=True)
            self._take_guard()

    def outcome(self, event: Any) -> Any:
        """The event's value. An adapter may pass an excluded outcome, which stays as it is."""
        return event if type(event) in EXCLUDED_TYPES else self.key(event)

    def learn(self, event: Any) -> None:
        if not self.finished:
            self.add(self.outcome(event))

    async def learn_async(self, event: Any) -> None:
        outcome = self.outcome(event)
        if type(outcome) in EXCLUDED_TYPES:
            self.add(outcome)
            return
        try:
            self._counted(await self.counter.add_async(outcome))
        finally:
            self._review()

    def add(self, outcome: Any) -> None:
        try:
            if type(outcome) in EXCLUDED_TYPES:
                self.counter.excluded.note(outcome)
            else:
                self._counted(self.counter.add(outcome))
        finally:  # an event that is lost has its cost too
            if self._limited:
                self._review()

    def lose(self, value: Any) -> None:
        """Note a value that an error elsewhere has kept from being counted."""
        self.counter.lose(value)
        self._review()

    def check(self) -> None:
        self.certified = self.criterion.check(self.guard)
        self._review()
        self._pause = self.criterion.pause()

    def result(self, stop: Reason = "running", basis: Basis = "iid") -> Result:
        """The present state. `stop` says why the source gave no more events."""
        reason, note = self._explain(stop)
        verdict = self.criterion.verdict()
        return counter_result(
            self.question, self.counter, verdict, basis=basis, reason=reason, note=note
        )

    def dump(self) -> dict[str, Any]:
        return {
            "tally": self.counter.dump(),
            "guard": self.guard and self.guard.dump(),
            "gaps": self.counter.excluded.dump(),
            "certified": self.certified,
        }

    def load(self, state: dict[str, Any]) -> None:
        self.counter.load(state["tally"])
        if state["guard"]:
            self._take_guard().load(state["guard"])
        # Format 1 has only the number skipped.
        self.counter.excluded = (
            ExcludedCounts.load(state["gaps"])
            if "gaps" in state
            else ExcludedCounts(state["n_skipped"])
        )
        self.certified = state["certified"]
        self._review()
        self._pause = self.criterion.pause()

    def _take_guard(self) -> Guard:
        if isinstance(self.counter, ExactCounter):  # the guard must hear of every event
            self.counter.withdraw_fast_increments()
        self.guard = Guard(self.counter)
        return self.guard

    def _counted(self, due: bool) -> None:
        if self.guard:
            due = self.guard.tick()
        elif self._pause:
            self._pause -= 1
            due = not self._pause
        if due:
            self.check()

    def _review(self) -> None:
        self.finished = self.certified or self._ending() is not None

    def _ending(self) -> tuple[Reason, str] | None:
        """Why the test must end without a certificate, if so."""
        left, budget = events_left(self.counter), self.question.budget
        if self.counter.spent or left is None:
            return self.counter.spent
        if left <= 0:
            return "limit", f"budget={budget} was reached"
        if self.question.give_up and not self.criterion.within_reach(left):
            return "limit", f"gave up: the rest of budget={budget} could not give a certificate"
        return None

    def _explain(self, stop: Reason) -> tuple[Reason, str]:
        counter = self.counter
        if self.certified:
            return "certified", ""
        if ending := self._ending():
            return ending
        if self.criterion.capacity_too_small():
            return stop if stop == "interrupted" else "capacity", capacity_note(counter)
        if self.guard and self.criterion.is_met():
            why = (
                f"it waits for {WAIT:,} events, as fewer may be one burst"
                if self.guard.waiting
                else "the lead is not yet steady along the stream, which looks bursty or drifting"
            )
            reason = "guard" if stop in ("running", "exhausted") else stop
            return reason, f"the guard withholds the certificate: {why}"
        if counter.n_lost:
            return stop, (
                f"{counter.n_lost:,} events were lost to errors in compare, and count against "
                "the leader: retry inside compare"
            )
        if counter.excluded.n_unread:
            return "unreadable" if self.hopeless else stop, unread_note(counter.excluded)
        return "empty" if stop == "exhausted" and not counter.total else stop, ""
