import copy
import datetime
import decimal
import json
from collections import Counter, namedtuple
from dataclasses import FrozenInstanceError

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streammode import DataError, EventError, ModeEstimator, ParameterError, TopModesEstimator
from streammode._common.keys import clean
from tests.support import P3, draw, strategies

sorted_batches = pytest.mark.filterwarnings("ignore:.*not in random order")


def looped(events, estimator=None):
    estimator = estimator or ModeEstimator()
    for event in events:
        estimator.learn_one(event)
    return estimator


def batched(events, estimator=None):
    estimator = estimator or ModeEstimator()
    estimator.learn_many(events)
    return estimator


def test_before_any_event():
    for model in (ModeEstimator(), TopModesEstimator(2)):
        assert (model.predict_one(), model.predict_proba_one()) == (None, {})
        result = model.result
        assert (result.value, result.values, result.reason) == (None, (), "running")


@pytest.mark.parametrize("feed", [looped, batched])
class TestValues:
    def test_a_late_value_wins(self, feed):
        result = feed([*range(25), *["late"] * 1000]).result
        assert (result.value, result.certified, result.basis) == ("late", True, "iid")
        assert result.p_value <= result.delta

    def test_missing_values_are_skipped(self, feed):
        nans = [float("nan") for _ in range(4)]
        others = [None, pd.NA, pd.NaT, np.datetime64("NaT", "s"), np.float32("nan"), {}]
        others += [decimal.Decimal("NaN"), pa.scalar(None), {"a": None}, {"a": 1, "b": np.nan}]
        result = feed([*nans, *others, 3, 3, 3]).result
        assert (result.leaders, result.n_skipped) == (((3, 3),), 14)

    def test_equal_as_in_python(self, feed):
        events = [0.0, -0.0, 10, True, "a", 1, "10"]
        assert dict(feed(events).result.leaders) == Counter(events)

    def test_a_tie_names_both(self, feed):
        result = feed(["a", "b"] * 3000).result
        assert (result.certified, result.tied) == (False, ("a", "b"))
        assert len(feed(list(range(50))).result.tied) == 50

    def test_numpy_scalars_come_back_as_python_ones(self, feed):
        moment = np.datetime64("2020-01-02T03:04", "ns")
        events = [np.int8(7), np.str_("a"), moment, (np.int8(1), 2), {"k": np.bool_(False)}]
        values = [value for value, _ in feed(events).result.leaders]
        assert repr(values) == repr([7, "a", datetime.datetime(2020, 1, 2, 3, 4), (1, 2), False])

    def test_an_unhashable_event_changes_nothing(self, feed):
        model = ModeEstimator()
        with pytest.raises(EventError, match="compare="):
            feed(["a", "b"] * 500 + [["list"], "a"], model)
        assert model.result == looped(["a", "b"] * 500).result

    def test_support_is_enforced(self, feed):
        model = ModeEstimator(support=2)
        with pytest.raises(DataError, match="support=2"):
            feed(["a", "b"] * 500 + ["c"], model)
        assert model.result.n_events == 1000


@pytest.mark.parametrize(
    ("on", "event", "value"),
    [
        (None, {"a": 1}, 1),
        (None, {"b": 2, "a": 1}, (1, 2)),
        ("a", {"a": 1, "b": []}, 1),
        ("a.b", {"a": {"b": 1}}, 1),
        ("a.b", {"a": {"b": 1}, "a.b": 2}, 2),
        ("count", namedtuple("Row", "count")(5), 5),
        ("name", pd.Series({"name": "cell"}, name="label"), "cell"),
        (("b", "a"), {"a": 1, "b": 2}, (2, 1)),
        (len, [1, 2, 3], 3),
        ("absent", {"a": 1}, None),
        (("a", "absent"), {"a": 1}, None),
    ],
)
def test_on(on, event, value):
    result = looped([event, event], ModeEstimator(on=on)).result
    assert (result.value, result.n_skipped) == (value, 2 * (value is None))


def test_an_error_in_on_changes_nothing():
    model = looped(["1"], ModeEstimator(on=int))
    with pytest.raises(ValueError, match="invalid literal"):
        model.learn_one("x")
    assert (model.result.n_events, model.result.n_skipped) == (1, 0)
    with pytest.raises(EventError, match="names a field"):
        ModeEstimator(on="upper").learn_one("text")


@pytest.mark.parametrize(
    "bad",
    [
        *({"delta": v} for v in (0, 1, -1, float("nan"), "0.1", None, True)),
        *({"tolerance": v} for v in (1, -0.1)),
        *({"within": v} for v in (0, 1.5, None)),
        *({"on": v} for v in (3, (), ("a", 1))),
        {"compare": "same"},
        {"noise": 0.1},
        {"noise": 0.5, "compare": max},
        {"max_comparisons": 5},
        {"capacity": 0},
        {"capacity": 2, "within": 3},
        {"capacity": 9, "compare": max},
        {"guard": "yes"},
        {"rule": "magic"},
        {"rule": "ppr"},
        {"support": 0},
    ],
    ids=str,
)
def test_a_bad_parameter_fails_at_construction(bad):
    with pytest.raises(ParameterError, match=next(iter(bad))):
        ModeEstimator(**bad)


@pytest.mark.parametrize("m", [0, None, 1.5, True])
def test_a_bad_m_fails_at_construction(m):
    with pytest.raises(ParameterError, match="m must be"):
        TopModesEstimator(m)


