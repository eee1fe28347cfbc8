"""Wrong certificates are at most delta on the hardest cases, and not so for a weakened rule."""

import math
import operator
import random

import numpy as np
import pytest

from streammode import ModeEstimator, TopModesEstimator
from streammode._counters import misra_gries
from streammode._counters.pairwise import oracle
from streammode._rules import betting
from streammode.adapters import certify_stream
from tests.support import P1, P2, P3, U3, draw, endless
from tests.support.estimators import first_answer

DELTA = 0.2


def wrong_rate(model, shares, right, runs=300, length=1500):
    """The share of runs that certify anything but the `right` values."""
    n_wrong = 0
    for seed in range(runs):
        answer = first_answer(model.clone(), draw(shares, length, seed))
        n_wrong += answer is not None and not answer <= set(right)
    return n_wrong / runs


def compared(**keywords):
    return {"compare": operator.eq, **keywords}


# In an exact tie with no tolerance, every certificate is wrong.
CASES = {
    "two equal": (ModeEstimator(DELTA), [0.5, 0.5], []),
    "many near-equal": (ModeEstimator(DELTA), [0.0519] + [0.0499] * 19, [0]),
    "just outside the tolerance": (ModeEstimator(DELTA, tolerance=0.1), [0.5264, 0.4736], [0]),
    "top 2": (TopModesEstimator(2, DELTA), [1 / 3] * 3, []),
    "top 2, tolerance": (TopModesEstimator(2, DELTA, tolerance=0.1), [0.345, 0.345, 0.31], [0, 1]),
    "within 2": (ModeEstimator(DELTA, within=2), [0.2501, 0.2501, 0.2499, 0.2499], [0, 1]),
    "capacity": (ModeEstimator(DELTA, capacity=4), [0.45, 0.45] + [0.001] * 100, []),
    "compare": (ModeEstimator(DELTA, **compared()), [0.5, 0.5], []),
    "compare, tolerance": (
        ModeEstimator(DELTA, **compared(tolerance=0.1)),
        [0.358, 0.321, 0.321],
        [0],
    ),
    "compare, top 2": (TopModesEstimator(2, DELTA, **compared()), [0.334, 0.334, 0.332], [0, 1]),
    "compare, within 2": (
        ModeEstimator(DELTA, **compared(within=2)),
        [0.2501, 0.2501, 0.2499, 0.2499],
        [0, 1],
    ),
}


def case_rate(name):
    model, shares, right = CASES[name]
    slow = model.compare is not None
    return wrong_rate(model, shares, right, *((100, 400) if slow else (300, 1500)))


@pytest.mark.parametrize("name", CASES)
def test_wrong_certificates_are_at_most_delta(name):
    assert case_rate(name) <= DELTA


@pytest.mark.parametrize("name", CASES)
def test_a_weakened_rule_fails_the_same_test(name, monkeypatch):
    weaker = 5 if name in ("two equal", "compare") else 100
    monkeypatch.setattr(betting, "OVERSHOOT", 1.5 / weaker)
    assert case_rate(name) > DELTA


def test_two_equal_values_at_the_default_delta():
    assert wrong_rate(ModeEstimator(), [0.5, 0.5], [], runs=1500, length=3000) <= 0.01


def test_the_share_in_the_evidence_is_needed_when_values_are_many(monkeypatch):
    def without_share(self, lead, rival, total):
        return -betting._log_wealth(lead, 0, 0.0, 0) if lead > 1 else 0.0

    shares = [0.01] * 100
    assert wrong_rate(ModeEstimator(DELTA), shares, []) <= DELTA
    monkeypatch.setattr(betting.Betting, "log_p_value", without_share)
    assert wrong_rate(ModeEstimator(DELTA), shares, []) > DELTA


@pytest.mark.parametrize("rule", ["ppr", "bernstein"])
def test_the_published_rules_hold_too(rule):
    assert wrong_rate(ModeEstimator(DELTA, rule=rule, support=2), [0.5, 0.5], []) <= DELTA


def test_a_cap_that_forgets_its_evictions_fails(monkeypatch):
    model, shares = ModeEstimator(DELTA, capacity=1), [0.5, 0.5]
    assert wrong_rate(model, shares, [], runs=100) <= DELTA

    def held_counts_alone(counter):
        return sum(entry.n for entry in counter.leaders(1)), 0

    monkeypatch.setattr(misra_gries.MisraGriesCounter, "standing", held_counts_alone)
    assert wrong_rate(model, shares, [], runs=100) > DELTA


def noisy_wrong_rate():
    """The oracle errs only about the true mode, as often as `noise` allows."""
    n_wrong = 0
    for seed in range(40):
        rng = random.Random(seed)

        def same(a, b, rng=rng):
            return (a == b) != (0 in (a, b) and rng.random() < 0.3)

        model = ModeEstimator(DELTA, compare=same, noise=0.3)
        result = certify_stream(endless([0.56, 0.44], seed), model, limit=2000)
        n_wrong += result.certified and result.value != 0
    return n_wrong / 40


def test_noise_that_differs_by_bin(monkeypatch):
    assert noisy_wrong_rate() <= DELTA
    monkeypatch.setattr(oracle.ComparisonOracle, "_margin", lambda self: 1)
    assert noisy_wrong_rate() > DELTA


def test_noisy_values_need_no_setting():
    for seed in range(100):
        rng = np.random.default_rng([seed, 1])
        values = np.where(
            rng.random(20_000) < 0.4, rng.integers(4, size=20_000), draw(P2, 20_000, seed)
        )
        model = ModeEstimator()
        model.learn_many(values)
        assert (model.certified, model.predict_one()) == (True, 0)


def mean_events(shares, **keywords):
    stops = []
    for seed in range(200):
        model = ModeEstimator(support=len(shares), **keywords)
        model.learn_many(draw(shares, 12_000, seed))
        assert model.certified
        stops.append(model.result.n_events)
    return np.mean(stops)


@pytest.mark.parametrize(
    ("shares", "bernstein", "ppr", "ratio"),
    [(P1, 1339, 206, 1), (P2, 1929, 298, 1), (P3, 5043, 770, 1), (U3, 1856, 259, 0.6)],
    ids=["P1", "P2", "P3", "U3"],
)
def test_power(shares, bernstein, ppr, ratio):
    assert mean_events(shares, rule="bernstein") == pytest.approx(bernstein, rel=0.1)
    peer = mean_events(shares, rule="ppr")
    assert peer == pytest.approx(ppr, rel=0.1)
    assert mean_events(shares) <= ratio * peer


@pytest.mark.parametrize("n_idle", [0, 30, len(betting._BETS) - 1])
def test_the_bets_weights_sum_to_one(n_idle):
    assert math.exp(betting._log_wealth(0, 0, 0.0, n_idle)) == pytest.approx(1)
