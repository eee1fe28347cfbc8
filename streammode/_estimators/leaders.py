"""The River estimators."""

import copy
from collections.abc import Iterable, Iterator
from dataclasses import fields
from typing import Any, Self

from river import base

from streammode._basics.checks import require, require_count
from streammode._basics.errors import EventError
from streammode._basics.public import public
from streammode._basics.result import Result
from streammode._basics.terms import Compare, On, Question
from streammode._engine.batches import learn_batch
from streammode._engine.race import Race
from streammode._estimators.stored import Stored


class Estimator(Stored, base.Estimator):
    """River's interface to a race."""

    def _start(self, **params: Any) -> None:
        self._race = Race(Question(**params))
        for name, value in params.items():
            setattr(self, name, value)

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
        if tickets := self._race.tickets:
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
        question = self._race.question
        return question.answer([entry.value for entry in self._race.tally.leaders(question.size)])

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
        self._start(**state["params"])
        self._race.load(state["race"])

    def _own(self) -> set[str]:
        return {"_race", *(field.name for field in fields(Question))}


@public
class ModeEstimator(Estimator):
    """Finds the most frequent value of a stream, and says when it is proved.

    If events are independent and alike, the chance of ever certifying a wrong value is at most
    `delta`, however often one looks and however many values exist.

    Parameters
    ----------
    delta
        The chance of ever certifying a wrong answer.
    on
        A field name, a tuple of names, or a function of the event. Without it a one-key dict
        gives its value, a larger dict the tuple of its values by sorted key, and anything else
        itself.
    compare
        `compare(a, b)` says whether two events are of one class. With it, values need no hash,
        and the answer is the first member seen of the largest class.
    tolerance
        Accept a value whose share is at least `1 - tolerance` times the largest, so that ties end.
    within
        Accept any one of this many most frequent values.
    noise
        An upper bound on the chance that a call of `compare` is wrong, independently on each call.
    max_comparisons
        Give up, uncertified, after this many calls of `compare`.
    rule
        "betting", or one of the published rules "ppr" and "bernstein", which need `support`.
    support
        An upper bound on the number of distinct values. Seeing more is an error.
    capacity
        Keep at most this many counters. The guarantee still holds.
    guard
        Withhold the certificate while the stream looks bursty. None means off, except under a
        Kafka consumer and the command.

    Examples
    --------
    >>> import random
    >>> from streammode import ModeEstimator
    >>> rng = random.Random(1)
    >>> model = ModeEstimator(delta=0.01)
    >>> while not model.certified:
    ...     model.learn_one(rng.choice("aaabc"))
    >>> model.predict_one()
    'a'

    References
    ----------
    Shah, Choudhury, Karamchandani and Gopalan, "Sequential Mode Estimation with Oracle Queries",
    AAAI 2020.
    """

    def __init__(
        self,
        delta: float = 0.01,
        *,
        on: On = None,
        compare: Compare | None = None,
        tolerance: float = 0.0,
        within: int = 1,
        noise: float = 0.0,
        max_comparisons: int | None = None,
        rule: str = "betting",
        support: int | None = None,
        capacity: int | None = None,
        guard: bool | None = None,
    ) -> None:
        self._start(**_arguments(locals()))


@public
class TopModesEstimator(Estimator):
    """Finds the `m` most frequent values of a stream, and says when the set is proved.

    The set is certified, not its order. With a tolerance, each member's share is at least
    `1 - tolerance` times that of any value left out.

    Parameters
    ----------
    m
        How many values to find. The other parameters are those of `ModeEstimator`.

    Examples
    --------
    >>> from streammode import TopModesEstimator
    >>> model = TopModesEstimator(2)
    >>> model.learn_many(list("aaaabbbc") * 100)
    >>> model.certified, model.predict_one()
    (True, ('a', 'b'))
    """

    def __init__(
        self,
        m: int,
        delta: float = 0.01,
        *,
        on: On = None,
        compare: Compare | None = None,
        tolerance: float = 0.0,
        noise: float = 0.0,
        max_comparisons: int | None = None,
        rule: str = "betting",
        support: int | None = None,
        capacity: int | None = None,
        guard: bool | None = None,
    ) -> None:
        require_count("m", m)
        self._start(**_arguments(locals()))

    @classmethod
    def _unit_test_params(cls) -> Iterator[dict[str, Any]]:
        yield {"m": 2}


def _arguments(scope: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in scope.items() if name != "self"}
