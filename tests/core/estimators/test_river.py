import inspect

import pandas as pd
import pytest
from river import checks, compose, datasets, feature_extraction, preprocessing, stats
from river.checks import common

from streammode import CertifiedMode, ModeEstimator, ModeMonitor, ParameterError, TopModesEstimator
from tests.support import Counting

MODELS = [
    ModeEstimator(),
    ModeEstimator(on="largest-spot-size", capacity=3, guard=True),
    TopModesEstimator(2),
    ModeMonitor(ModeEstimator(on="largest-spot-size")),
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


def test_stat_imputer_keeps_the_certified_value():
    statistic = CertifiedMode()
    imputer = preprocessing.StatImputer(("sky", statistic))
    for sky in ["sun"] * 40 + [None] + ["rain"] * 99:
        imputer.learn_one({"sky": sky})
    assert imputer.transform_one({"sky": None}) == {"sky": "sun"}
    assert repr(statistic) == "CertifiedMode: 'sun' (certified)"
    assert statistic.clone().get() is None
