"""What every estimator is."""

import copy
from collections.abc import Iterable
from dataclasses import fields
from typing import Any, ClassVar, Self

from river import base

from streammode._basics.checks import require
from streammode._basics.errors import EventError
from streammode._basics.result import Result
from streammode._engine.batches import learn_batch
from streammode._engine.race import Race
from streammode._estimators.stored import Stored
from streammode._questions import Leaders, Question


class Estimator(Stored, base.Estimator):
    """River's interface to a race."""

    __slots__ = ("_tickets",)  # read for every event, and a slot is read the fastest
    _asks: ClassVar[type[Question]] = Leaders

    def _start(self, arguments: dict[str, Any]) -> None:
        params = {name: value for name, value in arguments.items() if name != "self"}
        self._race = Race(self._question(params))
        self._tickets = self._race.tickets
        vars(self).update(params)

    def _question(self, params: dict[str, Any]) -> Question:
        return self._asks(**params)

    @property
    def _supervised(self) -> bool:
        return False

    @property
    def certified(self) -> bool:
        """Whether the answer is proved. From then on, events are ignored."""
        return self._race.certified

    @property
    def result(self) -> Result:
        """The present answer, and what it rests on."""
        return self._race.result()

    def learn_one(self, x: Any) -> None:
        """Count one event."""
        if tickets := self._tickets:
            # A value seen lately is counted right here: one more call would halve the speed.
            try:
                for _ in tickets[x]:
                    return
            except (KeyError, TypeError):
                pass
        self._race.learn(x)

    def learn_many(self, X: Iterable[Any]) -> None:
        """Count a list, an array, a series or a frame's rows, as a loop over `learn_one` would."""
        learn_batch(self._race, X)

    def predict_one(self, x: Any = None) -> Any:
        """The current leader (a tuple for the top m), or None before any event."""
        values = self._race.referee.values()
        return self._race.question.answer(values) if self._race.tally.total else None

    def predict_proba_one(self, x: Any = None) -> dict[Any, float]:
        """The share of the events that each value held has had."""
        tally = self._race.tally
        total = tally.total
        try:
            return {value: count / total for value, count in tally.counts()}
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
            clone._race.load(copy.deepcopy(self._race.dump()))
        return clone

    def _dump(self) -> dict[str, Any]:
        question = self._race.question
        params = {
            f.name: getattr(question, f.name) for f in fields(question) if f.name in vars(self)
        }
        return {"params": params, "race": self._race.dump()}

    def _load(self, state: dict[str, Any]) -> None:
        self._start(state["params"])
        self._race.load(state["race"])

    def _own(self) -> set[str]:
        return {"_race", *(field.name for field in fields(self._asks))}
