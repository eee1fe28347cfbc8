"""The mode as a River statistic. It has its own module because `river.stats` is slow to import."""

from collections.abc import Mapping
from typing import Any

from river import stats

from streammode._common.errors import ParameterError
from streammode._common.public import public
from streammode._common.result import Result
from streammode._estimators.modes import ModeEstimator
from streammode._estimators.pickling import VersionedPickle


@public
class CertifiedMode(VersionedPickle, stats.base.Univariate[Any]):
    """The mode as a River statistic, for `feature_extraction.Agg` and `StatImputer`.

    `get` gives the current leader. Once that is certified, it stays unless later events contradict
    it. `delta` holds for each group: for all of n groups at once, divide it by n.

    Parameters
    ----------
    delta, tolerance, within, capacity, guard, stop, max_weight, seed
        As for `ModeEstimator`.

    Examples
    --------
    >>> from river import feature_extraction
    >>> from streammode import CertifiedMode
    >>> agg = feature_extraction.Agg(on="drink", by="city", how=CertifiedMode(delta=0.01))
    >>> for day in range(40):
    ...     agg.learn_one({"city": "Leeds", "drink": "tea"})
    ...     agg.learn_one({"city": "Lyon", "drink": ["wine", "coffee"][day % 2]})
    >>> {group: result.certified for group, result in CertifiedMode.results(agg).items()}
    {('Leeds',): True, ('Lyon',): False}
    """

    def __init__(
        self,
        delta: float = 0.01,
        *,
        tolerance: float = 0.0,
        within: int = 1,
        capacity: int | None = None,
        guard: bool | None = None,
        stop: bool = True,
        max_weight: float | None = None,
        seed: int | None = None,
    ) -> None:
        self._estimator = ModeEstimator(
            delta,
            tolerance=tolerance,
            within=within,
            capacity=capacity,
            guard=guard,
            stop=stop,
            max_weight=max_weight,
            seed=seed,
        )
        vars(self).update(self._params())

    @property
    def name(self) -> str:
        return "certified_mode"

    @property
    def certified(self) -> bool:
        return self._estimator.certified

    @property
    def result(self) -> Result:
        return self._estimator.result

    def update(self, x: Any, w: float | None = None) -> None:
        self._estimator.learn_one(x, None, w)

    def learn_counts(self, counts: Mapping[Any, int]) -> None:
        """As for `ModeEstimator`."""
        self._estimator.learn_counts(counts)

    def most_common(self, n: int | None = None) -> list[tuple[Any, float]]:
        """The `n` largest (value, count) pairs, or all. They go on past the certificate."""
        return self._estimator.most_common(n)

    def get(self) -> Any:
        return self._estimator.predict_one()

    @staticmethod
    def results(agg: Any) -> dict[Any, Result]:
        """The result of each group of an `Agg` or `TargetAgg`, by the tuple of its `by` values."""
        if not isinstance(getattr(agg, "how", None), CertifiedMode):
            raise ParameterError(f"agg must be an Agg with how=CertifiedMode(); got {agg!r}")
        return {group: statistic.result for group, statistic in agg._groups.items()}

    def __repr__(self) -> str:
        return f"CertifiedMode: {self.get()!r}" + (" (certified)" if self.certified else "")

    def _params(self) -> dict[str, Any]:
        return {name: getattr(self._estimator, name) for name in self._parameter_names}

    def _dump(self) -> dict[str, Any]:
        return {"params": self._params(), "race": self._estimator._test.dump()}

    def _load(self, state: dict[str, Any]) -> None:
        CertifiedMode.__init__(self, **state["params"])
        self._estimator._test.load(state["race"])

    def _own(self) -> set[str]:
        return {"_estimator", *self._parameter_names}
