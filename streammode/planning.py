"""Predicts how many events or comparisons a question will take, before any is spent.

Where a tie leaves the question without an answer, each function gives infinity.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from streammode._common.checks import is_number, require, require_choice
from streammode._common.params import QuestionParams
from streammode._questions.bounds import Counts, IidBounds
from streammode._questions.intervals import IntervalQuestion
from streammode._questions.shares import HeavyHittersQuestion, SharesQuestion
from streammode._rules import make_rule

__all__ = ["expected_events", "information_bound", "lower_bound", "upper_bound"]

Queries = Literal["values", "comparisons"]

_RUNS, _TABLE_RUNS = 400, 40
_RIVALS = 200
_GROWTH = 1.02


def expected_events(
    shares: Iterable[float],
    delta: float = 0.01,
    *,
    m: int = 1,
    within: int = 1,
    tolerance: float = 0.0,
    precision: float | None = None,
    margin: float | None = None,
    above: float | None = None,
    rule: str = "betting",
    quantile: float | None = None,
) -> float:
    """The mean number of events until the certificate or, with `quantile`, a budget for it.

    The figure comes from seeded runs, and is good to about a tenth.

    Parameters
    ----------
    shares
        The true shares of the values, in any order. Counts do too: they are scaled to sum to 1.
    delta, m, within, tolerance, rule
        As for `ModeEstimator` and `TopModesEstimator`.
    precision, margin
        With either, the question is the table of `m` shares, as for `SharesEstimator`.
    above
        With it, the question is the heavy hitters, at a tolerance of 0.1 unless one is given.
    quantile
        Give the number of events that is enough for this fraction of runs, and not the mean.

    Examples
    --------
    >>> 180 < expected_events([0.5, 0.25, 0.25]) < 220
    True
    >>> 4000 < expected_events([0.5, 0.25, 0.25], m=2, precision=0.1) < 5000
    True
    """
    ranked = _ranked(shares)
    require(m == 1 or within == 1, "within", "1 when m is above 1", within)
    if quantile is not None:
        require(is_number(quantile) and 0 < quantile < 1, "quantile", "between 0 and 1", quantile)
    params = QuestionParams(delta, m=m, within=within, tolerance=tolerance, rule=rule)
    if precision is None and margin is None and above is None:
        stops = _leaders_stops(ranked, replace(params, support=max(len(ranked), m)))
    else:
        stops = _table_stops(ranked, _interval_question(params, precision, margin, above))
    if not stops:
        return math.inf
    return float(np.mean(stops) if quantile is None else np.quantile(stops, quantile))


def information_bound(shares: Iterable[float], delta: float = 0.01, *, m: int = 1) -> float:
    """The fewest events that any valid rule needs on average. Sharper than `lower_bound`.

    Parameters
    ----------
    shares
        The true shares of the values, in any order. Counts do too: they are scaled to sum to 1.
    delta, m
        As for `TopModesEstimator`. An `m` of 1 asks for the mode.

    Examples
    --------
    >>> round(information_bound([0.5, 0.25, 0.25]))
    106
    """
    lead, rival = _boundary(_ranked(shares), delta, m)
    if lead == rival:
        return math.inf
    divergence = sum(p * math.log(2 * p / (lead + rival)) for p in (lead, rival) if p)
    return max(0.0, 1 - 2 * delta) * math.log((1 - delta) / delta) / divergence


def lower_bound(
    shares: Iterable[float], delta: float = 0.01, *, m: int = 1, queries: Queries = "values"
) -> float:
    """The lower bound of Shah et al. on the mean number of queries of any valid method.

    Parameters
    ----------
    shares
        The true shares of the values, in any order. Counts do too: they are scaled to sum to 1.
    delta, m
        As for `TopModesEstimator`. An `m` of 1 asks for the mode.
    queries
        What to count: "values" for events, or "comparisons" for calls of `compare`.

    Examples
    --------
    >>> round(lower_bound([0.5, 0.25, 0.25]))
    30
    """
    require_choice("queries", queries, ("values", "comparisons"))
    hardness = _hardness(*_boundary(_ranked(shares), delta, m))
    if math.isinf(hardness):
        return math.inf
    events = hardness * max(0.0, math.log(1 / (2.4 * delta)))
    return events if queries == "values" else events / 2


def upper_bound(
    shares: Iterable[float], delta: float = 0.01, *, m: int = 1, queries: Queries = "values"
) -> float:
    """The bound of Shah et al. on the queries of `rule="bernstein"`, with probability 1 - delta.

    The paper has none for the top m by comparisons. That one follows its argument: the m leaders
    are asked about until the stop, and each other bin until the m-th leader has beaten it.

    Parameters
    ----------
    shares
        The true shares of the values, in any order. Counts do too: they are scaled to sum to 1.
    delta, m
        As for `TopModesEstimator`. An `m` of 1 asks for the mode.
    queries
        What to count: "values" for events, or "comparisons" for calls of `compare`.

    Examples
    --------
    >>> round(upper_bound([0.5, 0.25, 0.25]))
    16128
    """
    require_choice("queries", queries, ("values", "comparisons"))
    ranked = _ranked(shares)
    lead, rival = _boundary(ranked, delta, m)

    def rounds(other: float) -> float:
        scale = 592 / 3 * _hardness(lead, other)
        return scale * math.log(scale * math.sqrt(len(ranked) / delta))

    events = rounds(rival)
    if queries == "values" or math.isinf(events):
        return events
    return m * events + sum(map(rounds, ranked[m : int(events)]))


def _ranked(shares: Iterable[float]) -> list[float]:
    given = list(shares)
    for share in given:
        require(is_number(share) and 0 <= share < math.inf, "a share", "a number from 0 up", share)
    total = math.fsum(given)
    require(total > 0, "shares", "numbers with a sum above 0", given[:5])
    return sorted((float(share) / total for share in given), reverse=True)


def _boundary(ranked: list[float], delta: float, m: int) -> tuple[float, float]:
    """The m-th share and the next."""
    QuestionParams(delta, m=m)
    require(m <= len(ranked), "m", f"at most the number of shares, {len(ranked)}", m)
    return ranked[m - 1], ranked[m] if m < len(ranked) else 0.0


def _hardness(lead: float, rival: float) -> float:
    return lead / (lead - rival) ** 2 if lead > rival else math.inf


def _interval_question(
    params: QuestionParams, precision: float | None, margin: float | None, above: float | None
) -> IntervalQuestion:
    require(params.within == 1, "within", "1 for a question about shares", params.within)
    require(params.rule == "betting", "rule", "'betting' for a question about shares", params.rule)
    if above is None:
        require(not params.tolerance, "tolerance", "0 for a table", params.tolerance)
        if margin is None:
            return SharesQuestion(params.delta, m=params.m, precision=precision or 0.0)
        require(precision is None, "precision", "left out when margin is given", precision)
        return SharesQuestion(params.delta, m=params.m, margin=margin)
    is_alone = precision is None and margin is None and params.m == 1
    require(is_alone, "above", "given without m, precision or margin", above)
    return HeavyHittersQuestion(params.delta, above=above, tolerance=params.tolerance or 0.1)


def _leaders_stops(ranked: list[float], params: QuestionParams) -> list[int]:
    ranked = [*ranked, *[0.0] * (params.depth + 1)][: params.depth + _RIVALS]
    rule, ranks = make_rule(params), [params.size - 1, params.depth]
    lead, rival = (ranked[rank] for rank in ranks)
    # The rule's smallest bet cannot tell closer shares apart.
    if lead <= (1 - params.tolerance) * rival * (1 + 5e-5) or lead < 1e-12:
        return []

    def ends(top: Any, total: int) -> list[bool]:
        return [rule.beats(lead, rival, total) for lead, rival in top[:, ranks].tolist()]

    return _simulate(ranked, _RUNS, 0, ends)


def _table_stops(ranked: list[float], question: IntervalQuestion) -> list[int]:
    def ends(top: Any, total: int) -> list[bool]:
        runs = (Counts.exactly(counts, total) for counts in top[:, : question.depth + 1].tolist())
        return [
            question.is_proved(IidBounds(counts, question.delta, question.leeway))
            for counts in runs
        ]

    start = int(question.least_draws(1.0) / 2)
    return _simulate(ranked[: question.depth + _RIVALS], _TABLE_RUNS, start, ends)


def _simulate(
    ranked: list[float], n_runs: int, start: int, ends: Callable[[Any, int], list[bool]]
) -> list[int]:
    """When each run ends. `ends` gets each run's counts, largest first, and their total."""
    rng = np.random.default_rng(0)
    # The last category takes the shares that are too small ever to matter.
    categories = np.array([*ranked, max(0.0, 1 - math.fsum(ranked))])
    categories /= categories.sum()
    counts = np.zeros((n_runs, len(categories)), dtype=np.int64)
    stops: list[int] = []
    total = 0
    while len(counts):
        step = max(1, int(total * (_GROWTH - 1)), start - total)
        total += step
        if total > 2**62:
            return []
        counts += rng.multinomial(step, categories, size=len(counts))
        done = np.array(ends(-np.sort(-counts[:, :-1], axis=1), total))
        stops += [total] * int(done.sum())
        counts = counts[~done]
    return stops
