"""WindowMonitor: each closed window's answer is that of a plain count of its events."""

import pickle
import random
from collections import Counter
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from river import compose, preprocessing

from streammode import EventError, ModeEstimator, ParameterError, TopModesEstimator, WindowMonitor
from tests.support.zones import local_zone

NOON = datetime(2025, 3, 1, 12, tzinfo=UTC)
MINUTE = timedelta(minutes=1)


def at(seconds):
    return NOON + timedelta(seconds=seconds)


def closings(monitor, events):
    """Every result that the monitor shows, from (event, seconds) pairs."""
    results = []
    for event, seconds in events:
        monitor.learn_one(event, t=None if seconds is None else at(seconds))
        result = monitor.result
        if result.reason != "running" and (not results or results[-1].window != result.window):
            results.append(result)
    return results


def check(result, events):
    counts = Counter(event for event in events if event is not None)
    assert (result.n_events, result.n_skipped) == (counts.total(), len(events) - counts.total())
    modes = {value for value, n in counts.items() if n == max(counts.values())}
    if result.certified:
        assert {result.value} == modes
    elif result.reason != "capacity":
        assert set(result.tied) == modes


@given(
    st.lists(st.sampled_from([*"aaabbcdef", None]), max_size=200),
    st.integers(1, 12),
    st.integers(1, 4),
    st.sampled_from([None, 1, 2, 3]),
)
def test_a_window_of_events_is_those_events(events, every, n_panes, capacity):
    monitor = WindowMonitor(ModeEstimator(capacity=capacity), every * n_panes, every=every)
    results = closings(monitor, [(event, None) for event in events])
    ends = range(every, len(events) + 1, every)
    assert [r.window for r in results] == [(max(0, n - every * n_panes), n) for n in ends]
    for result in results:
        check(result, events[slice(*result.window)])
    pending = monitor.pending
    assert pending.window == (len(ends) * every, len(events))
    assert not pending.certified


@given(
    st.lists(st.tuples(st.sampled_from("aabc"), st.integers(-25, 8)), max_size=150),
    st.sampled_from([0, 5, 25]),
)
def test_a_window_of_time_holds_what_came_before_it_closed(steps, lateness):
    seconds = {"window": 30, "every": 10, "lateness": lateness}
    monitor = WindowMonitor(
        ModeEstimator(), **{k: timedelta(seconds=n) for k, n in seconds.items()}
    )
    seen, last = [], None
    for position, (event, offset) in enumerate(steps):
        seen.append((event, at(3 * position + offset)))
        monitor.learn_one(*seen[-1])
        result = monitor.result
        if last and result.window == last.window:
            assert result == last
        elif result.reason != "running":
            start, end = result.window
            assert (end - start, end.second % 10) == (timedelta(seconds=30), 0)
            check(result, [event for event, time in seen if start <= time < end])
            last = result


def test_a_late_event_is_counted_and_moves_nothing():
    monitor = WindowMonitor(ModeEstimator(), MINUTE, lateness=timedelta(seconds=5))
    events = [("a", 0), ("b", 1), ("c", 62), ("a", 59), ("c", 65), ("b", 2), ("b", 3), ("c", 125)]
    first, second = closings(monitor, events)
    assert (first.value, first.n_events, first.n_late) == ("a", 3, 0)
    assert (second.value, second.n_events, second.n_late) == ("c", 2, 2)
    assert "raise lateness" in second.note


@pytest.mark.parametrize("place", [0, 1, 150])
@pytest.mark.parametrize("ahead", [3600, 10**9])
def test_one_record_far_ahead_makes_nothing_late(place, ahead):
    events = [("a", n) for n in range(301)]
    events.insert(place, ("z", ahead))
    results = closings(WindowMonitor(ModeEstimator(), MINUTE), events)
    assert [(r.value, r.n_events, r.n_late) for r in results] == [("a", 60, 0)] * 5


