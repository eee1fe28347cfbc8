"""watch on iterables, stored files and followed files."""

import json
import random
import subprocess
import threading
import time
import warnings
from collections import Counter
from datetime import UTC, datetime, timedelta
from itertools import repeat

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from streammode import DataError, ModeEstimator, ParameterError, SharesEstimator
from streammode._engine import TopKQuestion
from streammode._windows import Batch, Windows, WindowSpec
from streammode.adapters import watch
from streammode.adapters._live.base import LiveSource
from streammode.adapters._live.feeding import live_windows
from streammode.adapters._selection.time_keyed import TimeKeyedSelection
from tests.support import write
from tests.support.zones import local_zone

NOON = datetime(2025, 3, 1, 12, tzinfo=UTC)


def line(seconds, value):
    return f'{{"ts": "{(NOON + timedelta(seconds=seconds)).isoformat()}", "v": "{value}"}}\n'


def test_a_stored_file_in_any_order(tmp_path):
    rng = random.Random(0)
    records = [(rng.randrange(600), rng.choice("aabc")) for _ in range(2000)]
    path = write(tmp_path / "log", "".join(line(*record) for record in records))
    results = list(watch(path, SharesEstimator(), field="v", window="3m", every="1m"))
    assert [result.window[1] for result in results] == [
        NOON + timedelta(minutes=n) for n in range(1, 11)
    ]
    for end, result in enumerate(results, 1):
        counts = Counter(v for seconds, v in records if 60 * (end - 3) <= seconds < 60 * end)
        assert ({row.value: row.count for row in result.table}, result.n_late) == (counts, 0)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table])
@pytest.mark.parametrize("time", [None, "ts"])
def test_a_frame_is_stored_data_in_any_order(frame, time):
    times = [NOON + timedelta(seconds=n) for n in (0, 1, 61, 62, 2, 3, 4)]
    table = frame({"ts": times, "v": list("aabbccc")})
    results = list(watch(table, field="v", window="1m", time=time))
    assert [(result.value, result.n_late) for result in results] == [("c", 0), ("b", 0)]
    assert results[0].window[0] == NOON


def piped(path, **keywords):
    """The windows of a file's lines, as they come through a pipe."""
    with subprocess.Popen(["cat", path], stdout=subprocess.PIPE) as cat:
        return list(watch(f"/dev/fd/{cat.stdout.fileno()}", SharesEstimator(50), **keywords))


def facts(result):
    parts = result.groups or [(None, result)]
    rows = {(group, row.value): row.count for group, part in parts for row in part.table}
    return result.window, rows, result.n_late, result.n_filtered, result.reason


@pytest.mark.parametrize(
    "keywords",
    [
        {"window": "10s"},
        {"window": "30s", "every": "10s", "lateness": "12s"},
        {"window": "10s", "lateness": "1500ms", "where": "n<7", "since": NOON.timestamp() + 13},
        {"window": "10s", "by": "g", "weight": "n", "nulls": True},
        {"window": "10s", "field": ("v", "g")},
    ],
    ids=str,
)
def test_counting_a_pipe_gives_the_windows_of_listing_it(tmp_path, keywords):
    """A limit makes it list each record. Some are late, and some are dated a year ahead."""
    rng, records = random.Random(0), []
    for n in range(6000):
        at = NOON.timestamp() + n / 60 - rng.expovariate(2) + (3e7 if n % 997 == 5 else 0)
        value = rng.choice(["a", "a", "b", 7, None])
        records.append({"ts": round(at, 3), "v": value, "g": rng.choice("xy"), "n": n % 10})
    path = write(tmp_path / "log", "".join(f"{json.dumps(record)}\n" for record in records))
    keywords = {"field": "v", "time": "ts"} | keywords
    with warnings.catch_warnings(action="ignore"):
        counted, listed = piped(path, **keywords), piped(path, limit=10**6, **keywords)
    assert [*map(facts, counted)] == [*map(facts, listed)]
    assert len(counted) > 10


