"""Takes live events through the selection to an estimator, or to a pipeline that ends in one."""

from collections.abc import Callable, Iterable
from typing import Any

from streammode import ParameterError, Result
from streammode._common import Reason, is_excluded

from .._selection import Selection
from .._selection.diagnostics import finalize
from .._selection.objects import ObjectFieldReader
from .._selection.source_info import SourceInfo
from .._support.arguments import running


class EstimatorFeeder(SourceInfo):
    """Applies a selection to each event, and gives the outcome to an estimator."""

    noun, name = "event", "the stream"
    nulls_are_usual = True

    def __init__(self, estimator: Any, **selecting: Any) -> None:
        self.model, self.test = running(estimator)
        question = self.test.question
        nested = hasattr(self.model, "steps") or bool(question.on or question.compare)
        self.selection = selection = Selection(nested=nested, iid=True, **selecting)
        if selection.weight is not None:
            raise ParameterError("weight needs an estimator with max_weight", parameter="weight")
        self._objects = ObjectFieldReader(selection)
        self._selects = selection.fields != (None,) or not selection.plain
        direct = self.take if hasattr(self.model, "steps") else self.model.learn_one
        self.learn: Callable[[Any], None] = self._select if self._selects else direct

    def describe(self) -> str:
        return self._objects.describe()

    def events(self, data: Iterable[Any]) -> Iterable[Any]:
        """The data as events in their order. Those of a frame are its rows."""
        return data if isinstance(data, list) else self._objects.rows(data)

    def take(self, outcome: Any) -> None:
        """Learn what the selection has made of an event. A pipeline's steps see no gap."""
        if is_excluded(outcome):
            self.test.learn(outcome)
        else:
            self.model.learn_one(outcome)

    async def learn_async(self, event: Any) -> None:
        event = self._objects(event) if self._selects else event
        if not is_excluded(event):
            # A pipeline cannot await its last step for us.
            for step in list(getattr(self.model, "steps", {}).values())[:-1]:
                step.learn_one(event)
                event = step.transform_one(event)
        await self.test.learn_async(event)

    def result(self, stop: Reason) -> Result:
        return finalize(self.test.result(stop), self.selection, self)

    def _select(self, event: Any) -> None:
        self.take(self._objects(event))
