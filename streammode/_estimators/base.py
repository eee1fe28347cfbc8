"""The base class of the estimators."""

import copy
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Self

from river import base

from streammode._common.checks import require_count
from streammode._common.errors import EventError
from streammode._common.result import Result
from streammode._engine.access import RunsSequentialTest
from streammode._engine.batches import learn_batch
from streammode._engine.continuous_test import ContinuousTest
from streammode._engine.refutable_test import RefutableTest
from streammode._engine.results import null_as_none
from streammode._engine.thinning import thinning_rng
from streammode._estimators.pickling import VersionedPickle
from streammode._estimators.weight_reader import WeightReader
from streammode._questions import Question
from streammode._questions.top_k import TopKQuestion


class Estimator(RunsSequentialTest, VersionedPickle, base.Estimator):
    """River's interface to a sequential test."""

    __slots__ = ("_fast_increments",)  # read for every event, and a slot is read the fastest
    _question_class: ClassVar[type[Question]] = TopKQuestion

    def _start(self, **params: Any) -> None:
        question = self._make_question(params)
        test_class = RefutableTest if question.stop else ContinuousTest
        weighted = question.max_weight is not None
        self._test = test_class(question, thinning_rng(question.seed) if weighted else None)
        self._fast_increments = self._test.fast_increments
        self._weights = WeightReader(
            weighted=weighted, max_weight=question.max_weight, remedy="set max_weight"
        )
        vars(self).update({name: getattr(question, name) for name in self._parameter_names})

    def _make_question(self, params: dict[str, Any]) -> Question:
        return self._question_class(**params)

    @property
    def _supervised(self) -> bool:
        """A pipeline passes `w` to its last step only if that is supervised."""
        return self._weights.weighted

    @property
    def certified(self) -> bool:
        """Whether the answer is proved, and the events given so far do not contradict it."""
        return self._test.certified

    @property
    def result(self) -> Result:
        """The present answer, and what it rests on."""
        return self._test.result()

    def learn_one(self, x: Any, y: Any = None, w: float | None = None) -> None:
        """Count one event. Its weight `w` needs `max_weight`. A pipeline's `y` is ignored."""
        if w is None:
            # A value seen lately is counted right here: one more call would halve the speed.
            try:
                for _ in self._fast_increments.get(x, ()):
                    return
            except Exception:  # it has no hash, which the key may not need
                pass
            if not self._weights.weighted:
                self._test.learn(x)
                return
        self._test.learn(x, self._weights.one(w))

    def learn_many(self, X: Iterable[Any], y: Any = None, *, w: Any = None) -> None:
        """Count a list, an array, a series or a frame's rows, as a loop over `learn_one` would.

        `w` is one weight, or one for each event. An iterator is read only up to the certificate.
        """
        learn_batch(self._test, X, self._weights.many(w, X))

    def learn_counts(self, counts: Mapping[Any, int]) -> None:
        """Count events whose order is unknown, such as a `Counter` of saved votes.

        The counts must be whole numbers that cover every event of a run once. The top few of a
        larger count will not do, and neither will weights or percentages.
        """
        self._test.learn_counts(counts)

    def predict_one(self, x: Any = None) -> Any:
        """The value of `result` (a tuple for any question but the mode), or None before any."""
        test = self._test
        if not test.all_counts.n_events:
            return None
        return test.question.answer([*map(null_as_none, test.values())])

    def predict_proba_one(self, x: Any = None) -> dict[Any, float]:
        """Each value's share of the events that `result` speaks for."""
        counter = self._test.result_counts
        total = counter.total
        try:
            return {null_as_none(value): count / total for value, count in counter.counts()}
        except TypeError:
            raise EventError(
                "events without a hash cannot be the keys of a dict: use result.leaders"
            ) from None

    def most_common(self, n: int | None = None) -> list[tuple[Any, float]]:
        """The `n` largest (value, count) pairs, or all. They go on past the certificate."""
        require_count("n", n, least=0, optional=True)
        return [(null_as_none(v), count) for v, count in self._test.all_counts.most_common(n)]

    def clone(
        self, new_params: dict[str, Any] | None = None, include_attributes: bool = False
    ) -> Self:
        """A fresh estimator with the same parameters. Callbacks are shared, not copied."""
        self._check_clone(new_params, include_attributes)
        clone = type(self)(**self._get_params() | (new_params or {}))
        if include_attributes:
            clone._test.load(copy.deepcopy(self._test.dump()))
        return clone

    def _dump(self) -> dict[str, Any]:
        params = {name: getattr(self._test.question, name) for name in self._parameter_names}
        return {"params": params, "race": self._test.dump()}

    def _load(self, state: dict[str, Any]) -> None:
        self._start(**state["params"])  # an older format lacks newer parameters
        self._test.load(state["race"])

    def _own(self) -> set[str]:
        return {"_test", "_weights", *self._parameter_names}