def test_a_real_leap_is_followed():
    events = [("a", n) for n in range(90)] + [("b", 6 * 10**8 + n) for n in range(61)]
    _, empty, last = closings(WindowMonitor(ModeEstimator(), MINUTE), events)
    assert (empty.reason, last.value, last.n_events) == ("empty", "b", 60)
    assert "were empty too" in empty.note


def test_the_clock_is_the_default(monkeypatch):
    monitor = WindowMonitor(ModeEstimator(), MINUTE)
    for event, seconds in [("a", 0), ("a", 30), ("b", 59), ("b", 60)]:
        monkeypatch.setattr("time.time", at(seconds).timestamp)
        monkeypatch.setattr("time.time_ns", lambda s=seconds: int(at(s).timestamp()) * 10**9)
        monitor.learn_one(event)
    assert (monitor.predict_one(), monitor.result.window) == ("a", (NOON, NOON + MINUTE))


def test_times_without_a_zone_give_bounds_without_one():
    monitor = WindowMonitor(ModeEstimator(on="page"), MINUTE)
    times = pd.date_range("2025-03-01 12:00", periods=70, freq="s").to_series()
    monitor.learn_many(pd.DataFrame({"page": ["a"] * 70, "n": range(70)}), t=times)
    assert monitor.result.window == (datetime(2025, 3, 1, 12), datetime(2025, 3, 1, 12, 1))
    assert (monitor.result.n_events, monitor.pending.n_events) == (60, 10)


def test_drift_is_a_change_of_the_certified_set():
    monitor, changes = WindowMonitor(TopModesEstimator(2), 5), []
    for position, event in enumerate("aaabb" + "bbbaa" + "abcde" + "aabbc" + "aaccc" + "aaccc"):
        monitor.learn_one(event)
        changes += [position] * monitor.drift_detected
    assert changes == [24]


def test_a_capacity_never_certifies_a_wrong_value():
    """The true mode is spread thin, so that most panes evict it."""
    rng, reasons = random.Random(0), Counter()
    for _ in range(60):
        events = []
        for pane in range(8):
            part = ["thin"] * 3 + [f"{pane} {n % 6}" for n in range(30)] + ["burst"] * 17
            part[33:] = part[33:] if pane == 0 else [f"{pane} {n % 6}" for n in range(17)]
            events += rng.sample(part, len(part))
        events += ["sure"] * 300
        monitor = WindowMonitor(ModeEstimator(capacity=4), 400, every=50)
        for result in closings(monitor, [(event, None) for event in events]):
            check(result, events[slice(*result.window)])
            reasons[result.reason] += 1
    assert reasons["certified"] > 100
    assert reasons["capacity"] > 100


def test_a_rival_is_charged_for_the_panes_that_evicted_it():
    monitor = WindowMonitor(ModeEstimator(capacity=2), 40, every=20)
    monitor.learn_many(["a"] * 11 + ["b"] * 9 + ["b"] * 6 + ["x"] * 7 + ["y"] * 7)
    assert (monitor.predict_one(), monitor.result.reason) == ("a", "capacity")  # b has 15


def test_compare_samples_a_sorted_window():
    events = [[n] for n in range(300)] * 5 + [["big"]] * 3500
    monitor = WindowMonitor(ModeEstimator(compare=lambda a, b: a == b), 5000, seed=1)
    monitor.learn_many(events[:-1])
    assert (monitor.pending.n_events, monitor.pending.n_comparisons) == (4999, 0)
    monitor.learn_one(events[-1])
    result = monitor.result
    assert (result.value, result.basis, result.certified) == (["big"], "sampled", True)
    assert result.n_comparisons < 500


def test_a_window_whose_compare_raises_is_not_lost():
    faults = [OSError()]

    def same(a, b):
        if faults:
            raise faults.pop()
        return a == b

    monitor = WindowMonitor(ModeEstimator(compare=same), 4, seed=0)
    with pytest.raises(OSError):
        monitor.learn_many(["a", "a", "a", "b"])
    monitor.learn_one("c")
    assert (monitor.result.window, monitor.predict_one()) == ((0, 4), "a")


