"""Tables and heavy hitters, as a user meets them."""

import json
import pickle
from collections import Counter
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from river import compose

from streammode import (
    DataWarning,
    HeavyHittersEstimator,
    ModeMonitor,
    ParameterError,
    Share,
    SharesEstimator,
    WindowMonitor,
    planning,
)
from streammode.adapters import certify, certify_stream
from tests.support import ZIPF, draw, endless

QUESTIONS = [SharesEstimator(3, precision=0.3), HeavyHittersEstimator(0.08, tolerance=0.3)]


@pytest.mark.parametrize(
    ("model", "planned", "most"),
    [
        (SharesEstimator(10), {"m": 10, "precision": 0.1}, 175_000),
        (HeavyHittersEstimator(0.05), {"above": 0.05}, 38_000),
    ],
)
def test_the_cost_and_the_plan(model, planned, most):
    costs = []
    for seed in range(12):
        model = model.clone()
        model.learn_many(draw(ZIPF, 250_000, seed))
        assert model.certified
        costs.append(model.result.n_events)
    assert np.mean(costs) < most
    assert planning.expected_events(ZIPF, **planned) == pytest.approx(np.mean(costs), rel=0.25)


@pytest.mark.parametrize("shares", [[1.0], [0.25] * 4, [0.9, 0.0995, 0.0005], ZIPF])
def test_a_certified_table_is_as_narrow_as_promised(shares):
    result = certify_stream(endless(shares, 1), SharesEstimator(3, precision=0.2))
    assert (result.certified, result.p_value, result.basis) == (True, 0.01, "iid")
    assert result.value == result.values == tuple(row.value for row in result.table)
    rare = min(0.01, result.table[0].share / 10)
    for row in result.table:
        margin = 0.2 * max(row.share, rare)
        assert row.share - margin <= row.low <= shares[row.value] <= row.high <= row.share + margin
        assert row.count / result.n_events == row.share
    last = result.table[-1].share if len(result.table) == 3 else 0
    others = [share for value, share in enumerate(shares) if value not in result.values]
    assert max(others, default=0) <= result.rest <= last + 0.2 * max(last, rare)


def test_no_heavy_hitter_is_an_answer():
    model = HeavyHittersEstimator(0.05)
    assert (model.predict_one(), model.result.p_value) == (None, 1)
    model.learn_many(range(1000))
    result = model.result
    assert (model.certified, model.predict_one(), result.table) == (True, (), ())
    assert result.rest < 0.05


@given(st.lists(st.sampled_from([*"aaabbcde", None]), min_size=1), st.integers(1, 6))
def test_an_exact_count_gives_points(events, m):
    counts = Counter(filter(None, events))
    table, heavy = (certify(events, q) for q in (SharesEstimator(m), HeavyHittersEstimator(0.25)))
    assert table.certified == heavy.certified == bool(counts)
    if counts:
        ranked = [(v, n / counts.total(), n) for v, n in counts.most_common()]
        assert table.table == tuple(Share(v, p, p, p, n) for v, p, n in ranked[:m])
        assert (table.rest, table.p_value) == (ranked[m][1] if len(ranked) > m else 0, 0)
        assert heavy.values == tuple(v for v, share, _ in ranked if share >= 0.25)


