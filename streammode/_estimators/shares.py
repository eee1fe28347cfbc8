"""The estimators of a table of shares, and of the values above a share."""

from collections.abc import Iterator
from typing import Any

from streammode._common.checks import require_count
from streammode._common.params import On
from streammode._common.public import public
from streammode._estimators.base import Estimator
from streammode._questions.shares import HeavyHittersQuestion, SharesQuestion


@public
class SharesEstimator(Estimator):
    """Finds the `m` most frequent values and their shares, and says when those are proved.

    If events are i.i.d., then with probability 1 - `delta` every share lies in its confidence
    interval in `result.table`, and no other is above `result.rest`, however often one looks.
    The order of the rows is not certified, so a tie does not delay the table. `result.ranks`
    says how much of the order is proved.

    Parameters
    ----------
    m
        How many rows the table has.
    precision
        Each interval lies within this fraction of its share, or of 1% if the value is rarer.
    margin
        In place of `precision`: each interval lies within this distance of its share, so 0.01 is
        one percentage point.
    delta, on, capacity, guard, stop, max_weight, seed
        As for `ModeEstimator`.

    Examples
    --------
    >>> from streammode import SharesEstimator
    >>> model = SharesEstimator(2)
    >>> model.learn_many(list("aaaaabbbcd") * 1000)
    >>> model.certified, model.predict_one()
    (True, ('a', 'b'))
    >>> [(round(row.low, 2), round(row.high, 2)) for row in model.result.table]
    [(0.47, 0.53), (0.27, 0.33)]
    """

    _question_class = SharesQuestion

    def __init__(
        self,
        m: int = 10,
        delta: float = 0.01,
        *,
        precision: float = 0.1,
        margin: float | None = None,
        on: On = None,
        capacity: int | None = None,
        guard: bool | None = None,
        stop: bool = True,
        max_weight: float | None = None,
        seed: int | None = None,
    ) -> None:
        require_count("m", m)
        self._start(
            m=m,
            delta=delta,
            precision=precision,
            margin=margin,
            on=on,
            capacity=capacity,
            guard=guard,
            stop=stop,
            max_weight=max_weight,
            seed=seed,
        )


@public
class HeavyHittersEstimator(Estimator):
    """Finds the heavy hitters, the values with a share of `above` or more, and proves the set.

    If events are i.i.d., then with probability 1 - `delta` the set holds all of those, and none
    below `(1 - tolerance) * above`. An empty set is an answer.

    Parameters
    ----------
    above
        The share, such as 0.05.
    tolerance
        How far below that a value may be and still be listed, as a fraction of it.
    delta, on, capacity, guard, stop, max_weight, seed
        As for `ModeEstimator`.

    Examples
    --------
    >>> from streammode import HeavyHittersEstimator
    >>> model = HeavyHittersEstimator(0.2)
    >>> model.learn_many(list("aaaaabbbcd") * 1000)
    >>> model.certified, model.predict_one()
    (True, ('a', 'b'))
    """

    _question_class = HeavyHittersQuestion

    def __init__(
        self,
        above: float,
        delta: float = 0.01,
        *,
        tolerance: float = 0.1,
        on: On = None,
        capacity: int | None = None,
        guard: bool | None = None,
        stop: bool = True,
        max_weight: float | None = None,
        seed: int | None = None,
    ) -> None:
        self._start(
            above=above,
            delta=delta,
            tolerance=tolerance,
            on=on,
            capacity=capacity,
            guard=guard,
            stop=stop,
            max_weight=max_weight,
            seed=seed,
        )

    @classmethod
    def _unit_test_params(cls) -> Iterator[dict[str, Any]]:
        yield {"above": 0.2}
