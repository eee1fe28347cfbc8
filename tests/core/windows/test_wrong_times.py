"""Wrong times and clocks that step never blind windows, stop them, or hold up a commit."""

import pickle
import random
from collections import Counter
from datetime import timedelta

import pytest

from streammode import ModeEstimator, WindowMonitor
from streammode._common import Unreadable
from streammode._engine import TopKQuestion
from streammode._windows import Batch, Windows, WindowSpec, operator

START, HOUR, YEAR = 1_800_000_000, 3600, 365 * 86_400


class Stream:
    """Windows of 10 s on a simulated machine, whose wall clock can be set."""

    def __init__(self, monkeypatch, *, live=True, by_arrival=False, every=10):
        self.elapsed, self.error = 0.0, 0
        monkeypatch.setattr(operator, "now_micros", lambda: round(self.wall * 1e6))
        monkeypatch.setattr(operator, "monotonic_ns", lambda: round(self.elapsed * 1e9))
        spec = WindowSpec.of(timedelta(seconds=10), timedelta(seconds=every))
        self.windows, self.results = Windows(TopKQuestion(), spec), []
        self._live, self._by_arrival = live, by_arrival

    @property
    def wall(self):
        return START + self.elapsed + self.error

    def give(self, records):
        """Add (value, seconds) pairs, and then be idle."""
        if self._live:
            self.windows.read_clock()
        batch = Batch([value for value, _ in records], [round(at * 1e6) for _, at in records])
        self.results += self.windows.add(batch, by_arrival=self._by_arrival)
        self.results += self.windows.wait(by_arrival=self._by_arrival)

    def run(self, seconds, more=list, *, lag=0):
        """Four true records a second, each time with some more. Gives the windows that closed."""
        n_before = len(self.results)
        for _ in range(4 * seconds):
            self.give([("true", self.wall - lag), *more()])
            self.elapsed += 0.25
        return self.results[n_before:]


def true_counts(results):
    return [dict(result.leaders).get("true", 0) for result in results]


@pytest.mark.parametrize("ahead", [4, 15, 25, 600, 2 * HOUR, YEAR])
@pytest.mark.parametrize("n_strays", [1, 2, 1500])
def test_a_burst_from_the_future_costs_a_live_stream_nothing(monkeypatch, ahead, n_strays):
    stream = Stream(monkeypatch)
    stream.run(33)
    stream.give([("stray", stream.wall + ahead)] * n_strays)
    stream.run(68)
    assert true_counts(stream.results) == [40] * 10


@pytest.mark.parametrize("ahead", [4, 25, 600, YEAR, -HOUR, -START])
def test_nor_does_a_busier_host_whose_clock_is_wrong(monkeypatch, ahead):
    stream = Stream(monkeypatch)
    stream.run(5)
    stream.run(196, lambda: [("stray", stream.wall + ahead)] * (3 if ahead > 0 else 1))
    assert true_counts(stream.results) == [40] * 20


@pytest.mark.parametrize("ahead", [15, 100, 600, 2 * HOUR, YEAR])
@pytest.mark.parametrize("seed", range(3))
def test_a_replay_recovers_from_a_host_whose_clock_is_ahead(monkeypatch, ahead, seed):
    stream, rng = Stream(monkeypatch, live=False), random.Random(seed)
    stream.run(400, lambda: [("stray", stream.wall + ahead)] * rng.choice([0, 0, 0, 2]))
    assert true_counts(stream.results[-20:]) == [40] * 20
    assert stream.results[-1].window[1].timestamp() > stream.wall - 60


@pytest.mark.parametrize("live", [False, True])
def test_a_stream_that_starts_with_wrong_times_recovers(monkeypatch, live):
    stream = Stream(monkeypatch, live=live)
    stream.give([("stray", START + YEAR)] * 50)
    assert stream.run(61)
    first, *later = stream.results
    assert "time went back" in first.note
    assert (true_counts(later), [result.note for result in later]) == ([40] * 5, [""] * 5)


def test_a_stuck_clock_does_not_stop_a_replay(monkeypatch):
    stream = Stream(monkeypatch, live=False)
    stream.run(100, lambda: [("stuck", START + 1)] * 3)
    stream.elapsed += 5 * HOUR
    results = stream.run(400, lambda: [("stuck", START + 1)] * 3)
    assert true_counts(results[-30:]) == [40] * 30


def test_a_flood_of_old_records_is_late_and_repeats_no_window(monkeypatch):
    stream = Stream(monkeypatch, live=False)
    stream.run(100)
    stream.give([("old", START + n / 50) for n in range(4000)])
    stream.run(100)
    ends = [result.window[1] for result in stream.results]
    assert (ends, set(true_counts(stream.results))) == (sorted(set(ends)), {40})
    assert sum(result.n_late for result in stream.results) == 4000


