"""Takes live events through the selection to an estimator, or to a pipeline that ends in one."""

from collections.abc import Callable, Iterable
from typing import Any

from streammode import ParameterError, Result
from streammode._common import NULL, Reason, as_weight, features_of, is_excluded
from streammode._engine import ExcludedCounts

from .._selection import Selection
from .._selection.diagnostics import finalize, missing_fields, remarks
from .._selection.objects import ObjectFieldReader
from .._selection.source_info import SourceInfo
from .._support.arguments import running

_N_DESCRIBED, _MAX_HELD = 20, 100_000


class EstimatorFeeder(SourceInfo):
    """Applies a selection to each event, and gives the outcome to an estimator."""

    noun, name = "event", "the stream"
    nulls_are_usual = True

    def __init__(self, estimator: Any, **selecting: Any) -> None:
        self.model, self.test = running(estimator)
        question = self.test.question
        nested = hasattr(self.model, "steps") or bool(question.on or question.compare)
        self.selection = selection = Selection(nested=nested, iid=True, **selecting)
        self._weighted = selection.weight is not None
        if self._weighted and question.max_weight is None:
            raise ParameterError(
                "weight needs an estimator with max_weight when events are read in order, since "
                "without a bound one unread event may outweigh the rest",
                parameter="weight",
            )
        self._steps = list(getattr(self.model, "steps", {}).values())[:-1]
        self._takes_features = bool(self._steps) and _takes_features(self._steps[0])
        self._objects = ObjectFieldReader(selection)
        self._selects = selection.fields != (None,) or not selection.plain
        self._held: list[Any] | None = [] if selection.nulls else None
        """Under `nulls`, the outcomes that wait until some event has had each field."""
        direct = self.take if hasattr(self.model, "steps") else self.model.learn_one
        self.learn: Callable[[Any], None] = self._select if self._selects else direct

    def describe(self) -> str:
        return self._objects.describe()

    def events(self, data: Iterable[Any]) -> Iterable[Any]:
        """The data as events in their order. Those of a frame are its rows."""
        return data if isinstance(data, list) else self._objects.rows(data)

    def take(self, outcome: Any) -> None:
        """Learn what the selection has made of an event. A pipeline's steps see only values."""
        if self._held is None:
            self._take(outcome)
        else:
            for ready in self._released(outcome):
                self._take(ready)

    async def learn_async(self, event: Any) -> None:
        for ready in self._released(self._objects(event) if self._selects else event):
            await self._take_async(ready)

    def result(self, stop: Reason) -> Result:
        self._check_names()
        return finalize(self.test.result(stop), self.selection, self)

    def _released(self, outcome: Any) -> list[Any]:
        """The outcomes that may be learnt now. A mistyped name must not be certified as null."""
        held = self._held
        if held is None:
            return [outcome]
        held.append(outcome)
        unseen = self.selection.stats.unseen
        if len(held) <= _N_DESCRIBED:
            unseen &= {self.selection.time, *missing_fields(self.selection, self)} - {None}
        if not unseen:
            self._held = None
            return held
        if len(held) >= _MAX_HELD:
            self._check_names()
        return []

    def _check_names(self) -> None:
        if self._held:
            remarks(self.selection, self, len(self._held), ExcludedCounts(), ended=True)

    def _take(self, outcome: Any) -> None:
        event, weight = self._split(outcome)
        if is_excluded(event) or event is NULL:
            self.test.learn(event, weight)
        elif self._weighted:
            self.model.learn_one(event, w=weight)
        else:
            self.model.learn_one(event)

    async def _take_async(self, outcome: Any) -> None:
        event, weight = self._split(outcome)
        if not is_excluded(event) and event is not NULL:
            # A pipeline cannot await its last step for us.
            for step in self._steps:
                step.learn_one(event)
                event = step.transform_one(event)
        await self.test.learn_async(event, weight)

    def _select(self, event: Any) -> None:
        self.take(self._objects(event))

    def _split(self, outcome: Any) -> tuple[Any, float]:
        """The event for the estimator, and its weight."""
        if is_excluded(outcome):
            return outcome, 1
        weight = 1
        if self._weighted:
            _, outcome, weight = outcome
        if self._takes_features:
            outcome = features_of(outcome)
        if (max_weight := self.test.question.max_weight) is None:
            return outcome, 1
        return outcome, as_weight(weight, max_weight)


def _takes_features(step: Any) -> bool:
    """Whether a step needs the `x` of an (x, y) pair. The user's own code may want the pair."""
    cls = type(step)
    return cls.__module__.startswith("river.") and cls.__name__ != "FuncTransformer"
