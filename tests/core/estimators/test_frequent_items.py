"""FrequentItems: its bounds through merges, and its place in River."""

import pickle
from collections import Counter
from fractions import Fraction

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from river import compose, feature_extraction

from streammode import DataWarning, EventError, FrequentItems, ParameterError
from tests.support import ZIPF, draw

weighted_events = st.lists(
    st.tuples(st.integers(0, 11), st.just(1) | st.integers(0, 50) | st.just(0.25)), max_size=30
)
shards = st.tuples(weighted_events, st.none() | st.integers(1, 6), st.integers(1, 9))
trees = st.recursive(shards, lambda inner: st.lists(inner, min_size=2, max_size=3), max_leaves=8)


def assert_bounds_hold(items, truth):
    total, capacity = sum(truth.values()), items.capacity
    assert items.total == total
    assert len(items.most_common()) <= (capacity or len(truth))
    for value in [*truth, "never seen"]:
        least, most = items.bounds(value)
        assert least <= truth[value] <= most
        assert most - least <= (total / (capacity + 1) if capacity else 0)


def sketch(tree):
    """The merged sketch of a tree of shards, and the true counts."""
    if isinstance(tree, list):
        parts = [sketch(branch) for branch in tree]
        items, truth = sum(part[0] for part in parts), sum((p[1] for p in parts), Counter())
        assert items.capacity == min(filter(None, (p[0].capacity for p in parts)), default=None)
        for part in parts:
            assert_bounds_hold(*part)  # adding left them as they were
    else:
        (events, capacity, look), truth = tree, Counter()
        items = FrequentItems(capacity)
        for n, (value, weight) in enumerate(events):
            items.update(value, weight)
            truth[value] += weight
            if not n % look:
                items.get()
    return pickle.loads(pickle.dumps(items)), truth


@settings(max_examples=100)
@given(trees)
def test_bounds_hold_through_any_tree_of_merges(tree):
    assert_bounds_hold(*sketch(tree))


@pytest.mark.parametrize("capacity", [None, 20])
@pytest.mark.parametrize("container", [np.array, list, iter, pa.array, pd.Series])
@pytest.mark.parametrize("w", [None, 3, np.arange(20_000) % 7, np.arange(20_000) % 7 / 4])
def test_a_batch_keeps_the_bounds(container, w, capacity):
    events = draw(ZIPF, 20_000, 0)
    events = events if container is np.array else [str(e) if e != 3 else None for e in events]
    items, truth = FrequentItems(capacity), Counter()
    items.update_many(container(events), w)
    for value, weight in zip(
        events, np.broadcast_to(1 if w is None else w, 20_000).tolist(), strict=True
    ):
        truth[value] += weight
    del truth[None]
    assert_bounds_hold(items, truth)
    assert type(items.total) is type(sum(truth.values()))


def test_merge_is_in_place_and_may_take_itself():
    items = FrequentItems(2)
    items.update_many(list("aaabbc"))
    assert items.merge(items) is items
    assert_bounds_hold(items, Counter("aaabbc" * 2))
    with pytest.raises(ParameterError, match="FrequentItems"):
        items.merge(Counter("a"))


def test_whole_weights_stay_exact():
    items = FrequentItems()
    items.update_many(["a"] * 300, [2**60 + 1] * 300)
    items.update("b", Fraction(1, 2))
    assert items.most_common() == [("a", 300 * (2**60 + 1)), ("b", 0.5)]


@pytest.mark.parametrize("bad", [-1, float("nan"), float("inf"), "3", None], ids=repr)
def test_a_bad_weight_is_an_error(bad):
    items = FrequentItems()
    with pytest.raises(EventError, match="weight"):
        items.update("a", bad)
    assert items.total == 0
    with pytest.raises(EventError, match="weight"):
        items.update_many(["a"] * 300, [1] * 299 + [bad])


def test_missing_values_are_skipped_and_unhashable_ones_refused():
    items = FrequentItems()
    items.update_many(["a", None, float("nan"), np.str_("a"), {"only": "a"}])
    with pytest.raises(EventError, match="hashed"):
        items.update([])
    with pytest.raises(EventError, match="2 weights for 1 events"):
        items.update_many(["a"], [1, 2])
    assert (items.most_common(), items.total) == ([("a", 3)], 3)


def test_it_ends_a_pipeline():
    model = compose.Renamer({"p": "path"}) | FrequentItems(10, on="path")
    model.learn_one({"p": "/", "status": 200})
    model = compose.Select("path", "status") | model[-1]
    model.learn_many(pd.DataFrame({"path": ["/cart"] * 300, "status": 200}))
    assert model[-1].most_common() == [("/cart", 300), ("/", 1)]
    assert model.predict_one({"path": "/", "status": 0}) == "/cart"


def test_it_serves_agg():
    agg = feature_extraction.Agg(on="drink", by="city", how=FrequentItems(2))
    for drink in ["beer", "tea", "milk", "tea"] * 10:
        agg.learn_one({"city": "Leeds", "drink": drink})
    assert agg.transform_one({"city": "Leeds"}) == {"drink_frequent_items_by_city": "tea"}
    assert agg.transform_one({"city": "Lyon"}) == {"drink_frequent_items_by_city": None}


def test_a_misspelt_column_is_named():
    with pytest.warns(DataWarning, match="'pth'.*'path'"):
        FrequentItems(on="pth").update_many(pd.DataFrame({"path": ["/"] * 300}))