def test_a_time_that_rounds_to_the_next_second_lies_in_the_next_window(tmp_path):
    fractions = ["1234567", "9999989", "9999997", "7654321", "9999998"] * 3
    path = write(tmp_path / "log", "".join(f"ts=1700000009.{n} v=a\n" for n in fractions))
    assert [result.n_events for result in watch(path, field="v", window="10s")] == [9, 6]


@pytest.mark.parametrize("time", [None, "ts"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_value_with_two_spellings_is_one_in_a_pipe(tmp_path, time, order):
    parts = ['{"ts": 1700000000, "v": 200}\n' * 40_000, "ts=1700000000 v=200\n" * 40_000][::order]
    path = write(tmp_path / "log", "".join(parts) + "ts=1700000000 v=other\n" * 50_000)
    results = piped(path, field="v", time=time, window="5200w")
    assert [(str(result.values[0]), result.table[0].count) for result in results] == [
        ("200", 80_000)
    ]


def test_a_stored_file_with_compare_and_by_counts(tmp_path):
    path = write(tmp_path / "log", "".join(line(20 * n, v) for n, v in enumerate("aAbbBcd")))
    same = ModeEstimator(compare=lambda a, b: a.lower() == b.lower())
    for window in (3, "1m"):
        results = watch(path, same, field="v", window=window, seed=0)
        assert [result.value.lower() for result in results] == ["a", "b", "d"]


def test_a_record_far_ahead_yields_few_windows(tmp_path):
    path = write(tmp_path / "log", line(0, "a") + line(10**9, "z") + line(1, "a"))
    assert [r.value for r in watch(path, field="v", window="1s")] == ["a", "a", None, "z"]


@pytest.mark.parametrize("zone", ["", "Z"])
def test_the_hour_that_comes_twice_is_not_certified(tmp_path, zone):
    change = 1_730_613_600  # 02:00 becomes 01:00
    with local_zone("EST5EDT,M3.2.0,M11.1.0"):
        seconds = range(change - 7200, change + 7200, 600)
        moments = (datetime.fromtimestamp(second, UTC if zone else None) for second in seconds)
        path = write(
            tmp_path / "log", "".join(f"ts={m:%Y-%m-%dT%H:%M:%S}{zone} v=a\n" for m in moments)
        )
        hours, days = (list(watch(path, field="v", window=length)) for length in ("1h", "1d"))
    assert [result.certified for result in hours] == [True, bool(zone), bool(zone), True]
    assert ["comes twice" in result.note for result in hours] == [False, not zone, not zone, False]
    assert [(result.certified, result.n_events) for result in days] == [(True, 24)]


def test_a_stored_file_without_times(tmp_path):
    with pytest.raises(DataError, match="time="):
        list(watch(write(tmp_path / "log", "v=a\n" * 9), field="v", window="1m"))


def test_an_unreadable_line_may_lie_in_any_window(tmp_path):
    text = line(0, "a") * 30 + '{"ts": "2025-03-01T12:01:05Z", "v": "c\n' * 2
    path = write(tmp_path / "log", text + line(60, "b") * 2 + line(61, "c"))
    results = watch(path, field="v", window="1m")
    assert [result.reason for result in results] == ["certified", "unreadable"]


def test_an_iterable_by_its_times_with_lateness():
    events = [("a", 0), ("a", 1), ("b", 61), ("a", 59), ("b", 70), ("c", 3), ("b", 119)]
    records = ({"v": value, "at": NOON + timedelta(seconds=n)} for value, n in events)
    first, last = watch(records, field="v", time="at", window="1m", lateness="5s")
    assert (first.leaders, first.note) == ((("a", 3),), "")
    assert (last.leaders, last.n_late) == ((("b", 3),), 1)
    assert "ended inside" in last.note


@pytest.mark.parametrize("dated", [False, True])
def test_windows_close_while_an_iterable_waits(dated):
    go_on = threading.Event()

    def events():
        yield from ({"v": "a", "at": time.time()} for _ in range(3))
        go_on.wait(30)

    n_threads = threading.active_count()
    results = watch(events(), field="v", window="200ms", time="at" if dated else None)
    seen = [next(results) for _ in range(4)]
    assert not go_on.is_set()
    assert (sum(result.n_events for result in seen), seen[-1].reason) == (3, "empty")
    assert "reading began inside" in seen[0].note
    go_on.set()
    list(results)
    time.sleep(0.1)
    assert threading.active_count() <= n_threads


def test_a_pause_in_a_replay_closes_nothing():
    def events():
        yield from [{"v": "a", "at": 1e9}] * 2
        time.sleep(0.5)
        yield from [{"v": "b", "at": 1e9}] * 3

    (result,) = watch(events(), field="v", time="at", window="100ms")
    assert result.value == "b"


def test_a_window_lists_the_partition_of_a_message_that_came_long_before():
    """The partition has moved to another consumer by the time that its stray message counts."""

    class Moving(LiveSource):
        is_real_time, partitions = False, (("t", 0), ("t", 1))

        def batches(self, demand):
            for minute in range(30):
                self.partitions = self.partitions[: 2 if minute < 9 else 1]
                minutes = [minute, minute, *([25] if minute == 1 else [])]
                yield Batch(["a"] * len(minutes), [60_000_000 * n for n in minutes])

    question = TopKQuestion()
    windows = Windows(question, WindowSpec.of(timedelta(minutes=1)))
    results = list(live_windows(Moving(), TimeKeyedSelection(question, 1), windows, None))
    facts = [(r.n_events, len(r.partitions), "dated ahead" in r.note) for r in results[24:27]]
    assert facts == [(2, 1, False), (3, 2, True), (2, 1, False)]


def test_an_error_of_the_iterable_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(watch((1 / n for n in (1, 0)), window="1h"))


def test_a_followed_file_keeps_its_windows_across_rotation_and_truncation(tmp_path):
    path = write(tmp_path / "log", "v=old\n" * 50)
    results, got = watch(path, field="v", window=9, follow=True, limit=9), []
    reader = threading.Thread(target=lambda: got.extend(results), daemon=True)
    reader.start()
    time.sleep(1)
    with path.open("a") as log:
        log.write("v=a\n" * 2)
    path.rename(tmp_path / "log.1")
    write(path, "v=b\n" * 4)
    time.sleep(1)
    write(path, "v=c\n" * 3)
    reader.join(30)
    assert [result.leaders for result in got] == [(("b", 4), ("c", 3), ("a", 2))]


@pytest.mark.parametrize(
    "keywords",
    [
        {"window": "soon"},
        {"window": "1m", "every": 10},
        {"window": "1m", "lateness": "1s"},
        {"window": 10, "method": "stream"},
        {"window": 10, "where": "a"},
        {"window": 10, "limit": -1},
    ],
    ids=str,
)
def test_bad_arguments_raise_at_the_call(keywords):
    with pytest.raises(ParameterError):
        watch([], **keywords)


def test_the_rows_of_chunks_are_the_records():
    times = [NOON + timedelta(seconds=20 * n) for n in range(6)]
    frame = pd.DataFrame({"ts": times, "v": list("aabbcc")})
    chunks = [frame[:4], frame[4:]]
    for results in (
        watch(iter(chunks), field="v", window=3),
        watch(iter(chunks), field="v", window="1m", time="ts"),
        watch(chunks[::-1], field="v", window="1m"),
    ):
        assert [(result.value, result.n_events) for result in results] == [("a", 3), ("c", 3)]


@pytest.mark.parametrize(
    ("keywords", "note"),
    [
        ({"field": "pth"}, "has the field 'pth'; the fields are 'path', 'status'"),
        ({"field": "path", "where": "stat>=500"}, "has the field 'stat'"),
        ({"field": "path", "where": "status=>200"}, "'>200', as written"),
    ],
)
def test_a_slip_is_named_though_the_source_never_ends(keywords, note):
    endless = repeat({"path": "/", "status": 200})
    assert note in next(watch(endless, window=10, **keywords)).note
