import asyncio
import itertools
from collections import deque

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from river import compose

from streammode import ModeEstimator, ParameterError, TopModesEstimator
from streammode.adapters import acertify_stream, certify_collection, certify_stream, until_certified
from tests.support import P1, endless


def through_async(events, model, **keywords):
    async def source():
        for event in events:
            yield event

    return asyncio.run(acertify_stream(source(), model, **keywords))


def through_until(events, model):
    passed = list(until_certified(events, model))
    assert len(passed) == model.result.n_events
    return model.result


@pytest.mark.parametrize("adapter", [certify_stream, through_async, through_until])
def test_no_event_is_pulled_past_the_stop(adapter):
    pulls, model = itertools.count(), ModeEstimator()
    result = adapter((value for value, _ in zip(endless(P1, 0), pulls, strict=False)), model)
    assert (result.value, result.certified, model.certified) == (0, True, True)
    assert next(pulls) == result.n_events
    with pytest.raises(ParameterError, match="clone"):
        adapter([0], model)


@pytest.mark.parametrize("adapter", [certify_stream, through_async])
def test_ends_without_a_certificate(adapter):
    events = iter(["a", None, "a", "b", "c"])
    result = adapter(events, None, limit=3)
    assert (result.reason, result.n_events, result.n_skipped, next(events)) == ("limit", 2, 1, "b")
    result = adapter(["a", "b", "a"], None)
    assert (result.value, result.certified, result.reason) == ("a", False, "exhausted")
    assert adapter(["a", "b"], None).tied == ("a", "b")
    assert adapter([], None).reason == "empty"
    assert adapter(["a"], None, limit=0).n_events == 0
    pipeline = compose.Select("x") | ModeEstimator()
    assert adapter(({"x": 1, "y": n} for n in range(99)), pipeline).value == 1


SORTED = [1] * 30_000 + [2] * 60_000 + [3] * 10_000


@pytest.mark.parametrize(
    "container",
    [
        list,
        np.array,
        pa.array,
        pl.Series,
        deque,
        lambda v: pd.Series(v, index=range(len(v), 0, -1)),
        lambda v: pd.DataFrame({"x": v}),
        lambda v: pl.DataFrame({"x": v}),
    ],
)
def test_a_sorted_collection_is_sampled(container):
    model = ModeEstimator()
    result = certify_collection(container(SORTED), model, seed=1)
    assert (result.value, result.basis, type(result.value)) == (2, "sampled", int)
    assert result == certify_collection(SORTED, seed=1)
    assert model.result.n_events == 0


def test_exact_counts_and_ties():
    tied = ["a", "b"] * 20_000 + ["c", None]
    result = certify_collection(tied, seed=0)
    assert (result.reason, result.basis, result.tied) == ("tie", "exact", ("a", "b"))
    assert (result.certified, result.n_events, result.n_skipped) == (False, 40_001, 1)
    assert certify_collection([]).reason == "empty"


@pytest.mark.parametrize(
    ("model", "certified", "tied"),
    [
        (ModeEstimator(tolerance=1e-30), True, ()),
        (ModeEstimator(within=2), False, ("a", "b", "c")),
        (ModeEstimator(within=3), True, ()),
        (TopModesEstimator(2), False, ("a", "b", "c")),
        (TopModesEstimator(3), True, ()),
        (TopModesEstimator(9), True, ()),
    ],
)
def test_what_covers_an_exact_tie(model, certified, tied):
    result = certify_collection(list("aabbccd"), model)
    assert (result.certified, result.tied) == (certified, tied)


def test_a_limit_on_a_collection():
    result = certify_collection(["a", "b", None] * 100, limit=50, seed=0)
    assert (result.reason, result.n_events + result.n_skipped) == ("limit", 50)
    with pytest.raises(ParameterError, match=r"use certify\)"):
        certify_collection(iter([1]))
