import itertools
import operator
import pickle
import random
import re
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streammode import ModeEstimator, ParameterError, TopModesEstimator
from streammode.adapters import certify_collection, certify_stream
from tests.support import draw, endless, read_answers


def probability_of_a_certificate_in_a_tie(delta, budget):
    """Exactly, over all paths of a fair coin. Each pair of counts is reached by its safest path."""
    alive, probability = Counter({(0, 0): 1.0}), 0.0
    for _ in range(budget):
        after = Counter()
        for (lead, rival), mass in alive.items():
            after[lead + 1, rival] += mass / 2
            after[max(lead, rival + 1), min(lead, rival + 1)] += mass / 2
        for lead, rival in list(after):
            events = ["a", "b"] * rival + ["a"] * (lead - rival)
            if certify_stream(events, ModeEstimator(delta, budget=budget)).certified:
                probability += after.pop((lead, rival))
        alive = after
    return probability


@pytest.mark.parametrize(("delta", "budget"), [(0.05, 10), (0.05, 40), (0.01, 20), (0.3, 60)])
def test_a_tie_is_certified_with_probability_at_most_delta(delta, budget):
    assert delta / 20 < probability_of_a_certificate_in_a_tie(delta, budget) <= delta


def test_a_budget_stops_sooner_than_a_limit():
    def mean_events(**options):
        runs = (draw([0.8, 0.2], 40, seed) for seed in range(200))
        return np.mean(
            [certify_stream(run, ModeEstimator(0.05, **options)).n_events for run in runs]
        )

    assert mean_events(budget=40) < 0.9 * mean_events()


@pytest.mark.parametrize("compare", [None, operator.eq])
@pytest.mark.parametrize("many", [False, True])
def test_skipped_events_are_paid_for(compare, many):
    model, events = ModeEstimator(budget=30, compare=compare), ["a", "b", None] * 1000
    for batch in [events] if many else ([event] for event in events):
        model.learn_many(batch) if many else model.learn_one(*batch)
    result = model.result
    assert (result.reason, result.n_events, result.n_skipped) == ("limit", 20, 10)
    assert "budget=30" in result.note


@given(st.lists(st.sampled_from([*"aaaaaabc", None]), min_size=25, max_size=25), st.booleans())
def test_giving_up_loses_no_certificate(events, loose):
    model = ModeEstimator(0.1, budget=25, tolerance=0.2 * loose)
    patient = certify_stream(events, model.clone())
    hasty = certify_stream(events, model.clone({"give_up": True}))
    assert hasty == patient if patient.certified else hasty.reason == "limit"


@pytest.mark.parametrize("seed", range(10))
def test_it_gives_up_as_soon_as_a_certificate_is_out_of_reach(seed):
    def could_end_well(start):
        rest = itertools.repeat(Counter(start).most_common(1)[0][0])
        return certify_stream(itertools.chain(start, rest), ModeEstimator(budget=40)).certified

    events = draw([0.4, 0.3, 0.3], 40, seed).tolist()
    result = certify_stream(events, ModeEstimator(budget=40, give_up=True))
    assert "gave up" in result.note
    assert could_end_well(events[: result.n_events - 1])
    assert not could_end_well(events[: result.n_events])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"delta": 1e-9},
        {"within": 3},
        {"guard": True},
        {"compare": operator.eq, "noise": 0.1},
        {"compare": lambda a, b: b == 0, "transitive": False, "tolerance": 0.1},
    ],
    ids=lambda options: " ".join(options),
)
def test_too_small_a_budget_names_the_least_that_can_certify(options):
    with pytest.raises(ParameterError, match="least") as caught:
        ModeEstimator(budget=1, **options)
    least = int(re.search(r"that can is (\d+)", str(caught.value))[1])
    events = itertools.chain([0], itertools.repeat(int("transitive" in options)))
    assert certify_stream(events, ModeEstimator(budget=least, give_up=True, **options)).certified
    with pytest.raises(ParameterError, match=f"is {least}"):
        ModeEstimator(budget=least - 1, **options)


@pytest.mark.parametrize(
    "bad",
    [
        {"budget": 0},
        {"budget": 40.0},
        {"give_up": True},
        {"give_up": "yes", "budget": 40},
        {"budget": 400, "rule": "ppr", "support": 2},
    ],
)
def test_bad_options(bad):
    with pytest.raises(ParameterError, match=next(iter(bad))):
        ModeEstimator(**bad)


@pytest.mark.parametrize("option", [{"budget": 40}, {"give_up": False}, {"transitive": True}])
def test_the_top_m_has_none_of_these(option):
    with pytest.raises(TypeError):
        TopModesEstimator(2, **option)


def test_a_pickle_keeps_what_is_left():
    model = ModeEstimator(budget=30)
    model.learn_many(["a", "b", None] * 4)
    result = certify_stream(endless([0.5, 0.5], 0), pickle.loads(pickle.dumps(model)))
    assert result.n_events + result.n_skipped == 30


@pytest.mark.parametrize("compare", [None, operator.eq])
def test_stored_data_is_sampled_within_the_budget_or_counted_if_it_fits(compare):
    model = ModeEstimator(budget=40, compare=compare)
    clear = certify_collection(["b"] * 50 + ["a"] * 950, model, seed=0)
    assert (clear.value, clear.basis, clear.certified) == ("a", "sampled", True)
    close = certify_collection(["b"] * 499 + ["a"] * 501, model, seed=0)
    assert (close.reason, close.n_events) == ("limit", 40)
    small = certify_collection(["b"] * 19 + ["a"] * 20, model, seed=0)
    assert (small.value, small.basis, small.certified) == ("a", "exact", True)


@pytest.mark.parametrize(("give_up", "most"), [(False, 23), (True, 19.5)])
def test_recorded_answers_of_a_language_model(real_data, give_up, most):
    rng, model = random.Random(0), ModeEstimator(0.05, budget=40, give_up=give_up)
    results = [
        certify_stream(rng.choices(pool, k=40), model.clone())
        for pool in read_answers(real_data) * 50
    ]
    assert np.mean([result.n_events + result.n_skipped for result in results]) <= most
