"""A sequential test: it counts i.i.d. events, and stops when they prove the answer."""

import random
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from streammode._common.aggregation import NULL
from streammode._common.checks import require
from streammode._common.errors import ParameterError
from streammode._common.field_check import FieldCheck
from streammode._common.keys import Key, make_key
from streammode._common.outcomes import EXCLUDED_TYPES, ExcludedCounts
from streammode._common.result import Basis, Reason, Result
from streammode._common.weights import as_count
from streammode._counters import ValueCounter, make_counter
from streammode._counters.base import require_support
from streammode._counters.exact import ExactCounter
from streammode._counters.guard import WAIT, Guard
from streammode._engine.budget import events_left, require_budget
from streammode._engine.results import capacity_note, counter_result, unread_note
from streammode._engine.thinning import Thinning
from streammode._questions import Question

_HOPELESS_ERROR = 10_000
"""After this many evictions, an answer that is still hidden by them will stay so."""
_HOPELESS_STRIDE = 256


class SequentialTest:
    """Takes each event through the key to the counter, and checks the stopping criterion."""

    def __init__(self, question: Question, thinning_rng: random.Random | None = None) -> None:
        """With `thinning_rng`, events have weights up to the question's `max_weight`."""
        require_budget(question, guarded=bool(question.guard))
        self.question = question
        self.key = make_key(question)
        self.field_check = FieldCheck(question.names)
        self.counter = self._make_counter()
        self.thinning = Thinning(question, thinning_rng) if thinning_rng else None
        self.criterion = question.criterion(self.counter)
        self.guard: Guard | None = None
        self.proved = False
        """Whether the test has stopped with a certificate."""
        self.finished = False
        """Proved, or out of comparisons or budget. A source should give no more events."""
        self._limited = question.budget is not None or question.compare is not None
        self._pause = self._next_pause()
        self.fast_increments: dict[Any, Iterator[None]] = {}
        """The counter's, if `learn_one` may use them: that is, if events are their own values."""
        watched = self._pause or question.budget or self.thinning
        if isinstance(self.counter, ExactCounter) and question.on is None and not watched:
            self.fast_increments = self.counter.fast_increments
        if question.guard:
            self.start_guard()

    @property
    def certified(self) -> bool:
        return self.proved

    @property
    def counting(self) -> bool:
        """Whether `learn` makes any use of another event."""
        return not self.finished

    @property
    def all_counts(self) -> ValueCounter:
        """The counts of all events so far. With weights, the true sums if values are hashed."""
        return (self.thinning and self.thinning.sums) or self.counter

    @property
    def result_counts(self) -> ValueCounter:
        """The counts that `result` describes."""
        return self.all_counts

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
        """The event's value. An adapter may pass NULL or an excluded outcome, which stays."""
        if type(event) in EXCLUDED_TYPES or event is NULL:
            return event
        value = self.key(event)
        if self.field_check.unseen:
            self.field_check.observe(event, value)
        return value

    def learn(self, event: Any, weight: float = 1, key: Key | None = None) -> None:
        """Count an event, whose outcome `key` gives if the question's own key does not."""
        if not self.finished:
            self.add((key or self.outcome)(event), weight)

    def learn_counts(self, counts: Mapping[Any, int]) -> None:
        """Count events whose order is unknown, and check once."""
        question = self.question
        require(hasattr(counts, "items"), "counts", "a mapping such as a Counter", type(counts))
        in_order = {
            "compare": question.compare,
            "guard": self.guard,
            "budget": question.budget,
            "max_weight": question.max_weight,
        }
        for name, used in in_order.items():
            if used is not None:
                raise ParameterError(
                    f"learn_counts does not go with {name}, which needs the events one by one: "
                    "use learn_many"
                )
        if not self.counting:
            return
        outcomes: Counter[Any] = Counter()
        for event, given in counts.items():
            if n := as_count(given):
                outcomes[self.outcome(event)] += n
        self._add_counts(outcomes, ExcludedCounts.taken_from(outcomes))

    def unchecked_counter(self) -> ExactCounter | None:
        """A counter to which any run of events may be added at once, since none needs a check."""
        return None

    async def learn_async(self, event: Any, weight: float = 1) -> None:
        outcome = self.outcome(event)
        if type(outcome) in EXCLUDED_TYPES:
            self.add(outcome)
            return
        try:
            if self._keeps(outcome, weight):
                self._counted(await self.counter.add_async(outcome))
        finally:
            self._review()

    def add(self, outcome: Any, weight: float = 1) -> None:
        try:
            if type(outcome) in EXCLUDED_TYPES:
                self.counter.excluded.note(outcome)
            elif self.thinning is None or self._keeps(outcome, weight):
                self._counted(self.counter.add(outcome))
        finally:  # an event that is lost has its cost too
            if self._limited:
                self._review()

    def lose(self, value: Any) -> None:
        """Note a value that an error elsewhere has kept from being counted."""
        self.counter.lose(value)
        self._review()

    def check(self) -> None:
        self.proved = self.criterion.check(self.guard) and self._weights_agree()
        self._review()
        self._pause = self._next_pause()

    def values(self) -> Sequence[Any]:
        """The values of `result`, which may cost far less than the rest of it."""
        if self.all_counts is self.counter or self.certified:
            return self.criterion.values()
        return self.question.leading_values(self.all_counts)

    def result(self, stop: Reason = "running", basis: Basis = "iid") -> Result:
        """The present state. `stop` says why the source gave no more events."""
        reason, note = self._explain(stop)
        counter, verdict = self.counter, self.criterion.verdict()
        state: dict[str, Any] = {"basis": basis, "reason": reason, "note": note}
        if thinning := self.thinning:
            verdict = thinning.in_true_sums(verdict, certified=reason == "certified")
            state["n_events"] = counter.n_events + counter.n_dropped
            state["total_weight"] = thinning.total_weight
            if thinning.sums:
                thinning.sums.excluded, counter = counter.excluded, thinning.sums
        return counter_result(self.question, counter, verdict, **state)

    def dump(self) -> dict[str, Any]:
        return {
            "tally": self.counter.dump(),
            "guard": self.guard and self.guard.dump(),
            "gaps": self.counter.excluded.dump(),
            "certified": self.proved,
            "thinning": self.thinning and self.thinning.dump(),
            "n_dropped": self.counter.n_dropped,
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
        if self.thinning:
            self.thinning.load(state["thinning"])
            self.counter.n_dropped = state["n_dropped"]
        if self.counter.n_events:
            self.field_check.unseen = []
        self.proved = state["certified"]
        self._review()
        self._pause = self._next_pause()

    def _make_counter(self) -> ValueCounter:
        return make_counter(self.question)

    def _next_pause(self) -> int:
        return self.criterion.pause()

    def _keeps(self, value: Any, weight: float) -> bool:
        if self.thinning is None or self.thinning.keeps(value, weight):
            return True
        self.counter.n_dropped += 1
        return False

    def _weights_agree(self) -> bool:
        return self.thinning is None or self.thinning.agrees_with(self.criterion.verdict())

    def _add_counts(self, counts: Mapping[Any, int], excluded: ExcludedCounts) -> None:
        if self.question.support is not None:  # checked first, so that an error changes nothing
            require_support(self.question, len({*counts, *dict(self.counter.counts())}))
        self.counter.merge(counts)
        self.counter.excluded.add(excluded)
        self._check_once()

    def _check_once(self) -> None:
        """Check now, at a total where a loop might not."""
        self.check()
        self.finished = self.proved = self.criterion.is_met()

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
        self.finished = self.proved or self._ending() is not None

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
        if self.guard and self.criterion.is_met() and self._weights_agree():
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
        if self.thinning and self.criterion.is_met() and not self._weights_agree():
            return stop, "the certificate waits until the sums of all weights agree with it"
        if counter.n_events or counter.n_dropped:
            return stop, ""
        names, note = self.question.names, ""
        if names and counter.excluded.n_skipped:
            note = f"no event had a value for on={self.question.on!r}"
        return "empty" if stop == "exhausted" else stop, note
