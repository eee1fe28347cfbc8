"""The River statistic. Kept apart because `river.stats` is slow to import."""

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

    `get` gives the current leader, and keeps it for good once it is certified. `delta` holds for
    each group: for all of n groups at once, divide it by n.

    Parameters
    ----------
    delta, tolerance, within, capacity, guard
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
    ) -> None:
        self.delta = delta
        self.tolerance = tolerance
        self.within = within
        self.capacity = capacity
        self.guard = guard
        self._estimator = ModeEstimator(
            delta, tolerance=tolerance, within=within, capacity=capacity, guard=guard
        )

    @property
    def name(self) -> str:
        return "certified_mode"

    @property
    def certified(self) -> bool:
        return self._estimator.certified

    @property
    def result(self) -> Result:
        return self._estimator.result

    def update(self, x: Any) -> None:
        self._estimator.learn_one(x)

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

    def _dump(self) -> dict[str, Any]:
        params = {name: getattr(self._estimator, name) for name in _PARAMETERS}
        return {"params": params, "race": self._estimator._test.dump()}

    def _load(self, state: dict[str, Any]) -> None:
        CertifiedMode.__init__(self, **state["params"])
        self._estimator._test.load(state["race"])

    def _own(self) -> set[str]:
        return {"_estimator", *_PARAMETERS}


_PARAMETERS = ("delta", "tolerance", "within", "capacity", "guard")
