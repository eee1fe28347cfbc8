"""Certifies an endless stream again and again."""

from collections.abc import Iterable
from typing import Any

from river import base

from streammode._basics.checks import require
from streammode._basics.columns import as_column
from streammode._basics.gaps import is_gap
from streammode._basics.public import public
from streammode._basics.result import Result
from streammode._engine.race import Race
from streammode._estimators.base import Estimator
from streammode._estimators.leaders import ModeEstimator
from streammode._estimators.stored import Stored

_STRIDE = 128
_GUARDED_STRIDE = 512
"""Events between the starts of attempts. The briefest lives two strides: past the guard's wait."""


@public
class ModeMonitor(Stored, base.Estimator):
    """Certifies an endless stream again and again, and signals when the answer changes.

    Several attempts run at once, started at staggered ages so that old events cannot hide a
    change. A certificate ends them all, and the next round starts from nothing. `delta` holds
    for each attempt: over many, expect up to `delta * n_attempts` wrong certificates.

    Parameters
    ----------
    estimator
        States the question, and is not itself updated. Defaults to `ModeEstimator()`.

    Examples
    --------
    >>> from streammode import ModeEstimator, ModeMonitor
    >>> monitor = ModeMonitor(ModeEstimator(delta=1e-6))
    >>> for position, event in enumerate("aaab" * 500 + "abbb" * 500):
    ...     monitor.learn_one(event)
    ...     if monitor.drift_detected:
    ...         print(monitor.predict_one(), 2000 < position < 2300)
    b True
    """

    def __init__(self, estimator: Estimator | None = None) -> None:
        usable = estimator is None or hasattr(estimator, "_race")
        require(usable, "estimator", "a ModeEstimator or a TopModesEstimator", estimator)
        self.estimator = ModeEstimator() if estimator is None else estimator
        self._question = self.estimator._race.question
        self._attempts = {0: Race(self._question)}
        """By the stride of this round at which they started."""
        self._age = 0
        self._n_attempts = 1
        self._certificate: Result | None = None
        self._drift_detected = False

    @property
    def _supervised(self) -> bool:
        return False

    @property
    def drift_detected(self) -> bool:
        """Whether the last event or batch changed the certified answer. The first is no change."""
        return self._drift_detected

    @property
    def certified(self) -> bool:
        """Whether any attempt has been certified yet."""
        return self._certificate is not None

    @property
    def result(self) -> Result:
        """The latest certificate or, before the first, the state of the oldest attempt."""
        return self._certificate or self.pending

    @property
    def pending(self) -> Result:
        """The state of all events since the latest certificate."""
        return self._attempts[0].result()

    @property
    def n_attempts(self) -> int:
        """How many attempts were started. Each may be wrong with chance `delta`."""
        return self._n_attempts

    def learn_one(self, x: Any) -> None:
        """Count one event."""
        self._drift_detected = False
        value = self._attempts[0].outcome(x)
        winner = None
        for attempt in self._attempts.values():
            if not attempt.finished:
                attempt.add(value)
            if attempt.certified:
                winner = attempt  # the youngest has the freshest evidence
        if winner:
            self._announce(winner)
        elif not is_gap(value):
            self._grow_older()

    def update(self, x: Any) -> None:
        """`learn_one`, under the name that River's drift detectors use."""
        self.learn_one(x)

    def learn_many(self, X: Iterable[Any]) -> None:
        """Count many events. `drift_detected` then says whether any of them changed the answer."""
        changed = False
        column = as_column(X)
        for x in X if column is None else column:
            self.learn_one(x)
            changed |= self._drift_detected
        self._drift_detected = changed

    def predict_one(self, x: Any = None) -> Any:
        """The latest certified answer or, before the first, the current leader."""
        return self.result.value

    def _announce(self, winner: Race) -> None:
        previous, result = self._certificate, winner.result()
        self._drift_detected = previous is not None and not all(
            any(winner.tally.same(new, old) for old in previous.values) for new in result.values
        )
        self._certificate = result
        self._attempts, self._age = {0: Race(self._question)}, 0
        self._n_attempts += 1

    def _grow_older(self) -> None:
        self._age += 1
        now, rest = divmod(self._age, _GUARDED_STRIDE if self._question.guard else _STRIDE)
        if rest:
            return
        # An attempt lives for twice the largest power of 2 that divides its start, so there is
        # always one of about any age. The first lives until the round ends.
        self._attempts = {
            start: attempt
            for start, attempt in self._attempts.items()
            if not start or now - start < 2 * (start & -start)
        }
        self._attempts[now] = Race(self._question)
        self._n_attempts += 1

    def _dump(self) -> dict[str, Any]:
        return {
            "estimator": self.estimator,
            "attempts": {start: attempt.dump() for start, attempt in self._attempts.items()},
            "age": self._age,
            "n_attempts": self._n_attempts,
            "certificate": self._certificate and dict(vars(self._certificate)),
            "drift_detected": self._drift_detected,
        }

    def _load(self, state: dict[str, Any]) -> None:
        ModeMonitor.__init__(self, state["estimator"])
        for start, attempt in state["attempts"].items():
            self._attempts[start] = Race(self._question)
            self._attempts[start].load(attempt)
        self._age, self._n_attempts = state["age"], state["n_attempts"]
        self._certificate = state["certificate"] and Result(**state["certificate"])
        self._drift_detected = state["drift_detected"]

    def _own(self) -> set[str]:
        return set(vars(ModeMonitor()))
