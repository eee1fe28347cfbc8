"""The guard, the memory cap and the monitor."""

import itertools
import operator
import pickle
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streammode import ModeEstimator, ModeMonitor, TopModesEstimator
from streammode._counters import guard
from streammode._counters.misra_gries import MisraGriesCounter
from streammode._engine import TopKQuestion as Question
from streammode.adapters import certify_collection, certify_stream
from tests.support import P1, draw, endless, real_fields, strategies


def bursts(seed, length=50, n=20_000):
    return np.repeat(draw([0.45, 0.35, 0.2], n // length, seed), length).tolist()


def wrong_on_bursts(**keywords):
    results = [certify_stream(bursts(seed), ModeEstimator(**keywords)) for seed in range(60)]
    return sum(result.certified and result.value != 0 for result in results)


@pytest.mark.parametrize("compare", [None, operator.eq])
def test_the_guard_withstands_bursts(compare, monkeypatch):
    assert wrong_on_bursts(compare=compare) > 20
    assert wrong_on_bursts(compare=compare, guard=True) <= 1
    monkeypatch.setattr(guard, "_STANDARD_ERRORS", 0.0)
    assert wrong_on_bursts(compare=compare, guard=True) > 5


def test_the_guard_says_why_it_waits():
    model = ModeEstimator(guard=True)
    model.learn_many(["a"] * 500)
    assert (model.result.reason, "1,000 events" in model.result.note) == ("guard", True)
    model.learn_many(["b"] * 300 + ["a"] * 200)
    assert (model.result.reason, "bursty" in model.result.note) == ("guard", True)


def test_the_guard_lets_independent_events_through():
    assert certify_stream(endless(P1, 0), ModeEstimator(guard=True)).n_events == 1000
    many_equal = ModeEstimator(guard=True, tolerance=0.3)
    assert certify_stream(endless([0.005] * 200, 0), many_equal, limit=300_000).certified


def leads_throughout(values):
    """Whether one value is the mode of each twentieth of a stream long enough for the guard."""
    step = len(values) // 20
    parts = [values[n * step : (n + 1) * step] for n in range(20)]
    return step >= 100 and len({Counter(part).most_common(1)[0][0] for part in parts}) == 1


def test_the_guard_on_real_logs(real_data):
    n_misleading = n_steady = 0
    for values in real_fields(real_data):
        counts = Counter(values)
        plain, guarded = (certify_stream(values, ModeEstimator(guard=g)) for g in (False, True))
        n_misleading += plain.certified and counts[plain.value] < max(counts.values())
        assert not guarded.certified or counts[guarded.value] == max(counts.values())
        if leads_throughout(values):
            n_steady += 1
            assert guarded.certified
    assert min(n_misleading, n_steady) >= 10


@given(strategies.runs(st.integers(0, 9), longest=20), st.integers(1, 6), st.integers(1, 30))
def test_a_capped_counter_bounds_every_count(events, capacity, batch):
    single, merged = (
        MisraGriesCounter(Question(capacity=capacity)),
        MisraGriesCounter(Question(capacity=capacity)),
    )
    for event in events:
        single.add(event)
    for start in range(0, len(events), batch):
        merged.merge(Counter(events[start : start + batch]))
    for counter in (single, merged):
        assert len(counter.hits) <= capacity
        assert counter.max_error <= len(events) / (capacity + 1)
        for value, count in Counter(events).items():
            least, most = counter.bounds(value)
            assert least <= count <= most


def test_a_heavy_value_among_single_ones_survives_a_cap_and_a_pickle():
    model = ModeEstimator(capacity=100, guard=True)
    model.learn_many(range(10_000))
    early = len(pickle.dumps(model))
    model.learn_many(range(10_000, 100_000))
    assert len(pickle.dumps(model)) < 3 * early
    model = pickle.loads(pickle.dumps(model))
    model.learn_many(["heavy"] * 900)  # fewer than an evicted value may have had
    assert model.result.reason == "capacity"
    model = ModeEstimator(capacity=100)
    model.learn_many([*range(100_000), *["heavy"] * 900])
    model = pickle.loads(pickle.dumps(model))
    assert not model.certified
    model.learn_many(["heavy"] * 2000)
    assert (model.certified, model.predict_one()) == (True, "heavy")


def test_a_cap_too_small_says_so():
    result = certify_stream(endless([0.06] + [0.01] * 94, 0), ModeEstimator(capacity=3))
    assert (result.certified, result.reason) == (False, "capacity")
    assert "raise the capacity" in result.note
    assert certify_collection(range(5000), ModeEstimator(capacity=9)).reason == "capacity"
    assert certify_collection([*range(4000), *[7] * 2000], ModeEstimator(capacity=9)).certified


def delay(monitor, before, n):
    monitor.learn_many(["a"] * 1100)
    monitor.learn_many(itertools.islice(itertools.cycle(before), n))
    for count, value in enumerate(itertools.cycle("cccab"), 1):
        monitor.learn_one(value)
        if monitor.drift_detected:
            assert monitor.predict_one() == "c"
            return count
    return None


@pytest.mark.parametrize("before", ["aab", "ab"], ids=["stable", "tied"])
def test_old_events_do_not_hide_a_change(before):
    assert max(delay(ModeMonitor(), before, n) for n in (1000, 1100, 200_000)) < 250


def test_a_guarded_monitor_notices_a_change():
    assert delay(ModeMonitor(ModeEstimator(guard=True)), "ab", 50_000) < 2000


def test_drift_is_signalled_for_one_event_and_not_for_a_new_order():
    monitor, changes = ModeMonitor(TopModesEstimator(2, 1e-6)), []
    for event in "aaaabbbc" * 500 + "aaabbbbc" * 500 + "aaaacccb" * 500:
        monitor.update(event)
        if monitor.drift_detected:
            changes.append(set(monitor.result.values))
    assert changes == [{"a", "c"}]


def test_a_monitor_compares_classes_not_members():
    monitor, changes = ModeMonitor(ModeEstimator(compare=lambda a, b: a[0] == b[0])), 0
    for index, label in enumerate("a" * 300 + "b" * 300):
        monitor.learn_one([label, index])
        changes += monitor.drift_detected
    assert changes == 1


def test_false_alarms_are_at_most_delta_for_each_attempt():
    monitor, certificates, last = ModeMonitor(ModeEstimator(0.1)), 0, None
    for event in draw([0.5, 0.5], 60_000, 0).tolist():
        monitor.learn_one(event)
        certificates += monitor._certificate is not last
        last = monitor._certificate
    assert 0 < certificates <= 0.1 * monitor.n_attempts
