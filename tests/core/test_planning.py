import math

import numpy as np
import pytest

from streammode import ModeEstimator, ParameterError, TopModesEstimator
from streammode.adapters import certify_stream
from streammode.planning import expected_events, information_bound, lower_bound, upper_bound
from tests.support import P1, P3, U3, endless


@pytest.mark.parametrize(
    ("shares", "keywords"),
    [
        (P3, {}),
        (U3, {}),
        ([0.5, 0.5], {"tolerance": 0.3}),
        ([0.4, 0.3, 0.15, 0.15], {"m": 2}),
        ([0.4, 0.4, 0.1, 0.1], {"within": 2}),
    ],
)
def test_expected_events_match_real_runs(shares, keywords):
    model = (TopModesEstimator if "m" in keywords else ModeEstimator)(**keywords)
    stops = [certify_stream(endless(shares, seed), model.clone()).n_events for seed in range(300)]
    assert expected_events(shares, **keywords) == pytest.approx(np.mean(stops), rel=0.1)
    budget = expected_events(shares, quantile=0.9, **keywords)
    assert np.mean(np.array(stops) <= budget) == pytest.approx(0.9, abs=0.06)


def test_the_papers_formulas():
    hardness = 0.5 / 0.25**2
    assert lower_bound(P1) == pytest.approx(hardness * math.log(1 / 0.024))
    assert lower_bound(P1, queries="comparisons") == pytest.approx(lower_bound(P1) / 2)
    events = 592 / 3 * hardness * math.log(592 / 3 * math.sqrt(300) * hardness)
    assert upper_bound([1, 2, 1]) == pytest.approx(events)
    assert upper_bound(P1, queries="comparisons") == pytest.approx(3 * events)
    assert lower_bound([0.5, 0.4, 0.1], m=2) == pytest.approx(0.4 / 0.3**2 * math.log(1 / 0.024))


def test_the_bounds_enclose_the_rules():
    costs = [lower_bound(P3), information_bound(P3), expected_events(P3)]
    costs += [expected_events(P3, rule="bernstein"), upper_bound(P3)]
    assert costs == sorted(costs)


@pytest.mark.parametrize("plan", [expected_events, information_bound, lower_bound, upper_bound])
def test_ties_and_bad_shares(plan):
    assert plan([0.5, 0.5]) == math.inf
    assert 0 < plan([1]) < math.inf
    for shares in ([], [0, 0], [-1, 2], ["a"]):
        with pytest.raises(ParameterError, match="share"):
            plan(shares)
