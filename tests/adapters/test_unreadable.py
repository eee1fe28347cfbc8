"""A record that cannot be read may hold any value, so every way to an answer must allow for it."""

import json
import operator
from datetime import datetime

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from streammode import DataError, ModeEstimator, SharesEstimator
from streammode.adapters import certify, watch
from tests.support import write
from tests.support.kafka import stamped
from tests.support.zones import local_zone

pytestmark = pytest.mark.filterwarnings("ignore::streammode.DataWarning")


def damaged_log(tmp_path, n_whole, n_truncated):
    lines = ['{"user": "ann"}'] * n_whole + ['{"user": "bob", "no'] * n_truncated
    return write(tmp_path / "damaged.jsonl", "\n".join(lines) + "\n")


def test_a_sampled_table_allows_for_them(tmp_path):
    path = damaged_log(tmp_path, 15_000, 5_000)
    model = SharesEstimator(1, precision=0.5)
    result = certify(path, model, field="user", method="sample", seed=3)
    assert result.basis == "sampled"
    assert result.table[0].low <= 0.75
    assert result.rest >= 0.25


@pytest.mark.parametrize(("n_truncated", "certified"), [(1, True), (70, False)])
def test_a_window_under_compare_allows_for_them(tmp_path, n_truncated, certified):
    path = damaged_log(tmp_path, 50, n_truncated)
    model = ModeEstimator(compare=operator.eq)
    (result,) = watch(path, model, field="user", window=50 + n_truncated, seed=3)
    assert result.certified == certified


@pytest.mark.parametrize(("n_truncated", "certified"), [(0, True), (8, False)])
def test_a_comparison_of_all_pairs_allows_for_them(tmp_path, n_truncated, certified):
    model = ModeEstimator(compare=operator.eq, transitive=False, tolerance=0.2)
    result = certify(damaged_log(tmp_path, 5, n_truncated), model, field="user", method="exact")
    assert result.certified == certified


@pytest.mark.parametrize(
    ("sure", "doubtful", "words"),
    [
        ("2025-10-26 04:00:00", "2025-10-26 02:30:00", "came twice"),
        (datetime(2025, 10, 26, 4), datetime(2025, 10, 26, 2, 30), "came twice"),
        ("2025-10-26 04:00:00 UTC", "2025-10-26 09:30:00 IST", "zone IST"),
    ],
    ids=["text", "timestamps", "unknown zone"],
)
def test_a_time_in_doubt_is_unreadable_in_every_table_and_topic(
    tmp_path, broker, sure, doubtful, words
):
    cells = [(sure, "a")] * 5 + [(doubtful, "b")] * 9 + [(doubtful, None)] * 2
    rows = [{"at": at, "job": job} for at, job in cells]
    table = pa.Table.from_pylist(rows)
    pq.write_table(table, tmp_path / "a.parquet", row_group_size=1)
    topic = stamped(broker, [[(1, json.dumps(row, default=str)) for row in rows]])
    frames = [table, pd.DataFrame(rows), pl.DataFrame(rows).lazy(), duckdb.from_arrow(table)]
    keywords = {"field": "job", "time": "at", "since": "2025-10-26T01:00Z"}
    with local_zone("CET-1CEST,M3.5.0,M10.5.0/3"):
        for source in [rows, *frames, tmp_path / "a.parquet", f"kafka://{broker}/{topic}"]:
            result = certify(source, **keywords)
            assert (result.reason, result.n_unreadable, result.n_skipped) == ("unreadable", 9, 11)
            assert words in result.note
            assert certify(source, where="job=a", **keywords).certified


def test_a_broken_line_is_charged_for_every_element_that_it_may_hold(tmp_path, either_scanner):
    broken = '{"t":["b","b","b","b","b","b","b"\n'
    path = write(tmp_path / "few.jsonl", '{"t":["a","a"]}\n' * 3 + broken)
    assert certify(path, field="t[]").reason == "unreadable"
    assert [result.reason for result in watch(path, field="t[]", window=100)] == ["unreadable"]
    path = write(tmp_path / "many.jsonl", '{"t":["a","a"]}\n' * 4 + broken)
    assert certify(path, field="t[]").certified
    with pytest.raises(DataError, match="is not JSON"):
        certify([{"t": '["a","a"]'}, {"t": '["b","b","b"'}], field="t[]")
