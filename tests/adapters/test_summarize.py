"""`summarize` on every stored source, and `certify` of a sketch or a Counter."""

import json
import pickle
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from streammode import (
    DataError,
    DataWarning,
    EventError,
    FrequentItems,
    HeavyHittersEstimator,
    ModeEstimator,
    ParameterError,
    SharesEstimator,
    TopModesEstimator,
)
from streammode.adapters import certify, summarize
from tests.support import Counting, write

QUESTIONS = [
    ModeEstimator(),
    ModeEstimator(tolerance=0.2),
    ModeEstimator(within=2),
    TopModesEstimator(2),
    SharesEstimator(2, margin=0.1),
    HeavyHittersEstimator(0.3, tolerance=0.5),
]


def is_right(result, model, truth):
    """Whether the answer is right for these counts, by the definition of each question."""
    total, answer = truth.total(), result.values
    if isinstance(model, HeavyHittersEstimator):
        needed = {value for value, n in truth.items() if n >= 0.3 * total}
        return needed <= set(answer) and all(truth[value] >= 0.15 * total for value in answer)
    others = [n for value, n in truth.items() if value not in answer]
    if isinstance(model, SharesEstimator):
        inside = all(row.low <= truth[row.value] / total <= row.high for row in result.table)
        return inside and max(others, default=0) / total <= result.rest
    least = min(truth[value] for value in answer)
    return sum((1 - model.tolerance) * n >= least for n in others) < getattr(model, "within", 1)


@settings(max_examples=80)
@given(
    st.lists(
        st.lists(st.sampled_from("aaabbcdefg"), min_size=1, max_size=25), min_size=1, max_size=4
    ),
    st.none() | st.integers(1, 5),
)
def test_a_certificate_from_merged_shards_is_right(shards, capacity):
    items, truth = (
        sum(summarize(shard, capacity) for shard in shards),
        sum(map(Counter, shards), Counter()),
    )
    for model in QUESTIONS:
        result, exact = certify(items, model), certify(truth, model)
        assert result.basis == exact.basis == "exact"
        assert exact.certified == certify(list(truth.elements()), model).certified
        assert not result.certified or is_right(result, model, truth)
        assert result.reason in (("certified", "tie", "capacity") if capacity else (exact.reason,))


def test_the_bounds_decide_or_the_capacity_is_blamed():
    items = summarize(["a"] * 50 + ["b"] * 45 + [*range(100)], 20)
    assert certify(items).value == "a"
    assert certify(items + summarize([*range(100)], 20)).certified
    result = certify(summarize([*range(100)], 2))
    assert (result.reason, "raise the capacity" in result.note) == ("capacity", True)
    assert certify(FrequentItems()).reason == certify(Counter()).reason == "empty"


def test_a_counter_may_hold_weights_and_missing_values():
    result = certify(Counter({"a": 0.1 + 0.2, "b": 0.3, "c": 0, None: 4}))
    assert (result.reason, set(result.tied)) == ("tie", {"a", "b"})
    result = certify(Counter({"a": 2, "b": 0, None: 3, float("nan"): 1}))
    assert (result.leaders, result.n_skipped, result.total_weight) == ((("a", 2),), 4, None)
    heavy = certify(Counter({"a": 0.7, "b": 0.1 + 0.1 + 0.1}), HeavyHittersEstimator(0.7))
    assert heavy.value == ("a",)
    with pytest.raises(EventError, match="from 0 up"):
        certify(Counter({"a": 2, "b": -1}))
    with pytest.raises(ParameterError, match="where"):
        certify(Counter("a"), where="x=1")


def test_on_and_compare_join_the_values_of_exact_counts():
    votes, same = (
        Counter({"Oslo": 3, "Rome": 4, "OSLO": 2}),
        Counting(lambda a, b: a.lower() == b.lower()),
    )
    assert certify(votes, ModeEstimator(on=str.lower)).leaders[0] == ("oslo", 5)
    result = certify(votes, ModeEstimator(compare=same))
    assert (result.leaders[0], result.n_comparisons) == (("Oslo", 5), same.calls)
    assert certify(votes, ModeEstimator(compare=same, max_comparisons=1)).reason == "limit"
    items = FrequentItems(1, on="city")
    items.update_many([{"city": city} for city in ["Rome"] * 9 + ["Oslo"]])
    assert certify(items, ModeEstimator(on="city")).value == "Rome"
    with pytest.raises(ParameterError, match="evicted"):
        certify(items, ModeEstimator(on=str.lower))


def test_weights_and_nulls_give_a_plain_sketch():
    rows = [{"user": None, "price": 0.1}] * 10 + [{"user": "ann", "price": 3}, {"user": "bo"}]
    items = pickle.loads(
        data := pickle.dumps(summarize(rows, field="user", weight="price", nulls=True))
    )
    assert b"streammode._" not in data
    assert (items.most_common(), items.total) == ([("ann", 3), (None, 1)], 4)
    assert (certify(items).total_weight, certify(items).n_skipped) == (4, 1)


def test_unreadable_records_widen_the_bounds_through_a_merge(tmp_path):
    lines = [json.dumps({"k": value}) for value in "aaab" * 2] + ['{"k": "b'] * 5
    with pytest.warns(DataWarning, match="could not be read"):
        items = summarize(write(tmp_path / "log", "\n".join(lines) + "\n"), field="k")
    assert (items.bounds("b"), items.bounds("z")) == ((2, 7), (0, 5))
    assert certify(FrequentItems() + items).reason == "unreadable"


def test_mistakes_are_named():
    with pytest.raises(DataError, match=r"'pth'.*path"):
        summarize([{"path": "/"}], field="pth")
    with pytest.raises(ParameterError, match="capacity"):
        summarize(["a"], ModeEstimator())
    with pytest.raises(ParameterError, match="limit"):
        summarize(["a"], limit=1)