@pytest.mark.parametrize("capacity", [None, 3])
@pytest.mark.parametrize("window", [60, MINUTE])
def test_a_copy_made_mid_window_goes_on_alike(window, capacity):
    rng = random.Random(2)
    events = [(rng.choice("aabbcde"), n + rng.randrange(-9, 3)) for n in range(400)]
    monitor = WindowMonitor(ModeEstimator(capacity=capacity), window, every=window // 4)
    closings(monitor, events[:127])
    copies = [pickle.loads(pickle.dumps(monitor)), monitor.clone(include_attributes=True)]
    expected = closings(monitor, events[127:])
    assert all(closings(copy, events[127:]) == expected for copy in copies)
    assert monitor.clone().pending.n_events == 0


def test_in_a_pipeline():
    monitor = WindowMonitor(ModeEstimator(), MINUTE)
    model = preprocessing.PreviousImputer() | compose.Select("page") | monitor
    for n in range(61):
        model.learn_one({"page": "a", "n": n}, t=at(n))
    assert (model.predict_one({"page": "b"}), monitor.result.n_events) == ("a", 60)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ({"window": 0}, "window"),
        ({"window": 1.5}, "window"),
        ({"window": "5m"}, "window"),
        ({"window": -MINUTE}, "window"),
        ({"window": 10, "every": 3}, "every"),
        ({"window": 10, "every": MINUTE}, "every"),
        ({"window": MINUTE, "every": 10}, "every"),
        ({"window": 10, "lateness": MINUTE}, "lateness"),
        ({"window": MINUTE, "lateness": -MINUTE}, "lateness"),
    ],
)
def test_bad_parameters(arguments, name):
    with pytest.raises(ParameterError, match=f"^{name} must be"):
        WindowMonitor(ModeEstimator(), **arguments)


def test_a_bad_event_or_time_changes_nothing():
    monitor = WindowMonitor(ModeEstimator(), MINUTE)
    monitor.learn_many(["a", "a"], t=NOON)
    with pytest.raises(EventError):
        monitor.learn_one(["a"], t=NOON)
    for stamp in ("noon", pd.NaT):
        with pytest.raises(ParameterError, match="t must be"):
            monitor.learn_one("b", t=stamp)
    with pytest.raises(ParameterError, match="length of t"):
        monitor.learn_many(["b", "b"], t=[NOON])
    assert monitor.pending.leaders == (("a", 2),)


def test_local_times_in_the_hour_that_comes_twice():
    change = 1_730_613_600  # 02:00 becomes 01:00
    with local_zone("EST5EDT,M3.2.0,M11.1.0"):
        monitor = WindowMonitor(ModeEstimator(), timedelta(hours=1))
        for second in [-20, -10, 10, 20, -5, 3600]:
            monitor.learn_one("a", t=datetime.fromtimestamp(change + second))
        result = monitor.result
        bounds = [moment.timestamp() for moment in result.window]
    assert (bounds, result.n_events, result.n_late) == ([change, change + 3600], 2, 1)


@pytest.mark.parametrize("capacity", [None, 2])
def test_late_events_stay_in_open_windows_through_a_pickle(capacity):
    rng = random.Random(0)
    monitor = WindowMonitor(ModeEstimator(capacity=capacity), 3 * MINUTE, every=MINUTE)
    seen, windows = [], set()
    for second in range(0, 1200, 2):
        delay = rng.choice([0, 0, 70, 130]) if second > 300 else 0
        seen.append((rng.choice("aaabbcd"), at(second - delay)))
        monitor.learn_one(*seen[-1])
        monitor = pickle.loads(pickle.dumps(monitor))
        if (result := monitor.result).reason != "running" and result.window not in windows:
            windows.add(result.window)
            start, end = result.window
            check(result, [event for event, time in seen if start <= time < end])
    assert len(windows) == 19
