"""The base class of the monitors, which answer an estimator's question again and again."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from itertools import repeat
from typing import Any

from river import base

from streammode._common.checks import require
from streammode._common.columns import as_events
from streammode._common.field_check import FieldCheck
from streammode._common.keys import make_key
from streammode._common.outcomes import is_excluded
from streammode._common.result import Result
from streammode._counters import make_counter
from streammode._estimators.base import Estimator
from streammode._estimators.pickling import VersionedPickle
from streammode._estimators.weight_reader import WeightReader


class BaseMonitor(VersionedPickle, base.Estimator):
    """Keeps the latest certificate, and signals when a new one has another answer."""

    learn_one: Callable[..., None]
    _weights: WeightReader

    def __init__(self, estimator: Estimator) -> None:
        rule = "an estimator such as ModeEstimator"
        require(isinstance(estimator, Estimator), "estimator", rule, estimator)
        self.estimator = estimator
        self._question = estimator._test.question
        self._key = make_key(self._question)
        self._field_check = FieldCheck(self._question.names)
        self._certificate: Result | None = None
        self._drift_detected = False

    @property
    def _supervised(self) -> bool:
        """A pipeline passes `w` to its last step only if that is supervised."""
        return self._weights.weighted

    @property
    def drift_detected(self) -> bool:
        """Whether the last event or batch changed the certified answer. The first is no change."""
        return self._drift_detected

    @property
    @abstractmethod
    def result(self) -> Result: ...

    def update(self, x: Any, *, w: float | None = None) -> None:
        """`learn_one`, under the name that River's drift detectors use."""
        self.learn_one(x, w=w)

    def predict_one(self, x: Any = None) -> Any:
        """The value of `result`."""
        return self.result.value

    def _outcome(self, event: Any) -> Any:
        if is_excluded(event):
            return event
        value = self._key(event)
        if self._field_check.unseen:
            self._field_check.observe(event, value)
        return value

    def _learn_each(self, events: Iterable[Any], w: Any, seconds: Iterable[Any]) -> None:
        """`seconds` are the second arguments of `learn_one`."""
        changed = False
        weights: Iterable[Any] = self._weights.many(w, events) or repeat(None)
        for event, second, weight in zip(as_events(events), seconds, weights, strict=False):
            self.learn_one(event, second, w=weight)
            changed |= self._drift_detected
        self._drift_detected = changed
        self._field_check.finish()

    def _announce(self, result: Result) -> None:
        if result.certified:
            previous, self._certificate = self._certificate, result
            self._drift_detected |= bool(previous and self._differ(previous.values, result.values))

    def _differ(self, old: Sequence[Any], new: Sequence[Any]) -> bool:
        if self._question.compare is None:
            return set(old) != set(new)
        same = make_counter(self._question).same
        return not all(any(same(ours, theirs) for theirs in old) for ours in new)

    def _dump(self) -> dict[str, Any]:
        return {
            "estimator": self.estimator,
            "certificate": self._certificate and dict(vars(self._certificate)),
            "drift_detected": self._drift_detected,
        }

    def _load(self, state: dict[str, Any]) -> None:
        self._certificate = state["certificate"] and Result(**state["certificate"])
        self._drift_detected = state["drift_detected"]
        if self._certificate:
            self._field_check.unseen = []

    def _own(self) -> set[str]:
        derived = {"_question", "_key", "_field_check", "_weights"}
        return {*self._parameter_names, *derived, "_certificate", "_drift_detected"}
