"""The sequential test of an estimator, whose certificate later events can refute."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from streammode._common.keys import Key
from streammode._common.outcomes import EXCLUDED_TYPES, ExcludedCounts
from streammode._common.result import Basis, Reason, Result
from streammode._common.warnings import warn
from streammode._counters import ValueCounter
from streammode._counters.bounded import BoundedCounter, WeightCounter
from streammode._counters.exact import ExactCounter
from streammode._engine.results import partial_result, with_note
from streammode._engine.sequential_test import SequentialTest
from streammode._questions import Verdict

_NOT_IID = (
    "so the events are not i.i.d. (not in random order). For a running answer use stop=False, "
    "for windows of recent events WindowMonitor, and for stored data streammode.adapters.certify"
)
_MIN_STRIDE, _N_CHECKS = 8, 64
"""Where no target says when to check, there are this many checks while the events double."""


class RefutableTest(SequentialTest):
    """Freezes its counter at the certificate, and goes on counting in a bounded copy.

    The certificate is withheld while those running counts contradict it. That depends on the
    counts alone. Checks during learning serve only to give the warning promptly.
    """

    warned = False
    _running: BoundedCounter | None = None
    """It is made when the first event past the certificate comes."""

    @property
    def certified(self) -> bool:
        return self.proved and not self.check_refutation()

    @property
    def counting(self) -> bool:
        if not self.proved:
            return not self.finished
        question = self.question
        if question.compare is not None or callable(question.on):
            return False  # a callback may be costly, so none is called past the certificate
        if question.budget is None:
            return True
        running = self._running_counter()
        n_excluded = running.excluded.n_skipped + running.excluded.n_filtered
        return running.n_events + n_excluded < question.budget

    @property
    def all_counts(self) -> ValueCounter:
        return self._running or super().all_counts

    @property
    def result_counts(self) -> ValueCounter:
        return self.all_counts if self.check_refutation() else super().all_counts

    def learn(self, event: Any, weight: float = 1, key: Key | None = None) -> None:
        key = key or self.outcome
        if not self.finished:
            self.add(key(event), weight)
        elif self.counting:
            try:
                due = self._count_later(key(event), weight)
            except Exception:  # an event past the certificate never raises
                due = self._count_later(None, weight)
            if due and not self.warned:
                self.check_refutation()

    def unchecked_counter(self) -> ExactCounter | None:
        plain = self.question.budget is None and self.thinning is None
        return self._running_counter() if self.proved and plain and self.counting else None

    def check_refutation(self) -> bool:
        """Whether the running counts contradict the certificate. The first time, it warns."""
        if (running := self._running) is None:
            return False
        if self.question.is_contradicted(self._certified_verdict, running):
            self.warn("later events contradict the answer and have refuted its certificate")
            return True
        if not self.warned and self.thinning is None:
            running.target = self.question.refuting_count(self._certified_verdict, running)
        return False

    def warn(self, finding: str) -> None:
        """Say, once, that the events are not i.i.d."""
        if not self.warned:
            self.warned = True
            warn(f"{finding}, {_NOT_IID}")

    def values(self) -> Sequence[Any]:
        if not self.proved:
            return super().values()
        if self.check_refutation():
            return self.question.leading_values(self.all_counts)
        return self._certified_verdict.values

    def result(self, stop: Reason = "running", basis: Basis = "iid") -> Result:
        if not self.check_refutation():
            return super().result(stop, basis)
        n_events = super().all_counts.n_events
        note = f"later events contradict the answer that was certified after {n_events:,} events"
        return with_note(partial_result(self.question, self.all_counts, "refuted"), note)

    def dump(self) -> dict[str, Any]:
        running = self._running and self._running.dump()
        return super().dump() | {"running": running, "warned": self.warned}

    def load(self, state: dict[str, Any]) -> None:
        super().load(state)
        # Formats 1 and 2 stopped counting at the certificate, and go on from there.
        self.warned = state.get("warned", False)
        if state.get("running"):
            self._start_running().load(state["running"])
            self._aim()

    @cached_property
    def _certified_verdict(self) -> Verdict:
        return self.criterion.verdict()

    def _add_counts(self, counts: Mapping[Any, int], excluded: ExcludedCounts) -> None:
        if not self.proved:
            super()._add_counts(counts, excluded)
            return
        running = self._running_counter()
        running.merge(counts)
        running.excluded.add(excluded)
        self.check_refutation()

    def _count_later(self, outcome: Any, weight: float) -> bool:
        """Count an event past the certificate, and return whether a check is due."""
        running = self._running_counter()
        if type(outcome) in EXCLUDED_TYPES:
            running.excluded.note(outcome)
            return False
        if isinstance(running, WeightCounter):
            running.add_weight(outcome, weight)
        elif running.add(outcome):
            return self._may_be_refuted(outcome, running)
        if running.target:
            return False
        self._pause -= 1
        if self._pause > 0:
            return False
        self._pause = max(_MIN_STRIDE, running.n_events // _N_CHECKS)
        return True

    def _may_be_refuted(self, value: Any, running: BoundedCounter) -> bool:
        """A value has reached the target. Mostly the answer has grown too, which saves a check."""
        verdict = self._certified_verdict
        if self.warned or value in verdict.values:
            return False
        target = self.question.refuting_count(verdict, running)
        if target > running.target and self.question.within == 1:
            running.raise_target(target, value)
            return False
        return True

    def _running_counter(self) -> BoundedCounter:
        if self._running is None:
            summary = super().all_counts.summary()._replace(excluded=self.counter.excluded)
            self._start_running().start_from(summary)
            self._aim()
        assert self._running is not None
        return self._running

    def _start_running(self) -> BoundedCounter:
        question = replace(self.question, support=None)
        self._running = WeightCounter(question) if self.thinning else BoundedCounter(question)
        return self._running

    def _aim(self) -> None:
        """Tell the running counter when to ask for a check, and let `learn_one` add to it."""
        running, question = self._running, self.question
        assert running is not None
        if self.thinning:
            return
        running.target = question.refuting_count(self._certified_verdict, running)
        if isinstance(self.counter, ExactCounter):
            self.counter.withdraw_fast_increments()
        if running.target and question.on is None and question.budget is None:
            running.fast_increments = self.fast_increments
