"""A field means the column that its user means, and a value is one value in every part."""

import io
import mmap
import sqlite3
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import dask
import dask.dataframe as dd
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest
from pyarrow import feather

from streammode import DataError, ModeEstimator, SharesEstimator
from streammode.adapters import certify, certify_collection, certify_stream, watch
from streammode.adapters._sources.tables import batched
from streammode.adapters._sources.tables.arrow import group_count, values

PAGES = list("aaabbbbbbbb")
DAYS = pd.to_datetime(["2025-01-10"] * 3 + ["2025-03-10"] * 8)


def holders(frame, folder):
    """Makers of every source that keeps what pandas knows of a frame."""
    frame.to_parquet(folder / "t.parquet")
    feather.write_feather(pa.table(frame), folder / "t.feather")
    return [
        lambda: frame,
        lambda: [frame[:4], frame[4:]],
        lambda: dd.from_pandas(frame, npartitions=2, sort=False),
        lambda: pa.table(frame),
        lambda: pa.table(frame).to_reader(),
        lambda: ds.dataset(folder / "t.parquet"),
        lambda: ds.dataset(folder / "t.feather", format="feather"),
        lambda: folder / "t.parquet",
        lambda: folder / "t.feather",
    ]


# Columns


@pytest.mark.parametrize("step", [lambda r: r, lambda r: r.filter("k > 0"), lambda r: r.limit(9)])
@pytest.mark.parametrize("how", ["inner", "left", "outer"])
def test_each_column_of_a_join_is_its_own(step, how):
    database = duckdb.connect()
    left = database.sql("select 1 as k, 'x' as x, 'left' as twice").set_alias("l")
    right = database.sql("select 1 as k, 'y' as y, 'right' as Twice, 'z' as z").set_alias("r")
    joined = step(left.join(right, "k", how))
    assert [certify(joined, field=name).value for name in ("x", "y", "z", 5)] == [*"xyz", "right"]


def test_a_name_is_found_in_another_case_but_on_is_exact(tmp_path):
    frame = pd.DataFrame({"Page": PAGES, "Agent": [{"OS": "mac"}] * 11})
    others = [lambda: pl.from_pandas(frame).lazy(), lambda: duckdb.from_arrow(pa.table(frame))]
    for make in holders(frame, tmp_path) + others:
        assert certify(make(), field="page", where="PAGE!=b").value == "a"
        with pytest.raises(DataError, match="no column is named 'page'"):
            certify(make(), ModeEstimator(on="page"))
    for source in (tmp_path / "t.parquet", pa.table(frame)):
        assert certify(source, field="agent.os").value == "mac"
    cursor = sqlite3.connect(":memory:").execute("select 7 as Page")
    assert certify(cursor, field="page").value == 7
    assert certify_stream(frame, field="page").value == "b"
    assert [r.value for r in watch([frame], window=11, field="page")] == ["b"]


def test_an_exact_name_wins_and_two_other_cases_are_refused():
    table = pa.table({"page": [1], "Page": [2]})
    assert certify(table, field="Page").value == 2
    with pytest.raises(DataError, match="several columns are named 'PAGE'"):
        certify(table, field="PAGE")


def test_a_column_that_moves_between_frames_has_no_number(tmp_path):
    first = pd.DataFrame({"a": [1], "b": [2]})
    moved = first[["b", "a"]]
    feather.write_feather(first, tmp_path / "1.feather")
    feather.write_feather(moved, tmp_path / "2.feather")
    for source in ([first, moved], [first, first[["b"]]], tmp_path):
        with pytest.raises(DataError, match="give the field by name"):
            certify(source, field=1)
    assert certify([first, moved], field="a").leaders == ((1, 2),)
    assert certify([first, first.set_axis(["x", "y"], axis=1)], field=1).leaders == ((1, 2),)


def test_a_number_that_is_also_a_label_is_explained():
    frame = pd.DataFrame([["GET", "/home"]])
    for source in (frame, [frame]):
        result = certify(source, field=1)
        assert (result.value, "give field='1'" in result.note) == ("GET", True)
    assert (certify(frame, field="1").value, certify(frame, field=2).note) == ("/home", "")


