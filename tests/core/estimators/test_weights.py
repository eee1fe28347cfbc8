"""Weighted events: under max_weight, and in windows."""

import operator
import pickle
import random
from collections import Counter
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from river import compose

from streammode import (
    CertifiedMode,
    DataWarning,
    EventError,
    HeavyHittersEstimator,
    ModeEstimator,
    ModeMonitor,
    ParameterError,
    SharesEstimator,
    TopModesEstimator,
    WindowMonitor,
)
from tests.support import Counting
from tests.support.estimators import first_answer, recorded_warnings

WEIGHTS = {"page": 1, "image": 5, "video": 10}
SHARES = {"video": 2 / 3.7, "image": 1 / 3.7, "page": 0.6 / 3.7}
WEIGHTED = {"max_weight": 10, "seed": 0}


def requests(n, seed=0):
    """Pages are the most frequent, and videos have the most weight."""
    kinds = random.Random(seed).choices(list(WEIGHTS), [6, 2, 2], k=n)
    return kinds, [WEIGHTS[kind] for kind in kinds]


@pytest.mark.parametrize(
    ("estimator", "answer"),
    [
        (ModeEstimator(**WEIGHTED), "video"),
        (ModeEstimator(stop=False, **WEIGHTED), "video"),
        (ModeEstimator(on="kind", compare=operator.eq, **WEIGHTED), "video"),
        (TopModesEstimator(2, **WEIGHTED), ("video", "image")),
        (SharesEstimator(2, precision=0.3, **WEIGHTED), ("video", "image")),
        (HeavyHittersEstimator(0.4, tolerance=0.2, **WEIGHTED), ("video",)),
        (ModeMonitor(ModeEstimator(**WEIGHTED)), "video"),
        (WindowMonitor(ModeEstimator(), 1000, every=500, weighted=True), "video"),
    ],
    ids=["mode", "running", "compare", "top", "shares", "heavy", "monitor", "windows"],
)
def test_weights_reach_the_last_step_of_a_pipeline(estimator, answer):
    model = compose.Select("kind") | estimator
    batched = model.clone()
    kinds, weights = requests(4000)
    for kind, weight in zip(kinds, weights, strict=True):
        model.learn_one({"kind": kind, "other": 0}, w=weight)
    assert (model[-1].certified, model.predict_one({"kind": "page"})) == (True, answer)
    batched.learn_many(pd.DataFrame({"kind": kinds, "other": 0}), w=pd.Series(weights))
    assert batched[-1].result == model[-1].result
    assert pickle.loads(pickle.dumps(model))[-1].result == model[-1].result


@pytest.mark.parametrize("n", [30, 300, 20_000])
def test_the_result_is_in_the_true_sums(n):
    model, (kinds, weights) = SharesEstimator(2, margin=0.03, **WEIGHTED), requests(n)
    model.learn_many(kinds, w=weights)
    result, sums = model.result, Counter()
    assert result.certified == (n == 20_000)
    for kind in kinds[: result.n_events]:
        sums[kind] += WEIGHTS[kind]
    assert (result.leaders, result.total_weight) == (tuple(sums.most_common()), sums.total())
    assert model.predict_one() == result.value == tuple(row.value for row in result.table)
    assert model.predict_proba_one() == {kind: s / sums.total() for kind, s in sums.items()}
    for row in result.table:
        assert row.low <= SHARES[row.value] <= row.high
        assert row.count == sums[row.value]
    assert sum(count for _, count in model.most_common()) == sum(weights)


def test_a_tie_by_weight_is_certified_in_at_most_delta_of_the_runs():
    """The data's generator has the estimator's seed, as users' programs do."""
    n_certified = 0
    for seed in range(150):
        rng = random.Random(seed)
        events = ["rare" if rng.random() < 0.2 else "usual" for _ in range(400)]
        weights = [4 if event == "rare" else 1 for event in events]
        model = ModeEstimator(0.2, max_weight=4, seed=seed, compare=operator.eq)
        n_certified += first_answer(model, iter(events), w=weights) is not None
    assert n_certified <= 0.2 * 150


def test_a_certificate_waits_for_the_true_sums():
    class Unlucky(random.Random):
        def random(self):
            return 0.5

    model = ModeEstimator(max_weight=10)
    model._test.thinning._rng = Unlucky()
    assert first_answer(model, ["light", "light", "heavy"] * 50, w=[4, 4, 6] * 50) is None
    assert (model.certified, model.predict_one()) == (False, "light")
    assert "waits" in model.result.note
    model.learn_many(["heavy"] * 20, w=10)
    assert (model.certified, model.predict_one()) == (True, "heavy")