@given(st.lists(st.integers(0, 30).map(lambda n: 30 // (n + 1)), min_size=1), st.integers(2, 8))
def test_under_a_capacity_the_bounds_are_certain(events, capacity):
    monitor = WindowMonitor(SharesEstimator(2, capacity=capacity), 40, every=10)
    monitor.learn_many(events)
    for result, counted in [
        (certify(events, SharesEstimator(2, capacity=capacity)), events),
        (monitor.result, events[slice(*monitor.result.window)]),
    ]:
        shares = {value: n / len(counted) for value, n in Counter(counted).items()}
        assert all(r.low == r.share <= shares.pop(r.value) <= r.high for r in result.table)
        assert max(shares.values(), default=0) <= result.rest


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_cap_whose_error_is_too_large_says_so(question):
    result = certify_stream(endless(ZIPF, 0), question.clone({"capacity": 4}))
    assert (result.certified, result.reason) == (False, "capacity")
    assert certify_stream(endless(ZIPF, 0), question.clone({"capacity": 200})).certified


@pytest.mark.parametrize("changes", [{}, {"capacity": 300}, {"guard": True}])
@pytest.mark.parametrize("question", [*QUESTIONS, SharesEstimator(3)])
def test_batches_and_pickles_stop_where_a_loop_does(question, changes):
    events = [None if n % 50 == 7 else n for n in draw(ZIPF, 100_000, 3).tolist()]
    loop, batched = question.clone(changes), question.clone(changes)
    for event in events:
        loop.learn_one(event)
    for start in range(0, len(events), 2999):
        batched = pickle.loads(pickle.dumps(batched))
        batched.learn_many(events[start : start + 2999])
    assert loop.certified
    assert batched.result == loop.result


def test_the_guard_withholds_a_table_on_bursts():
    bursts = np.repeat(draw([0.5, 0.3, 0.2], 150, 0), 100).tolist()
    plain, guarded = (certify_stream(bursts, SharesEstimator(2, guard=g)) for g in (False, True))
    assert (plain.certified, guarded.reason) == (True, "guard")


def test_a_sorted_batch_earns_a_warning():
    with pytest.warns(DataWarning, match="not in random order"):
        SharesEstimator(1).learn_many(["a"] * 5000 + ["b"] * 50_000)


def test_a_sample_estimates_the_whole_count():
    events = np.sort(draw([0.6, 0.3, 0.1], 400_000, 0)).tolist()
    result = certify(events + [None] * 400_000, SharesEstimator(2), seed=0)
    assert result.basis == "sampled"
    assert [row.count for row in result.table] == pytest.approx([240_000, 120_000], rel=0.1)


def test_where_the_floor_is_too_high_nothing_is_drawn():
    seen = []
    events = list(range(20)) * 600
    result = certify(events, SharesEstimator(100, on=lambda x: seen.append(x) or x))
    assert (result.basis, len(seen)) == ("exact", len(events))


def test_a_count_that_stopped_short_claims_no_range():
    result = certify(iter("ab" * 50), SharesEstimator(), limit=10)
    assert (result.reason, result.rest) == ("limit", 1)
    assert {(row.low, row.high) for row in result.table} == {(0, 1)}


def test_a_monitor_signals_a_set_that_grows_or_shrinks():
    monitor, answers = ModeMonitor(HeavyHittersEstimator(0.3, 1e-4, tolerance=0.3)), []
    for event in "aaaab" * 300 + "ab" * 1000 + "aaaab" * 600 + "abcdefgh" * 300:
        monitor.learn_one(event)
        answers += [set(monitor.predict_one())] if monitor.drift_detected else []
    assert answers == [{"a", "b"}, {"a"}, set()]


def test_in_a_pipeline():
    model = compose.Select("page") | SharesEstimator(1)
    result = certify_stream(({"page": "a", "n": n} for n in range(1000)), model)
    assert (result.certified, model.predict_one({"page": "b"})) == (True, ("a",))


def test_a_table_as_a_frame_as_json_and_as_html():
    nasty = '<script>"$x$"</script>\x1b'
    result = certify([nasty] * 3 + [("a", 1)], SharesEstimator())
    assert list(pd.DataFrame(result.table)) == ["value", "share", "low", "high", "count"]
    row = {"value": ["a", 1], "share": 0.25, "low": 0.25, "high": 0.25, "count": 1}
    assert json.loads(json.dumps(result.to_dict()))["table"][1] == row
    parser, texts, tags = HTMLParser(), [], set()
    parser.handle_data, parser.handle_starttag = texts.append, lambda tag, _: tags.add(tag)
    parser.feed(result._repr_html_())
    assert "script" not in tags
    assert {'<script>"$x$"</script>\\x1b', "75.0%"} <= set(texts)


def test_the_mode_of_a_sample_is_shown_without_a_share():
    assert "%" not in certify(list("aab") * 10_000, seed=0)._repr_html_()
    assert "66.7%" in certify(list("aab"))._repr_html_()


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: SharesEstimator(0), "m"),
        (lambda: SharesEstimator(None), "m"),
        (lambda: SharesEstimator(precision=0), "precision"),
        (lambda: SharesEstimator(precision=10), "precision"),
        (lambda: SharesEstimator(capacity=9), "capacity"),
        (lambda: HeavyHittersEstimator(5), "above"),
        (lambda: HeavyHittersEstimator("5%"), "above"),
        (lambda: HeavyHittersEstimator(0.1, tolerance=0), "tolerance"),
        (lambda: planning.expected_events([1], above=0.1, precision=0.1), "above"),
    ],
)
def test_bad_parameters(make, name):
    with pytest.raises(ParameterError, match=f"^{name} must be"):
        make()