@pytest.mark.parametrize("name", [None, "when"])
def test_an_index_is_no_part_of_a_row_but_holds_its_time(tmp_path, name):
    frame = pd.DataFrame(
        {"page": PAGES}, index=(DAYS + pd.to_timedelta(range(11), "s")).rename(name)
    )
    for make in holders(frame, tmp_path):
        assert certify(make()).leaders == (("b", 8), ("a", 3))
        assert certify(make(), until="2025-02-01").leaders == (("a", 3),)
        if name:
            assert certify(make(), field="page", where="when<2025-02-01").value == "a"
    assert certify(pl.read_parquet(tmp_path / "t.parquet").drop(name or [])).value == "b"
    assert certify(frame.page, until="2025-02-01").value == "a"
    assert [r.value for r in watch(frame, window="1d") if r.n_events] == ["a", "b"]


def test_a_level_of_an_index_is_a_field():
    frame = pd.DataFrame({"shop": 1, "page": PAGES, "n": 1}).set_index(["shop", "page"])
    assert certify(frame, field="page").value == "b"
    with pytest.raises(DataError, match="there is no column 2"):
        certify(frame, field=2)


# Types


@pytest.mark.parametrize(
    ("first", "second"),
    [(200, "200"), (True, "True"), (np.float32(0.1), 0.1), ("a", b"a"), (DAYS[0], "2025-01-10")],
)
def test_parts_of_different_types_are_refused(tmp_path, first, second):
    frames = [pd.DataFrame({"v": [cell], "w": 1}) for cell in (first, second)]
    for number, frame in enumerate(frames):
        feather.write_feather(frame, tmp_path / f"{number}.feather")
    with dask.config.set({"dataframe.convert-string": False}):
        parts = dd.from_map(lambda frame: frame, frames, meta=frames[0].astype(object))
    for source in (frames, list(map(pl.from_pandas, frames)), tmp_path, parts):
        with pytest.raises(DataError, match="two forms"):
            certify(source, field="v")
    assert certify(frames, field="w", where="v!=x").n_events == 2


def test_chunks_with_nulls_are_of_the_same_type():
    text = "n,code\n" + "1,200\n" * 4 + "1,\n" * 7 + "1,200\n"
    assert certify(pd.read_csv(io.StringIO(text), chunksize=4), field="code").leaders == ((200, 5),)


def test_integers_that_a_null_has_turned_to_floats_are_refused_if_rounded():
    text = "n,id\n" + f"1,{2**53 + 1}\n" * 3 + "1,\n"
    with pytest.raises(DataError, match="where integers are rounded"):
        certify(pd.read_csv(io.StringIO(text), chunksize=2), field="id")


def test_a_number_and_its_text_in_one_column_cannot_decide_the_answer():
    with pytest.raises(DataError, match="holds '200' in two forms"):
        certify(pd.DataFrame({"v": [200] * 3 + ["200"] * 3 + [404] * 4}))
    result = certify(pd.Series([200] * 5 + ["200"] * 3 + [404] * 4))
    assert (result.value, "counted apart" in result.note) == (200, True)


@pytest.mark.parametrize("view", [pa.string_view(), pa.binary_view()])
def test_nulls_in_views_are_skipped(view):
    cells = pa.array(["a", None, None] * 9000).cast(view)
    for source in (cells, pa.chunked_array([cells[:50], cells[50:]])):
        assert certify(source, method="exact").n_skipped == 18_000
        model = ModeEstimator(stop=False)
        model.learn_many(source)
        assert model.most_common() == [(cells[0].as_py(), 9000)]


@pytest.mark.parametrize("convert", [pa.table, pl.from_arrow, pa.Table.to_pandas])
@pytest.mark.parametrize(
    "cells",
    [
        [{"os": "linux", "version": None}] * 3 + [{"os": "mac", "version": "1"}, None],
        [["a", None]] * 3 + [[], None],
        [datetime(2025, 1, 1, tzinfo=UTC)] * 3 + [None],
        [timedelta(1)] * 3 + [timedelta(2)],
    ],
    ids=lambda cells: type(cells[0]).__name__,
)
def test_a_column_has_one_answer_alone_and_in_its_frame(convert, cells):
    frame = convert(pa.table({"v": cells}))
    alone, inside = certify_collection(frame["v"]), certify(frame, field="v")
    assert (alone, type(alone.value), alone.leaders[0][1]) == (inside, type(inside.value), 3)


def test_the_cells_of_a_series_may_be_records_or_lines():
    assert certify(pl.Series([{"os": "mac"}]), field="os").value == "mac"
    assert certify(pd.Series(["level=warn n=1"]), field="level").value == "warn"
    assert certify(pd.Series([{"os": "mac"}]), ModeEstimator(on=lambda x: x["os"])).value == "mac"