def plain_stop(events, model):
    """The number of events counted by asking the rule after each one."""
    rule, question = model._test.criterion.rule, model._test.question
    counts = Counter()
    for value in (v for v in map(clean, events) if v is not None):
        counts[value] += 1
        ranked = sorted(counts.values(), reverse=True) + [0] * 4
        if rule.beats(ranked[question.size - 1], ranked[question.depth], counts.total()):
            break
    return counts.total()


models = st.one_of(
    strategies.questions.map(lambda q: ModeEstimator(**q)),
    strategies.questions.map(lambda q: ModeEstimator(within=2, **q)),
    strategies.questions.map(lambda q: TopModesEstimator(2, **q)),
    strategies.questions.map(lambda q: ModeEstimator(capacity=50, **q)),
    st.sampled_from(["ppr", "bernstein"]).map(lambda rule: ModeEstimator(rule=rule, support=12)),
)


@sorted_batches
@given(strategies.runs(strategies.values), models, st.sampled_from([1, 7, 500, 10**6]))
def test_shortcuts_stop_where_the_plain_rule_does(events, model, batch):
    result = looped(events, model.clone()).result
    stopped = model.clone()
    stopped.learn_many(iter(events))
    assert stopped.result.n_events == plain_stop(events, model)
    model = model.clone()
    for start in range(0, len(events), batch):
        model.learn_many(events[start : start + batch])
    assert repr(model.result.leaders) == repr(result.leaders)
    assert model.result == result


@sorted_batches
@given(
    strategies.runs(st.sampled_from([0, 3, 5, -7, 100, 2**40]), longest=1000),
    st.sampled_from([np.array, pa.array, pd.Series, pl.Series]),
)
def test_integer_arrays_match_a_loop(events, container):
    assert batched(container(events), ModeEstimator(1e-9)).result == (
        looped(events, ModeEstimator(1e-9)).result
    )


WORDS = [None if n == 8 else f"v{n}" for n in draw(P3, 20_000, 0)]
FLOATS = [[0.0, -0.0, float("nan"), 1.5, 1.5, 2.5][n % 6] for n in range(9000)]
TIMES = [datetime.datetime(2020, 1, 1 + n % 3) for n in range(3000)]


@pytest.mark.parametrize("events", [WORDS, FLOATS, TIMES], ids=["words", "floats", "times"])
@pytest.mark.parametrize(
    "container",
    [
        iter,
        np.array,
        pa.array,
        pd.Series,
        pl.Series,
        lambda e: pa.chunked_array([e[:999], e[999:]]),
        lambda e: pa.array(e).dictionary_encode(),
        lambda e: pd.Series(e, dtype="category", index=range(len(e), 0, -1)),
        lambda e: pd.DataFrame({"x": e}),
        lambda e: pl.DataFrame({"x": e}),
        lambda e: pa.table({"x": e}),
        lambda e: pa.record_batch({"x": e}),
    ],
)
def test_containers_match_a_loop(container, events):
    assert batched(container(events)).result == looped(events).result


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize("on", [None, "word", ("n", "word"), "absent"])
@pytest.mark.filterwarnings("ignore:no event so far has the field 'absent'")
def test_frames_are_read_by_row(frame, on):
    columns = {"word": WORDS[:3000], "n": [n % 2 for n in range(3000)]}
    rows = [{"word": word, "n": n} for word, n in zip(*columns.values(), strict=True)]
    model = ModeEstimator(on=on)
    assert batched(frame(columns), model.clone()).result == looped(rows, model).result


@pytest.mark.parametrize("single", ["text", {"a": 5}])
def test_learn_many_refuses_one_event_or_weights(single):
    with pytest.raises(EventError, match="many events"):
        ModeEstimator().learn_many(single)


def test_result_is_frozen_readable_and_ready_for_json():
    events = [b"\xff", datetime.date(2020, 1, 2), float("inf"), (1, "a"), (1, "a"), object]
    model = looped(events)
    result = model.result
    with pytest.raises(FrozenInstanceError):
        result.certified = True
    with pytest.raises(AttributeError):
        model.certified = True
    assert repr(result).startswith("Result(value=(1, 'a'), certified=False, basis='iid'")
    data = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert data["leaders"][:4] == [[[1, "a"], 2], ["\\xff", 1], ["2020-01-02", 1], ["inf", 1]]
    assert model.predict_proba_one()[1, "a"] == 2 / 6
    assert copy.deepcopy(result) == result


@pytest.mark.parametrize("rule", ["betting", "ppr", "bernstein"])
def test_p_value_is_the_smallest_delta_met(rule):
    events = ["a", "a", "a", "b"] * 60 + ["a"] * 60
    p_value = looped(events, ModeEstimator(1e-300, rule=rule, support=2)).result.p_value
    for factor, certified in [(1.001, True), (0.999, False)]:
        model = ModeEstimator(p_value * factor, rule=rule, support=2)
        assert looped(events, model).certified == certified


@pytest.mark.parametrize("kind", ["datetime64[ns]", "timedelta64[ns]"])
def test_nanoseconds_are_not_rounded_off(kind):
    times = np.array([1, 2, 3, 5000, 5000], kind)
    for events in (pl.Series(times), pl.DataFrame({"t": times, "u": [0] * 5}), pd.Series(times)):
        model = ModeEstimator()
        model.learn_many(events)
        assert [n for _, n in model.result.leaders] == [2, 1, 1, 1]
