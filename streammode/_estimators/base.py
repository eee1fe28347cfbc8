"""The base class of the estimators."""

import copy
from collections.abc import Iterable
from dataclasses import fields
from typing import Any, ClassVar, Self

from river import base

from streammode._common.checks import require
from streammode._common.errors import EventError
from streammode._common.result import Result
from streammode._engine.access import RunsSequentialTest
from streammode._engine.batches import learn_batch
from streammode._engine.sequential_test import SequentialTest
from streammode._estimators.pickling import VersionedPickle
from streammode._questions import Question
from streammode._questions.top_k import TopKQuestion


class Estimator(RunsSequentialTest, VersionedPickle, base.Estimator):
    """River's interface to a sequential test."""

    __slots__ = ("_tickets",)  # read for every event, and a slot is read the fastest
    _asks: ClassVar[type[Question]] = TopKQuestion

    def _start(self, arguments: dict[str, Any]) -> None:
        params = {name: value for name, value in arguments.items() if name != "self"}
        self._test = SequentialTest(self._question(params))
        self._tickets = self._test.fast_increments
        vars(self).update(params)

    def _question(self, params: dict[str, Any]) -> Question:
        return self._asks(**params)

    @property
    def _supervised(self) -> bool:
        return False

    @property
    def certified(self) -> bool:
        """Whether the answer is proved. From then on, events are ignored."""
        return self._test.certified

    @property
    def result(self) -> Result:
        """The present answer, and what it rests on."""
        return self._test.result()

    def learn_one(self, x: Any) -> None:
        """Count one event."""
        if fast_increments := self._tickets:
            # A value seen lately is counted right here: one more call would halve the speed.
            try:
                for _ in fast_increments[x]:
                    return
            except (KeyError, TypeError):
                pass
        self._test.learn(x)

    def learn_many(self, X: Iterable[Any]) -> None:
        """Count a list, an array, a series or a frame's rows, as a loop over `learn_one` would."""
        learn_batch(self._test, X)

    def predict_one(self, x: Any = None) -> Any:
        """The current leader (a tuple for the top m), or None before any event."""
        values = self._test.criterion.values()
        return self._test.question.answer(values) if self._test.counter.total else None

    def predict_proba_one(self, x: Any = None) -> dict[Any, float]:
        """The share of the events that each value held has had."""
        counter = self._test.counter
        total = counter.total
        try:
            return {value: count / total for value, count in counter.counts()}
        except TypeError:
            raise EventError(
                "events without a hash cannot be the keys of a dict: use result.leaders"
            ) from None

    def clone(
        self, new_params: dict[str, Any] | None = None, include_attributes: bool = False
    ) -> Self:
        """A fresh estimator with the same parameters. Callbacks are shared, not copied."""
        clone = type(self)(**self._get_params() | (new_params or {}))
        if include_attributes:
            # A certificate earned for one question says nothing of another.
            require(not new_params, "new_params", "empty when the counts are kept", new_params)
            clone._test.load(copy.deepcopy(self._test.dump()))
        return clone

    def _dump(self) -> dict[str, Any]:
        question = self._test.question
        params = {
            f.name: getattr(question, f.name) for f in fields(question) if f.name in vars(self)
        }
        return {"params": params, "race": self._test.dump()}

    def _load(self, state: dict[str, Any]) -> None:
        self._start(state["params"])
        self._test.load(state["race"])

    def _own(self) -> set[str]:
        return {"_test", *(field.name for field in fields(self._asks))}
