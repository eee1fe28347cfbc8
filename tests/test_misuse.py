"""Mistakes that a newcomer makes, and what each must give."""

import asyncio
import operator
import warnings
from collections import deque

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from streammode import (
    CertifiedMode,
    DataError,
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
from streammode.adapters import (
    acertify_stream,
    certify,
    certify_collection,
    certify_sampler,
    certify_stream,
)
from tests.support import Counting, draw

ESTIMATORS = [ModeEstimator(), TopModesEstimator(2), SharesEstimator(2), HeavyHittersEstimator(0.3)]
FRAMES = [pd.DataFrame, pl.DataFrame, pa.table]
SORTED = np.repeat([404, 500, 200, 301], [20_000, 10_000, 150_000, 70_000])


def named(thing):
    return type(thing).__name__


@pytest.mark.parametrize("container", [np.array, np.ndarray.tolist, pd.Series, pl.Series, pa.array])
def test_a_sorted_batch_earns_a_warning_that_names_the_safe_call(container):
    model = ModeEstimator()
    with pytest.warns(DataWarning, match=r"adapters\.certify$") as caught:
        model.learn_many(container(SORTED))
    assert caught[0].filename == __file__
    assert (model.result.reason, model.predict_one()) == ("refuted", 200)


@pytest.mark.parametrize("model", ESTIMATORS, ids=named)
@pytest.mark.parametrize("frame", FRAMES)
def test_a_frame_in_stretches_earns_the_warning_for_every_question(model, frame):
    statuses = np.concatenate([np.tile([404, 404, 500], 20_000), SORTED[30_000:]])
    with pytest.warns(DataWarning, match="random order"):
        model.clone({"on": "status"}).learn_many(frame({"status": statuses, "id": statuses}))


@pytest.mark.parametrize("model", [*ESTIMATORS, ModeEstimator(0.4, tolerance=0.2)], ids=named)
def test_a_shuffled_batch_earns_none(model):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for seed in range(5):
            model.clone().learn_many(draw([0.41, 0.39, 0.2], 100_000, seed))


def test_a_tiny_threshold_takes_no_memory():
    model = HeavyHittersEstimator(1e-12)
    model.learn_many(list("aab"))
    assert model.clone(include_attributes=True).result == model.result


def test_the_warning_costs_no_call_of_a_users_function():
    on = Counting(lambda event, _: event)
    model = ModeEstimator(on=lambda event: on(event, None))
    model.learn_many(SORTED)
    assert on.calls == model.result.n_events


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("model", [ModeMonitor(), WindowMonitor(ModeEstimator(), 2)], ids=named)
def test_an_empty_frame_holds_no_event(model, frame):
    model = model.clone()
    model.learn_many(frame({"status": [], "path": []}))
    assert (model.result.n_events, model.result.n_skipped) == (0, 0)


@pytest.mark.parametrize(
    ("model", "name", "value"),
    [
        *((model, "delta", 1e-9) for model in [*ESTIMATORS, CertifiedMode()]),
        (ModeEstimator(), "budget", 40),
        (ModeMonitor(), "estimator", TopModesEstimator(2)),
        (WindowMonitor(ModeEstimator(), 10), "window", 20),
    ],
    ids=named,
)
def test_a_parameter_cannot_be_assigned(model, name, value):
    before = getattr(model, name)
    with pytest.raises(ParameterError, match="clone"):
        setattr(model, name, value)
    assert getattr(model, name) is before
    assert repr(getattr(model.clone({name: value}), name)) == repr(value)


class Reply:
    def __await__(self):
        yield


@pytest.mark.parametrize(
    "call",
    [
        certify_stream,
        certify_collection,
        lambda events: certify(iter(events)),
        lambda events: asyncio.run(acertify_stream(events)),
        lambda events: certify_stream(events, ModeEstimator(compare=operator.eq)),
        lambda events: certify_stream([{"reply": event} for event in events]),
        lambda events: certify_stream(range(9), ModeEstimator(on=events.__getitem__)),
        ModeEstimator().learn_many,
        ModeMonitor().learn_many,
        WindowMonitor(ModeEstimator(), 10).learn_many,
    ],
)
def test_an_awaitable_is_no_value(call):
    with pytest.raises(EventError, match="await it first"):
        call([Reply()] * 50)


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("on", ["contry", ("device", "contry")])
@pytest.mark.parametrize("call", [certify, certify_collection])
def test_a_misspelt_column_is_an_error_that_lists_the_columns(frame, on, call):
    table = frame({"country": ["Peru"] * 100, "device": ["phone"] * 100})
    with pytest.raises(DataError, match=r"contry.*country.*device"):
        call(table, ModeEstimator(on=on))


@pytest.mark.parametrize("lazy", [pl.LazyFrame, lambda table: dd.from_dict(table, npartitions=2)])
@pytest.mark.parametrize(
    "call", [certify_stream, ModeEstimator().learn_many, ModeMonitor().learn_many]
)
def test_a_lazy_table_is_sent_to_the_call_that_samples_it(call, lazy):
    with pytest.raises(EventError, match=r"use certify\b"):
        call(lazy({"country": ["Chad"] * 100 + ["Peru"] * 900}))


def test_a_lazy_frame_is_no_collection():
    with pytest.raises(ParameterError, match=r"use certify\b"):
        certify_collection(pl.LazyFrame({"country": ["Peru"]}))


@pytest.mark.parametrize("holder", [deque, lambda events: dict(enumerate(events)).values()])
def test_any_collection_is_one(holder):
    assert certify_collection(holder(["a"] * 30 + ["b"] * 70)).value == "b"


@pytest.mark.parametrize("capacity", [None, 50])
def test_a_short_rest_of_independent_events_earns_no_warning(capacity):
    """Its leader may be a value that was not among the first ten."""
    events = [*range(30), "a", "a"] * 400
    n_events = certify_stream(events, ModeEstimator(capacity=capacity)).n_events
    model = ModeEstimator(capacity=capacity)
    model.learn_many([*events[:n_events], *[29] * 6, *range(10)])
    assert model.certified


@pytest.mark.parametrize("limit", [2**63 - 1, 2**63, 10**30])
def test_a_limit_may_be_of_any_size(limit):
    events = ["a"] * 50_000
    results = [certify(events, limit=limit), certify(iter(events), limit=limit)]
    results += [certify_stream(events, limit=limit), certify_sampler(lambda: "a", limit=limit)]
    assert [(result.value, result.certified) for result in results] == [("a", True)] * 4
