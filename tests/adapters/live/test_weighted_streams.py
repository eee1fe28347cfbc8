"""Stream adapters and samplers with weights, and with River's data sets."""

import asyncio
import itertools
import random

import pytest
from river import compose, datasets

from streammode import DataError, EventError, ModeEstimator, ParameterError
from streammode.adapters import (
    acertify_sampler,
    acertify_stream,
    certify,
    certify_sampler,
    certify_stream,
    watch,
)
from tests.support.estimators import recorded_warnings


def votes():
    """Answer "A" is the most frequent, and "B" has the most confidence in all."""
    rng = random.Random(0)
    pool = [{"answer": "A", "confidence": 0.2}] * 2 + [{"answer": "B", "confidence": 0.9}]
    return (rng.choice(pool) for _ in itertools.count())


CALLS = {
    "stream": lambda model, **options: certify_stream(votes(), model, **options),
    "async": lambda model, **options: asyncio.run(acertify_stream(votes(), model, **options)),
    "sampler": lambda model, **options: certify_sampler(votes().__next__, model, **options),
    "async sampler": lambda model, **options: asyncio.run(
        acertify_sampler(votes().__next__, model, **options)
    ),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_weighted_vote(call):
    model, options = ModeEstimator(max_weight=1, seed=0), {"weight": "confidence", "limit": 5000}
    result = call(model.clone(), field="answer", **options)
    assert (result.value, result.certified, result.basis) == ("B", True, "iid")
    assert result.total_weight == pytest.approx(sum(n for _, n in result.leaders))
    assert call(model.clone({"on": "answer"}), **options) == result
    assert call(compose.Select("answer") | model.clone(), **options) == result
    with pytest.raises(ParameterError, match="max_weight"):
        call(ModeEstimator(), field="answer", **options)
    with pytest.raises(EventError, match=r"max_weight=0\.5; got 0\.9"):
        call(ModeEstimator(max_weight=0.5), field="answer", **options)


def test_a_budget_caps_the_calls_of_a_weighted_sampler():
    calls = itertools.count()
    model = ModeEstimator(max_weight=1, budget=30)
    result = certify_sampler(lambda: ("a", 0 * next(calls)), model, field=1, weight=2)
    assert (result.reason, result.n_events, next(calls)) == ("limit", 30, 30)


def test_a_null_is_counted_without_passing_through_on():
    model = ModeEstimator(on=str.upper)
    result = certify_stream([{"k": None}] * 3 + [{"k": "a"}], model, field="k", nulls=True)
    assert result.leaders == tuple(model.most_common()) == ((None, 3), ("A", 1))


SIZE = "largest-spot-size"
ON_DATA = {
    "stored": certify,
    "stream": certify_stream,
    "windows": lambda *arguments, **options: next(watch(*arguments, window=1066, **options)),
}


@pytest.mark.parametrize("call", ON_DATA.values(), ids=ON_DATA)
def test_rivers_data_sets_have_named_fields(call):
    by_field = call(datasets.SolarFlare(), ModeEstimator(stop=False), field=SIZE)
    by_on = call(datasets.SolarFlare(), ModeEstimator(stop=False, on=SIZE))
    assert by_field.leaders[:2] == by_on.leaders[:2] == (("S", 414), ("R", 218))


def test_a_pipeline_gets_the_features_of_a_data_set_unless_it_starts_with_a_function():
    for first in (compose.Select(SIZE), compose.FuncTransformer(lambda pair: pair[0][SIZE])):
        result = certify_stream(datasets.SolarFlare(), first | ModeEstimator(stop=False))
        assert result.leaders[0] == ("S", 414)


@pytest.mark.parametrize("call", ON_DATA.values(), ids=ON_DATA)
def test_a_misspelt_on_is_named_with_the_right_name(call):
    with recorded_warnings() as messages:
        try:
            messages.append(call(datasets.SolarFlare(), ModeEstimator(on="spot-sise")).note)
        except DataError as error:
            messages.append(str(error))
    assert "'spot-sise'" in messages[0]
    assert SIZE in messages[0]