@pytest.mark.parametrize("by_arrival", [False, True])
@pytest.mark.parametrize("every", [10, 5])
@pytest.mark.parametrize("step", [-35, -HOUR, -YEAR, HOUR])
def test_windows_follow_a_wall_clock_that_is_set(monkeypatch, by_arrival, every, step):
    stream = Stream(monkeypatch, by_arrival=by_arrival, every=every)
    stream.run(33)
    stream.error = step
    assert step > 0 or any("time went back" in result.note for result in stream.run(25))
    results = stream.run(90)[-3:]
    assert true_counts(results) == [40] * 3
    assert 0 <= stream.wall - results[-1].window[1].timestamp() <= 10


@pytest.mark.parametrize("lag", [-2 * HOUR, -600, 600, 2 * HOUR])
def test_windows_follow_a_writer_whose_clock_is_set(monkeypatch, lag):
    stream = Stream(monkeypatch)
    stream.run(33)
    for true_lag in (lag, 0):
        results = stream.run(120, lag=true_lag)[-3:]
        assert min(true_counts(results)) >= 40
        assert 0 <= stream.wall - true_lag - results[-1].window[1].timestamp() <= 11


@pytest.mark.parametrize("live", [False, True])
def test_a_record_far_ahead_does_not_hold_up_a_commit(monkeypatch, live):
    stream = Stream(monkeypatch, live=live)
    stream.run(5)
    stream.run(100, lambda: [("stray", START + YEAR)])
    n_records = 4 * 5 + 2 * 4 * 100
    assert n_records - 2 * 80 <= stream.windows.positions.n_finished <= n_records - 2 * 4 * 5


def test_records_after_a_real_gap_are_held_until_their_window_is_given(monkeypatch):
    stream = Stream(monkeypatch, live=False)
    stream.run(5)
    stream.give([("later", START + 5 * HOUR), ("true", START + 11)])
    assert (len(stream.results), stream.windows.positions.n_finished) == (1, 20)


def test_wrong_times_open_a_bounded_number_of_panes(monkeypatch):
    monkeypatch.setattr(operator, "_MAX_PANES_AHEAD", 50)
    stream, rng = Stream(monkeypatch), random.Random(0)
    stream.run(101, lambda: [("stray", START + rng.uniform(HOUR, YEAR))])
    assert true_counts(stream.results) == [40] * 10
    assert len(stream.windows.panes) <= 60


def test_an_unreadable_first_line_is_not_charged_for_ever(monkeypatch):
    stream = Stream(monkeypatch)
    list(stream.windows.add(Batch([Unreadable()] * 50, [None] * 50), by_arrival=False))
    assert [result.reason for result in stream.run(21)] == ["unreadable", "certified"]


def test_batches_of_any_size_give_the_same_windows(monkeypatch):
    rng = random.Random(0)
    records = [(rng.choice("aab"), START + n / 20 - rng.expovariate(0.5)) for n in range(3000)]
    outcomes = []
    for size in (1, 7, 3000):
        stream = Stream(monkeypatch, live=False, every=5)
        for start in range(0, len(records), size):
            stream.give(records[start : start + size])
        outcomes.append(stream.results)
    assert outcomes[0] == outcomes[1] == outcomes[2]
    assert sum(result.n_late for result in outcomes[0]) > 100


def test_a_monitor_recovers_from_a_burst_and_so_does_its_copy():
    monitor, seen = WindowMonitor(ModeEstimator(), timedelta(seconds=10)), Counter()
    for n in range(1200):
        monitor.learn_one("true", t=START + n / 4)
        if n % 100 == 50:
            monitor.learn_many(["stray"] * 3, t=START + YEAR)
            monitor = pickle.loads(pickle.dumps(monitor))
        if n > 300:
            seen[monitor.result.window] = monitor.result.n_events
    assert list(seen.values())[1:] == [40] * (len(seen) - 1)
    assert len(seen) > 18


@pytest.mark.parametrize("every", [10, 5])
def test_the_backlog_of_a_gained_partition_reopens_its_windows(monkeypatch, every):
    stream = Stream(monkeypatch, every=every)
    stream.run(55)
    n_given, n_finished = len(stream.results), stream.windows.positions.n_finished
    backlog = [("stray", 0), *(("gained", START + n / 2) for n in range(110))]
    stream.windows.reopen_for(Batch([], [round(at * 1e6) for _, at in backlog]))
    stream.give(backlog)
    again = stream.results[n_given:]
    assert all("given again" in result.note for result in again)
    assert dict(again[-1].leaders)["gained"] == 20
    assert stream.windows.positions.n_finished == n_finished
    assert stream.run(6)[0].leaders == (("true", 40), ("gained", 100 // every))