def test_later_weight_refutes():
    model = CertifiedMode(**WEIGHTED)
    for _ in range(100):
        model.update("a", w=2.5)
    with pytest.warns(DataWarning):
        for _ in range(40):
            model.update("b", w=10)
    result = model.result
    assert (result.reason, result.value, result.total_weight) == ("refuted", "b", 650)


def test_a_dropped_event_costs_no_call_but_counts_in_the_budget():
    same = Counting()
    model = ModeEstimator(compare=same, budget=50, **WEIGHTED)
    model.learn_many(list("ab") * 100, w=0)
    assert (same.calls, model.result.n_events, model.result.reason) == (0, 50, "limit")


def test_sums_keep_to_a_capacity():
    model, rng = ModeEstimator(capacity=16, stop=False, **WEIGHTED), random.Random(1)
    for n in range(2000):
        model.learn_one(n if n % 2 else "a", w=10 * rng.random())
    assert (model.certified, model.predict_one()) == (True, "a")
    assert len(model.most_common()) <= 16


@pytest.mark.parametrize("bad", [-1, 10.5, float("nan"), "3"], ids=repr)
def test_a_weight_out_of_range_is_an_error_that_changes_nothing(bad):
    model = ModeEstimator(**WEIGHTED)
    with pytest.raises(EventError, match="from 0 to max_weight=10"):
        model.learn_one("a", w=bad)
    with pytest.raises(EventError, match="from 0 to max_weight=10"):
        model.learn_many(["a"], w=np.array([bad]))
    with pytest.raises(EventError, match="fewer weights"):
        model.learn_many(iter("a"), w=[])
    assert model.result == ModeEstimator(**WEIGHTED).result


@pytest.mark.parametrize("bad", [0, -1, float("inf"), "1", True], ids=repr)
def test_a_bad_bound(bad):
    with pytest.raises(ParameterError, match="max_weight"):
        ModeEstimator(max_weight=bad)


@pytest.mark.parametrize(
    "model", [ModeEstimator(), ModeMonitor(), WindowMonitor(ModeEstimator(), 10)], ids=str
)
def test_without_a_bound_weights_are_ignored_with_one_warning(model):
    assert not model._supervised
    with recorded_warnings() as messages:
        for _ in range(3):
            model.learn_one("a", w=5)
        model.learn_many(["a"], w=[5])
    assert model.result.leaders == (("a", 4),)
    assert len(messages) == 1
    assert "w is ignored" in messages[0]


class TestWindows:
    def test_each_window_is_an_exact_sum(self):
        rng = random.Random(0)
        events = [(rng.choice(["a", "b", None]), rng.randrange(10**18)) for _ in range(200)]
        monitor = WindowMonitor(ModeEstimator(), 40, every=10, weighted=True)
        for n, (value, weight) in enumerate(events, 1):
            monitor.learn_one(value, w=weight)
            monitor = pickle.loads(pickle.dumps(monitor)) if n % 7 == 0 else monitor
            if n % 10 == 0:
                sums = Counter()
                for value, weight in events[max(0, n - 40) : n]:
                    sums[value] += weight
                del sums[None]
                assert monitor.result.leaders == tuple(sums.most_common())
                assert (monitor.result.total_weight, monitor.certified) == (sums.total(), True)

    def test_a_huge_weight_leaves_no_trace_and_rounding_decides_no_tie(self):
        monitor = WindowMonitor(ModeEstimator(), 3, every=1, weighted=True)
        monitor.learn_many(["a", "a", "a", "b"], w=[1e30, 0.1, 0.2, 0.3])
        assert (monitor.result.reason, set(monitor.result.tied)) == ("tie", {"a", "b"})

    def test_weights_of_zero_are_empty(self):
        monitor = WindowMonitor(ModeEstimator(), 2, weighted=True)
        monitor.learn_many(["a", "b"], w=0)
        assert (monitor.result.reason, monitor.result.total_weight) == ("empty", 0)

    def test_a_pipeline_passes_the_time_and_the_weight(self):
        model = compose.Select("k") | WindowMonitor(
            ModeEstimator(), timedelta(minutes=1), weighted=True
        )
        start = datetime(2025, 1, 1, tzinfo=UTC)
        for second, (value, weight) in enumerate([("a", 1), ("a", 1), ("b", 3)] * 21):
            model.learn_one({"k": value}, t=start + timedelta(seconds=second), w=weight)
        assert model[-1].result.leaders == (("b", 60), ("a", 40))
        assert model[-1].pending.total_weight == 5