def test_a_series_of_numbers_has_its_own_name_for_a_field():
    assert certify(pd.Series([1, 1, 5], name="n"), where="n>2").leaders == ((5, 1),)
    index = dd.from_pandas(pd.Series([1, 2, 3], index=[5, 5, 6]), npartitions=1).index
    assert certify(index).value == 5


def test_times_reach_python_only_once_each(monkeypatch):
    times = pd.Series(np.arange(30_000) % 7 % 5, dtype="datetime64[s]").dt.tz_localize("Asia/Tokyo")
    lengths, tolist = [], pd.Series.tolist
    monkeypatch.setattr(pd.Series, "tolist", lambda s: lengths.append(len(s)) or tolist(s))
    for source in (times, times.to_frame(), pd.DatetimeIndex(times), times - times[0]):
        assert len(certify(source, method="exact").leaders) == 5
    model = ModeEstimator(stop=False)
    model.learn_many(pd.concat([times, times.shift(30_000)]))
    assert (model.most_common(1), model.result.n_skipped) == ([(times[0], 8571)], 30_000)
    assert max(lengths) < 5000


def test_periods_stay_periods(tmp_path):
    months = pd.DataFrame({"month": DAYS.to_period("M"), "page": PAGES})
    for make in holders(months, tmp_path):
        assert certify(make(), field="month").value == pd.Period("2025-03")
        assert certify(make(), field="page", where="month<=2025-01").value == "a"
        assert certify(make(), field="page", time="month", until="2025-02-01").value == "a"
    months.set_index("month").to_parquet(tmp_path / "indexed.parquet")
    assert certify(tmp_path / "indexed.parquet", until="2025-02-01").value == "a"
    # Arrow knows the type only once pandas has told it.
    code = """import sys, pyarrow.parquet as pq; from streammode.adapters import certify
for source in [pq.read_table(sys.argv[1]), sys.argv[1]]:
    print(certify(source, field="month", where="month>=2025-02").value)"""
    done = subprocess.run([sys.executable, "-c", code, tmp_path / "t.parquet"], capture_output=True)
    assert done.stdout.split() == [b"2025-03"] * 2, done.stderr


@pytest.mark.parametrize("dtype", ["int32", "int64", "float64"])
def test_a_date_may_be_a_number_of_eight_digits(tmp_path, dtype):
    frame = pd.DataFrame({"date": DAYS.strftime("%Y%m%d").astype(dtype), "page": PAGES})
    for make in holders(frame, tmp_path):
        assert certify(make(), field="page", until="2025-02-01").value == "a"


def test_a_month_that_is_a_number_is_not_taken_for_1970(tmp_path):
    frame = pd.DataFrame({"date": DAYS.strftime("%Y%m").astype(int), "page": PAGES})
    frame.to_parquet(tmp_path / "t", partition_cols=["date"])
    frame.to_csv(tmp_path / "t.csv", index=False)
    for source in (frame, tmp_path / "t", tmp_path / "t.csv"):
        with pytest.raises(DataError, match="202501 looks like a month"):
            certify(source, field="page", until="2025-02-01")


def test_hive_keys_that_are_booleans(tmp_path):
    for folder, page in [("true", "a"), ("False", "b"), ("__HIVE_DEFAULT_PARTITION__", "c")]:
        (tmp_path / f"ok={folder}").mkdir()
        pq.write_table(pa.table({"page": [page]}), tmp_path / f"ok={folder}" / "t.parquet")
    assert certify(tmp_path, field="ok", where="page!=b").leaders == ((True, 1),)
    result = certify(tmp_path, field="page", where="ok!=True")
    assert (result.value, result.n_blocks) == ("b", 1)


@pytest.mark.parametrize(("version", "mode"), [("v1", 7), ("v2", None), (None, "NULL")])
def test_a_hive_key_that_is_written_null(tmp_path, version, mode):
    for key, n_rows in [("7", 1), ("NULL", 2)]:
        (path := tmp_path / f"n={key}" / "t.parquet").parent.mkdir()
        duckdb.sql(f"from range({n_rows})").write_parquet(str(path))
        own = pq.read_metadata(path).created_by.encode()[:17]
        other = f"DuckDB version {version}".encode() if version else b"another program  "
        path.write_bytes(path.read_bytes().replace(own, other))
    assert certify(tmp_path, field="range").value == 0
    if mode is None:
        with pytest.raises(DataError, match="may stand for a null or for that text"):
            certify(tmp_path, field="n")
    else:
        assert certify(tmp_path, field="n").value == mode


