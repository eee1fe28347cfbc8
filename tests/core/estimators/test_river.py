import inspect

import pandas as pd
import pytest
from river import checks, compose, datasets, feature_extraction, preprocessing, stats
from river.checks import common

from streammode import (
    CertifiedMode,
    DataWarning,
    FrequentItems,
    HeavyHittersEstimator,
    ModeEstimator,
    ModeMonitor,
    ParameterError,
    SharesEstimator,
    TopModesEstimator,
    WindowMonitor,
)
from tests.support import Counting
from tests.support.estimators import recorded_warnings

SIZE = "largest-spot-size"
MODELS = [
    ModeEstimator(),
    ModeEstimator(on=SIZE, capacity=3, guard=True),
    TopModesEstimator(2),
    ModeEstimator(on=SIZE, stop=False, max_weight=1, seed=0),
    SharesEstimator(2, on=SIZE),
    HeavyHittersEstimator(0.2, on=SIZE),
    FrequentItems(3, on=SIZE),
    ModeMonitor(ModeEstimator(on=SIZE)),
    WindowMonitor(ModeEstimator(on=SIZE), 20, every=10),
]
DATA_CHECKS = [
    check
    for name, check in vars(common).items()
    if name.startswith("check_")
    and "dataset" in inspect.signature(check).parameters
    and name != "check_debug_one"  # for models that explain a prediction
    and "_many_" not in name  # for supervised models; test_estimators covers learn_many
]


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_rivers_own_checks(model):
    checks.check_estimator(model)


@pytest.mark.parametrize("model", MODELS, ids=str)
@pytest.mark.parametrize("check", DATA_CHECKS)
def test_rivers_checks_on_data(model, check):
    with recorded_warnings():  # some checks take fields away
        check(model.clone(), datasets.SolarFlare().take(200))


def test_the_last_step_of_a_pipeline():
    model = compose.Select("status") | ModeEstimator(delta=0.05)
    for _ in range(50):
        model.learn_one({"status": 200, "path": object()})
    assert (model[-1].certified, model.predict_one({"status": 0})) == (True, 200)
    clone = model.clone()
    assert (clone[-1].result.n_events, clone[-1].delta) == (0, 0.05)
    clone.learn_many(pd.DataFrame({"status": [200] * 50, "path": range(50)}))
    assert clone[-1].result == model[-1].result


def test_a_clone_shares_the_callback_and_may_keep_the_counts():
    model = ModeEstimator(compare=Counting())
    model.learn_many(["a", "b"])
    assert model.clone().compare is model.compare
    assert model.clone(include_attributes=True).result == model.result
    assert model.clone({"delta": 0.5}).result.delta == 0.5


def test_agg_says_which_groups_are_done():
    agg = feature_extraction.Agg(on="drink", by="city", how=CertifiedMode())
    for day in range(60):
        agg.learn_one({"city": "Leeds", "drink": "tea"})
        agg.learn_one({"city": "Lyon", "drink": ["wine", "coffee"][day % 2]})
    assert agg.transform_one({"city": "Leeds"}) == {"drink_certified_mode_by_city": "tea"}
    done = [group for group, result in CertifiedMode.results(agg).items() if result.certified]
    assert done == [("Leeds",)]
    assert CertifiedMode.results(agg.clone()) == {}
    with pytest.raises(ParameterError, match="how=CertifiedMode"):
        CertifiedMode.results(feature_extraction.Agg("a", "b", stats.Mean()))


def test_stat_imputer_keeps_a_certified_value_until_it_is_refuted():
    statistic = CertifiedMode()
    imputer = preprocessing.StatImputer(("sky", statistic))
    for sky in ["sun"] * 40 + [None] + ["rain"] * 40:
        imputer.learn_one({"sky": sky})
    assert imputer.transform_one({"sky": None}) == {"sky": "sun"}
    assert repr(statistic) == "CertifiedMode: 'sun' (certified)"
    assert statistic.clone().get() is None
    with pytest.warns(DataWarning):
        imputer.learn_one({"sky": "rain"})
    assert imputer.transform_one({"sky": None}) == {"sky": "rain"}


@pytest.mark.parametrize(
    ("model", "new"),
    [
        (ModeEstimator(), {"delta": 1e-99}),
        (CertifiedMode(), {"delta": 1e-99}),
        (FrequentItems(), {"on": "k"}),
        (ModeMonitor(), {"estimator": ModeEstimator(1e-99)}),
        (WindowMonitor(ModeEstimator(), 10), {"window": 1000}),
    ],
    ids=lambda thing: type(thing).__name__,
)
def test_a_clone_with_new_parameters_keeps_no_certificate(model, new):
    for _ in range(30):
        getattr(model, "learn_one", getattr(model, "update", None))("a")
    with pytest.raises(ParameterError, match="new_params"):
        model.clone(new, include_attributes=True)
    assert not getattr(model.clone(new), "certified", False)
    assert getattr(model.clone(include_attributes=True), "certified", True)


NAMING = [
    lambda on: ModeEstimator(on=on),
    lambda on: TopModesEstimator(2, on=(on, "zurich-class")),
    lambda on: SharesEstimator(on=on, stop=False),
    lambda on: FrequentItems(on=on),
    lambda on: ModeMonitor(ModeEstimator(on=on)),
    lambda on: WindowMonitor(ModeEstimator(on=on), 50),
]


@pytest.mark.parametrize("make", NAMING)
@pytest.mark.parametrize(
    ("on", "hint"), [("largest_spot_size", f"did you mean '{SIZE}'"), ("colour", "'zurich-class'")]
)
def test_a_misspelt_field_is_named_once(make, on, hint):
    looped, batched = make(on), make(on)
    rows = [x for x, _ in datasets.SolarFlare().take(150)]
    with recorded_warnings() as messages:
        for row in rows:
            looped.learn_one(row)
        batched.learn_many(pd.DataFrame(rows[:5]))
    assert len(messages) == 2
    assert all(repr(on) in message and hint in message for message in messages)


def test_a_field_that_is_rare_or_null_is_not_called_misspelt():
    model = ModeEstimator(on="error")
    for event in [{"ok": 1}] * 50 + [{"error": None}] + [{"ok": 1}] * 200:
        model.learn_one(event)
    assert "on='error'" in model.result.note


@pytest.mark.parametrize("make", NAMING)
def test_a_data_set_of_pairs_works_with_named_fields(make):
    pairs, rows = make(SIZE), make(SIZE)
    pairs.learn_many(datasets.SolarFlare())
    rows.learn_many(x for x, _ in datasets.SolarFlare())
    assert pairs.predict_one() == rows.predict_one() is not None
