"""What the monitors share: they put an estimator's question again and again."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from river import base

from streammode._common.checks import require
from streammode._common.columns import as_events
from streammode._common.result import Result
from streammode._counters import make_counter
from streammode._estimators.base import Estimator
from streammode._estimators.pickling import VersionedPickle


class BaseMonitor(VersionedPickle, base.Estimator):
    learn_one: Callable[..., None]

    def __init__(self, estimator: Estimator) -> None:
        rule = "an estimator such as ModeEstimator"
        require(isinstance(estimator, Estimator), "estimator", rule, estimator)
        self.estimator = estimator
        self._question = estimator._test.question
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
    @abstractmethod
    def result(self) -> Result: ...

    def update(self, x: Any) -> None:
        """`learn_one`, under the name that River's drift detectors use."""
        self.learn_one(x)

    def predict_one(self, x: Any = None) -> Any:
        """The value of `result`."""
        return self.result.value

    def _learn_each(self, events: Iterable[Any], *beside: Iterable[Any]) -> None:
        changed = False
        for arguments in zip(as_events(events), *beside, strict=False):
            self.learn_one(*arguments)
            changed |= self._drift_detected
        self._drift_detected = changed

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

    def _own(self) -> set[str]:
        return {"estimator", "_question", "_certificate", "_drift_detected"}
