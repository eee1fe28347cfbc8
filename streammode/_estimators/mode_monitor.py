"""`ModeMonitor`, which certifies an unbounded stream again and again."""

from collections.abc import Iterable
from itertools import repeat
from typing import Any

from streammode._common.outcomes import is_excluded
from streammode._common.public import public
from streammode._common.result import Result
from streammode._engine.sequential_test import SequentialTest
from streammode._engine.thinning import thinning_rng
from streammode._estimators.base import Estimator
from streammode._estimators.base_monitor import BaseMonitor
from streammode._estimators.modes import ModeEstimator
from streammode._estimators.weight_reader import WeightReader

_STRIDE = 128
_GUARDED_STRIDE = 512
"""Events between the starts of attempts. The briefest lives two strides: past the guard's wait."""


@public
class ModeMonitor(BaseMonitor):
    """Certifies an unbounded stream again and again, and signals when the answer changes.

    Several attempts run at once, started at staggered ages so that old events cannot hide a
    change. A certificate ends them all, and the next round starts from nothing. `delta` holds
    for each attempt: over many, expect up to `delta * n_attempts` wrong certificates.

    Parameters
    ----------
    estimator
        States the question, and is not itself updated. Its `stop` is ignored. Defaults to
        `ModeEstimator()`.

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
        super().__init__(ModeEstimator() if estimator is None else estimator)
        bound, remedy = self._question.max_weight, "give the estimator a max_weight"
        self._weights = WeightReader(weighted=bound is not None, max_weight=bound, remedy=remedy)
        self._thinning_rng = None if bound is None else thinning_rng(self._question.seed)
        self._attempts = {0: self._new_attempt()}
        """By the stride of this round at which they started."""
        self._age = 0
        self._n_attempts = 1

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
        """How many attempts were started. Each may be wrong with probability `delta`."""
        return self._n_attempts

    def learn_one(self, x: Any, y: Any = None, *, w: float | None = None) -> None:
        """Count one event. Its weight `w` needs `max_weight`. A pipeline's `y` is ignored."""
        self._drift_detected = False
        weight, value = self._weights.one(w), self._outcome(x)
        if winner := self._add(value, weight):
            self._announce(winner.result())
            self._attempts, self._age = {0: self._new_attempt()}, 0
            self._n_attempts += 1
        elif not is_excluded(value):
            self._grow_older()

    def learn_many(self, X: Iterable[Any], y: Any = None, *, w: Any = None) -> None:
        """Count many events. `drift_detected` then says whether any of them changed the answer."""
        self._learn_each(X, w, repeat(None))

    def _new_attempt(self) -> SequentialTest:
        return SequentialTest(self._question, self._thinning_rng)

    def _add(self, value: Any, weight: float) -> SequentialTest | None:
        """Give the value to each attempt. The youngest certificate has the freshest evidence."""
        winner = None
        for start, attempt in reversed(self._attempts.items()):
            try:
                if not attempt.finished:
                    attempt.add(value, weight)
            except BaseException:
                self._lose(value, start)
                raise
            if attempt.certified and not winner:
                winner = attempt
        return winner

    def _lose(self, value: Any, failed: int) -> None:
        """Older attempts are charged for it. Younger ones end: they would count a retry twice."""
        self._attempts = {start: test for start, test in self._attempts.items() if start <= failed}
        for start, attempt in self._attempts.items():
            if start < failed and not attempt.finished and self._question.compare:
                attempt.lose(value)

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
        self._attempts[now] = self._new_attempt()
        self._n_attempts += 1

    def _dump(self) -> dict[str, Any]:
        return super()._dump() | {
            "attempts": {start: attempt.dump() for start, attempt in self._attempts.items()},
            "age": self._age,
            "n_attempts": self._n_attempts,
        }

    def _load(self, state: dict[str, Any]) -> None:
        ModeMonitor.__init__(self, state["estimator"])
        super()._load(state)
        for start, attempt in state["attempts"].items():
            self._attempts[start] = self._new_attempt()
            self._attempts[start].load(attempt)
        self._age, self._n_attempts = state["age"], state["n_attempts"]

    def _own(self) -> set[str]:
        return super()._own() | {"_attempts", "_age", "_n_attempts", "_thinning_rng"}
