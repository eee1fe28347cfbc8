"""Pickles resume where they left off, and those of every released format still open.

For a new format, add a fixture with `python -m tests.test_pickles`. Never rewrite an old one.
"""

import copy
import operator
import pickle
import pickletools

import pytest

from streammode import (
    CertifiedMode,
    DataError,
    FrequentItems,
    HeavyHittersEstimator,
    ModeEstimator,
    ModeMonitor,
    SharesEstimator,
    TopModesEstimator,
    WindowMonitor,
)
from streammode._estimators.pickling import FORMAT
from streammode.adapters import certify
from tests.support import ROOT

# The shares change from BEFORE to AFTER, which refutes the tables.
pytestmark = pytest.mark.filterwarnings("ignore:later events contradict")

FIXTURES = ROOT / "tests" / "fixtures"
MODELS = {
    "mode": lambda: ModeEstimator(),
    "top": lambda: TopModesEstimator(2, tolerance=0.01, on=abs),
    "guarded": lambda: ModeEstimator(guard=True, within=2),
    "capped": lambda: ModeEstimator(capacity=8, guard=True),
    "bins": lambda: ModeEstimator(compare=operator.eq, noise=0.05, max_comparisons=10**6),
    "rounds": lambda: ModeEstimator(compare=operator.eq, rule="bernstein", support=999),
    "ppr": lambda: ModeEstimator(rule="ppr", support=999),
    "monitor": lambda: ModeMonitor(ModeEstimator(capacity=8)),
    "guarded monitor": lambda: ModeMonitor(ModeEstimator(guard=True)),
    "statistic": lambda: CertifiedMode(0.05),
    "budget": lambda: ModeEstimator(budget=5000, give_up=True),
    "duels": lambda: ModeEstimator(compare=operator.eq, transitive=False, tolerance=0.02),
    "shares": lambda: SharesEstimator(2, capacity=200, precision=0.15),
    "heavy": lambda: HeavyHittersEstimator(0.3, guard=True, tolerance=0.03),
    "heavy monitor": lambda: ModeMonitor(HeavyHittersEstimator(0.3, tolerance=0.03)),
    "windows": lambda: WindowMonitor(ModeEstimator(capacity=8), 960, every=160),
    "running": lambda: ModeEstimator(stop=False, capacity=8),
    "weighted": lambda: ModeEstimator(max_weight=2, seed=1),
    "margin": lambda: SharesEstimator(2, margin=0.04),
    "refuted": lambda: fed(ModeEstimator(capacity=8), [0] * 20),
    "refuted by weight": lambda: fed(CertifiedMode(max_weight=1.5, seed=1), [0] * 60),
    "weighted monitor": lambda: ModeMonitor(ModeEstimator(max_weight=2, seed=1)),
    "weighted windows": lambda: WindowMonitor(ModeEstimator(), 960, every=160, weighted=True),
    "sketch": lambda: fed(FrequentItems(8), [2]),
    "sampled windows": lambda: WindowMonitor(ModeEstimator(compare=operator.eq), 800, seed=1),
}
BEFORE = [[1, 2, 3, 1, 2, 3, None, 10 + n % 101][n % 8] for n in range(1500)]
AFTER = [[1, 1, 1, 1, 2, 2, 3, 10 + n % 101][n % 8] for n in range(4000)]


def fed(model, events):
    learn = getattr(model, "learn_one", None) or model.update
    for event in events:
        learn(event)
    return model


def result_of(model):
    return certify(model) if isinstance(model, FrequentItems) else model.result


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))])
def test_the_same_outcome_after_resuming(name, duplicate):
    model = fed(MODELS[name](), BEFORE)
    model.label = "the user's own"
    resumed = duplicate(model)
    assert (result_of(resumed), resumed.label) == (result_of(model), model.label)
    assert not result_of(resumed).certified
    assert result_of(fed(resumed, AFTER)) == result_of(fed(model, AFTER))
    assert result_of(duplicate(resumed)).reason in ("certified", "refuted")
    assert result_of(fed(duplicate(resumed), BEFORE)) == result_of(fed(resumed, BEFORE))


@pytest.mark.parametrize("name", MODELS)
def test_a_pickle_names_nothing_private(name):
    data = pickle.dumps(fed(MODELS[name](), BEFORE + AFTER))
    assert not [arg for _, arg, _ in pickletools.genops(data) if "streammode." in str(arg)]


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_every_released_format_opens(version):
    stored = pickle.loads((FIXTURES / f"format-{version}.pickle").read_bytes())
    assert stored
    for name, (model, result) in stored.items():
        fresh = fed(MODELS[name](), BEFORE)
        assert result_of(model).leaders == result.leaders == result_of(fresh).leaders
        assert result.to_dict().keys() == result_of(fresh).to_dict().keys()
        assert result_of(fed(model, AFTER)) == result_of(fed(fresh, AFTER))


def test_a_certificate_of_an_older_format_goes_on_counting():
    state = fed(ModeEstimator(), "a" * 14).__getstate__() | {"format": 2}
    for key in ("running", "warned", "thinning", "n_dropped"):
        del state["race"][key]
    for key in ("stop", "max_weight", "seed"):
        del state["params"][key]
    model = ModeEstimator.__new__(ModeEstimator)
    model.__setstate__(state)
    assert (model.certified, model.stop) == (True, True)
    assert fed(model, "b" * 15).result.reason == "refuted"


def test_a_newer_format_is_refused():
    state = ModeEstimator().__getstate__() | {"format": FORMAT + 1}
    with pytest.raises(DataError, match="upgrade"):
        ModeEstimator().__setstate__(state)


def test_an_estimator_that_ran_out_of_calls_mid_event():
    model = fed(ModeEstimator(compare=operator.eq, max_comparisons=11), [1] * 8 + [2, 1, 1] * 9)
    assert model.result.reason == "limit"
    assert pickle.loads(pickle.dumps(model)).result == model.result


class Metered(ModeEstimator):
    def __init__(self, delta=0.1, budget="$5"):
        super().__init__(delta / 2)
        self.delta, self.budget = delta, budget


def test_a_subclass_keeps_its_own_parameters_under_our_names():
    for model in (Metered(), Metered().clone(), pickle.loads(pickle.dumps(Metered()))):
        assert (model.delta, model.budget, model.result.delta) == (0.1, "$5", 0.05)


if __name__ == "__main__":
    models = {name: fed(make(), BEFORE) for name, make in MODELS.items()}
    with open(FIXTURES / f"format-{FORMAT}.pickle", "xb") as file:
        pickle.dump({name: (model, result_of(model)) for name, model in models.items()}, file, 4)
