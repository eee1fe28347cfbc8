"""The estimators of the mode and of the top m."""

from collections.abc import Iterator
from typing import Any

from streammode._common.checks import require_count
from streammode._common.params import Compare, On
from streammode._common.public import public
from streammode._estimators.base import Estimator
from streammode._questions import Question
from streammode._questions.best_match import BestMatchQuestion
from streammode._questions.top_k import TopKQuestion


@public
class ModeEstimator(Estimator):
    """Finds the most frequent value of a stream, and says when it is proved.

    If events are i.i.d., the probability of ever certifying a wrong value is at most `delta`,
    however often one looks and however many values exist. The result freezes at the certificate,
    but counting goes on, and the certificate is withheld while the counts contradict it.

    Parameters
    ----------
    delta
        The probability of ever certifying a wrong answer.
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
        A bound on the probability that a call of `compare` is wrong, independently each time.
    max_comparisons
        Give up, uncertified, after this many calls of `compare`.
    rule
        "betting", or one of the published rules "ppr" and "bernstein", which need `support`.
    support
        An upper bound on the number of distinct values, and not a threshold as in River's
        `HeavyHitters`. Seeing more is an error.
    capacity
        Keep at most this many counters. The guarantee still holds. Past the certificate, and with
        `stop=False`, the default is 100,000.
    guard
        Withhold the certificate while the stream looks bursty. None means off, except under a
        Kafka consumer and the command.
    budget
        Take at most this many events, skipped ones too, and tune the rule to so few.
    give_up
        End as soon as the rest of the budget could not give a certificate.
    transitive
        False for a fuzzy `compare`, which has no classes. It needs a tolerance. The answer is
        then a well-matched record: those whose matches, times `1 - tolerance`, exceed its own
        are fewer than the records that match it.
    stop
        False never freezes: the answer is the running leader, and `certified` says whether the
        counts prove it now. It goes with neither `compare` nor `budget`.
    max_weight
        Turns on the weights `w`, which must lie from 0 to this. The question is then about
        shares of the total weight. The events needed grow by this over the mean weight.
    seed
        Makes a run with `max_weight` repeatable.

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
        budget: int | None = None,
        give_up: bool = False,
        transitive: bool = True,
        stop: bool = True,
        max_weight: float | None = None,
        seed: int | None = None,
    ) -> None:
        self._start(
            delta=delta,
            on=on,
            compare=compare,
            tolerance=tolerance,
            within=within,
            noise=noise,
            max_comparisons=max_comparisons,
            rule=rule,
            support=support,
            capacity=capacity,
            guard=guard,
            budget=budget,
            give_up=give_up,
            transitive=transitive,
            stop=stop,
            max_weight=max_weight,
            seed=seed,
        )

    def _make_question(self, params: dict[str, Any]) -> Question:
        return (TopKQuestion if params.get("transitive", True) else BestMatchQuestion)(**params)


@public
class TopModesEstimator(Estimator):
    """Finds the `m` most frequent values of a stream, and says when the set is proved.

    The set is certified, not its order. With a tolerance, each member's share is at least
    `1 - tolerance` times that of any value left out.

    Parameters
    ----------
    m
        How many values to find. The other parameters are as for `ModeEstimator`.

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
        stop: bool = True,
        max_weight: float | None = None,
        seed: int | None = None,
    ) -> None:
        require_count("m", m)
        self._start(
            m=m,
            delta=delta,
            on=on,
            compare=compare,
            tolerance=tolerance,
            noise=noise,
            max_comparisons=max_comparisons,
            rule=rule,
            support=support,
            capacity=capacity,
            guard=guard,
            stop=stop,
            max_weight=max_weight,
            seed=seed,
        )

    @classmethod
    def _unit_test_params(cls) -> Iterator[dict[str, Any]]:
        yield {"m": 2}