@pytest.mark.parametrize("nest", [lambda a: a, lambda a: pa.StructArray.from_arrays([a], ["x"])])
def test_chunks_with_categories_of_their_own(nest):
    words = ([f"{part}-{n}" for n in range(100)] + ["top"] for part in range(3))
    chunks = [nest(pa.array(some, pa.dictionary(pa.int8(), pa.string()))) for some in words]
    table = pa.table({"v": pa.chunked_array(chunks), "w": [1] * 303})
    for keywords in ({"field": "v"}, {}, {"field": "v", "limit": 303}):
        assert certify(table, **keywords).leaders[0][1] == 3


@pytest.mark.parametrize("long", [pa.large_string(), pa.large_binary()])
def test_text_that_lies_past_two_gibibytes(long):
    start = 2**31
    pages = mmap.mmap(-1, start + 4)  # those before the start are never touched
    pages[start:] = b"aaab"
    buffers = [None, pa.py_buffer(start + np.arange(5)), pa.py_buffer(pages)]
    table = pa.table({"v": pa.Array.from_buffers(long, 4, buffers), "n": [1] * 4})
    for keywords in ({"field": "v"}, {}, {"field": "v", "weight": "n", "where": "v!=c"}):
        assert certify(table, **keywords).leaders[0][1] == 3


def test_text_that_outgrows_short_offsets_is_counted_whole(monkeypatch):
    for module in (values, group_count):
        monkeypatch.setattr(module, "MAX_SHORT_TEXT", 2000)
    monkeypatch.setattr(group_count, "_FIRST_MERGE", 100)
    monkeypatch.setattr(group_count, "_MIN_PARTITIONED", 50)
    monkeypatch.setattr(batched, "BATCH_ROWS", 400)
    words = pa.array([f"word {n % 300}" for n in range(1201)])
    table = pa.table(
        {"v": pa.chunked_array([words[:9], words[9:]]), "w": words.dictionary_encode()}
    )
    for field in ("v", ("v", "w")):
        assert [n for _, n in certify(table, field=field).leaders][:2] == [5, 4]


@pytest.mark.parametrize("held", [bytes, bytearray, memoryview])
def test_the_mask_and_a_regex_read_bytes(held):
    rows = [{"v": held(b"job %d done \xff" % n)} for n in range(3)]
    assert certify(rows, field="v", mask=True).leaders == ((b"job * done \xff", 3),)
    assert certify(rows, field="v", regex=r"\d (\w+)", where="v~^job").leaders == (("done", 3),)


# Weights


@pytest.mark.parametrize(
    "weights",
    [
        pa.array([2**63 - 1] * 9000),
        pa.array([2**64 - 1] * 9000, pa.uint64()),
        pa.array(10.0 ** np.random.default_rng(0).uniform(-320, 300, 9000)),
        pa.array(np.random.default_rng(0).random(9000) * 10),
        pa.array([Decimal(n) / 100 for n in range(9000)]),
    ],
    ids=["int64", "uint64", "all sizes of float", "float", "decimal"],
)
def test_sums_are_exact_however_the_rows_are_divided(tmp_path, weights):
    table = pa.table({"v": np.arange(9000) % 3, "w": weights})
    sums = [sum(map(Fraction, weights.to_pylist()[n::3])) for n in range(3)]
    is_whole = pa.types.is_integer(weights.type)
    right = {n: total if is_whole else float(total) for n, total in enumerate(sums)}
    pq.write_table(table, tmp_path / "t.parquet", row_group_size=700)
    for source in (table, table.to_reader(999), tmp_path):
        assert dict(certify(source, SharesEstimator(3), field="v", weight="w").leaders) == right


@pytest.mark.parametrize("bad", [-1, -0.5, float("inf"), Decimal("-0.01"), True, "heavy"])
def test_a_bad_weight_is_shown(bad):
    table = pa.table({"v": ["a"], "w": [bad]})
    with pytest.raises(DataError, match="a weight must be"):
        certify(table, field="v", weight="w")
    assert certify(table, field="v", weight="w", where="v=b").n_filtered == 1


def test_nulls_count_beside_many_values():
    table = pa.table({"v": [*range(40_000), 7, 7, None, None]})
    result = certify(table, SharesEstimator(2), nulls=True, method="exact")
    assert (result.leaders[:2], result.n_events) == (((7, 3), (None, 2)), 40_004)
