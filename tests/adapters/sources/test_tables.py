"""Frames, queries, streams and cursors, and the quick paths that all tables share."""

import sqlite3
import subprocess
import sys
import weakref
from collections import Counter
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from streammode import DataError, EventError, ModeEstimator, ParameterError, StreamModeError
from streammode.adapters import certify, certify_collection, watch
from tests.support.zones import local_zone

AUTUMN = datetime(2025, 10, 26, 0, 30, tzinfo=UTC)
"""An hour later, clocks in Oslo show the same time again."""
MOMENTS = [AUTUMN + timedelta(hours=n) for n in (-5000, -1, 0, 1, 2, 100)]
CELLS = {
    pa.int64(): [-1, 0, 5, 10, 2**53 + 1, *(int(t.timestamp()) for t in MOMENTS[2:4])],
    pa.uint64(): [0, 5, 2**64 - 1],
    pa.float64(): [0.1, 0.0, 5.0, -2.5, 2.0**53, float("inf"), float("nan")],
    pa.float32(): [0.5, 5.0, float("nan")],
    pa.string(): ["", "5", "10", "5.0", "a", "b 7", "é", "true", AUTUMN.isoformat()],
    pa.dictionary(pa.int32(), pa.string()): ["5", "a", "2025-10-27"],
    pa.bool_(): [True, False],
    pa.binary(): [b"5", b"\xff"],
    pa.decimal128(5, 1): [Decimal("0.1"), Decimal("5.0")],
    pa.date32(): [date(2025, 10, n) for n in (1, 26, 27)],
    pa.timestamp("ms", "UTC"): MOMENTS,
    pa.timestamp("us"): [moment.replace(tzinfo=None) for moment in MOMENTS],
    pa.list_(pa.int64()): [[], [5], [5, None]],
    pa.struct({"x": pa.int64()}): [{"x": 5}, {"x": 10}, {"x": None}],
}
LITERALS = ["5", "0.1", "0", "10", "9007199254740993", "a", "é", "true", "", "2025-10-26"]
OPERATORS = ["=", "!=", "<", "<=", ">", ">=", "~", "!~"]
BOUNDS = st.none() | st.sampled_from(MOMENTS)


@st.composite
def tables(draw):
    columns = {}
    for name in "abc":
        kind = draw(st.sampled_from(list(CELLS)))
        few = draw(st.lists(st.sampled_from([*CELLS[kind], None]), min_size=1, max_size=4))
        cells = draw(st.lists(st.sampled_from(few), min_size=6, max_size=6))
        columns[name] = pa.array(cells, kind)
    return pa.table(columns)


SELECTIONS = st.fixed_dictionaries(
    {"field": st.sampled_from([None, "a", "b", ("a", "b"), ("c", "c")])},
    optional={
        "where": st.lists(
            st.tuples(*map(st.sampled_from, ["ab", OPERATORS, LITERALS])).map("".join), max_size=2
        ),
        "since": BOUNDS,
        "until": BOUNDS,
        "mask": st.booleans(),
    },
)


@pytest.fixture(scope="module")
def in_oslo():
    with local_zone("Europe/Oslo"):
        yield


def findings(source, **keywords):
    try:
        result = certify(source, **keywords)
    except DataError:  # no record has a field, or a time
        return None
    counts = dict(result.leaders)
    return (counts, result.reason, result.n_skipped, result.n_filtered) if counts else None


@pytest.mark.filterwarnings("ignore:.*have a null")
@settings(max_examples=40)
@given(tables(), SELECTIONS)
def test_every_table_agrees_with_its_rows_in_python(in_oslo, tmp_path_factory, table, selection):
    if (selection.get("since") or MOMENTS[0]) > (selection.get("until") or MOMENTS[-1]):
        del selection["until"]
    path = tmp_path_factory.getbasetemp() / "agrees.parquet"
    pq.write_table(table, path, row_group_size=2)
    expected = findings(table.to_pylist(), time="c", **selection)
    arrow_backed = table.to_pandas(types_mapper=pd.ArrowDtype)
    for source in (table, path, ds.dataset(path), pl.from_arrow(table), arrow_backed):
        assert findings(source, time="c", **selection) == expected, type(source)
    assert findings(table, time="c", limit=6, **selection) == expected  # row by row


def test_whole_rows_keep_all_their_columns_under_a_condition():
    table = pa.table({"a": [1, 1, 1], "b": [2, 3, 3]})
    assert certify(table, where="a=1").leaders == (((1, 3), 2), ((1, 2), 1))


@pytest.mark.parametrize("convert", [pa.table, pl.from_arrow, pa.Table.to_pandas])
@pytest.mark.parametrize("method", ["sample", "exact"])
def test_an_hour_that_comes_twice_is_two_values(convert, method):
    hours = [MOMENTS[2]] * 3 + [MOMENTS[3]] * 3 + [MOMENTS[4]] * 5
    table = pa.table({"at": pa.array(hours * 1000, pa.timestamp("us", "Europe/Oslo"))})
    assert certify(convert(table), field="at", method=method, seed=0).value == MOMENTS[4]


@pytest.mark.parametrize(
    "convert", [pa.table, pl.from_arrow, lambda t: t.to_pandas(types_mapper=pd.ArrowDtype)]
)
def test_a_frame_in_chunks_gives_the_draws_of_a_list(convert):
    chunks = [["b"] * 9000, [], ["a"] * 14_000, ["c"] * 1000]
    expected = certify([cell for chunk in chunks for cell in chunk], seed=3)
    assert expected.basis == "sampled"
    for kind in (pa.string(), pa.string_view()):
        frame = convert(pa.table({"v": pa.chunked_array(chunks, kind)}))
        assert certify_collection(frame, field="v", seed=3) == expected


def test_labels_of_pandas_are_not_taken_for_attributes():
    frame = pd.DataFrame({"num_rows": [7, 7]}, index=["type", "chunks"])
    assert certify(frame, method="sample", seed=0).value == 7


def test_chunks_are_let_go_as_they_are_counted():
    held = []

    def chunks():
        for _ in range(5):
            cells = np.arange(100)
            held.append(weakref.ref(cells))
            yield pa.table({"v": cells})
            assert sum(ref() is not None for ref in held) <= 3

    assert certify(chunks()).n_events == 500


def test_callbacks_and_answers_keep_the_cells_of_pandas():
    frame = pd.DataFrame({"at": pd.to_datetime(["2025-01-06"] * 3), "x": [1.0, None, None]})
    model = ModeEstimator(on=lambda row: (row["at"].day_name(), row["x"] > 0))
    assert certify(frame, model).leaders == ((("Monday", False), 2), (("Monday", True), 1))
    assert certify(frame, field="at").value.day_name() == "Monday"


def test_a_column_number_is_refused_if_its_name_comes_twice():
    query = "select 1 as v, 2 as v, 3 as w"
    frame = pd.DataFrame([[1, 2, 3]], columns=["v", "v", "w"])
    for make in (sqlite3.connect(":memory:").execute, duckdb.sql, lambda _: frame):
        assert certify(make(query), field="w").value == 3
        with pytest.raises(DataError, match="several columns are named 'v'"):
            certify(make(query), field=2)


@pytest.mark.parametrize("name", ["^a.*$", "*", 'a"b', "a.b", "A"])
def test_a_name_is_never_read_as_a_pattern_or_a_path(name):
    table = pa.table({"a": [1], name: [2]})
    lazy = pl.LazyFrame(table.to_pydict())
    relation = duckdb.sql(f"""select 1 as a, 2 as "{name.replace('"', '""')}" """)
    for source in (table, lazy, ds.dataset(table), table.to_reader(), relation):
        assert certify(source, field=name).value == 2


def test_a_query_runs_only_the_columns_needed():
    lazy = pl.LazyFrame({"v": ["a", "a", "b"]}).with_columns(bad=pl.col("v").cast(pl.Int8))
    relation = duckdb.sql("select 'a' as v, error('read') as bad from range(3)")
    for query in (lazy, relation):
        assert certify(query, field="v").value == "a"
        with pytest.raises((pl.exceptions.PolarsError, duckdb.Error, DataError)):
            certify(query, field="bad")


def test_a_query_that_fails_late_gives_no_answer():
    lazy = pl.LazyFrame({"v": ["1"] * 400_000 + ["x"]}).select(pl.col("v").cast(pl.Int8))
    late = "select if(range < 400000, 1, error('late')) as v from range(400001)"
    for query in (lazy, duckdb.sql(late)):
        with pytest.raises((pl.exceptions.PolarsError, duckdb.Error, DataError)):
            certify(query)


def test_every_type_of_a_relation_keeps_its_values_apart():
    database = duckdb.connect()
    database.sql("create table t as from test_all_types(), range(3)")
    relation = database.table("t")
    for name in relation.columns[:-1]:
        n_distinct = database.sql(f'select count(distinct "{name}") from t').fetchall()[0][0]
        assert len(certify(relation, field=name).leaders) == n_distinct, name
    big = database.sql(f"select {2**128 - 1}::uhugeint")
    assert certify(big).value == 2**128 - 1


def test_a_relation_that_stops_early_frees_its_connection():
    database = duckdb.connect()
    relation = database.sql("select range % 3 // 2 as v from range(1000000)")
    assert certify(relation, limit=10).reason == "limit"
    with pytest.raises(ZeroDivisionError):
        certify(relation, ModeEstimator(on=lambda v: 1 / v), field="v", method="stream")
    assert database.sql("select 7").fetchall() == [(7,)]


@pytest.mark.parametrize("kind", ["bigint", "hugeint"])
def test_a_query_from_a_callback_never_cuts_a_count_short(kind):
    database, n_rows = duckdb.connect(), 500_000
    relation = database.sql(f"select range::{kind} as v from range({n_rows})")
    model = ModeEstimator(on=lambda v: v % 2 if v else database.sql("select 1").fetchall()[0][0])
    try:
        assert certify(relation, model, field="v").n_events == n_rows
    except duckdb.Error as error:
        assert "open result" in str(error)


def test_a_large_tie_runs_its_query_once():
    once = pa.table({"v": range(40_000)}).to_reader()
    result = certify(duckdb.from_arrow(once), field="v")
    assert (result.reason, len(result.tied)) == ("tie", 40_000)


@pytest.mark.parametrize(
    "cells",
    [
        np.array([3, 3, 4], ">i4"),
        np.array([3, 3, 4], np.longdouble),
        pd.arrays.SparseArray([3, 3, 4]),
        pd.Categorical([3, 3, None, 4]),
        pd.array([3, 3.0, "3"], dtype=object),
        pd.array([Decimal(n) for n in "334"], dtype=pd.ArrowDtype(pa.decimal64(18, 0))),
    ],
    ids=lambda cells: str(cells.dtype),
)
def test_rarer_types_of_pandas(cells):
    assert certify(pd.DataFrame({"v": cells}), where="v<9").leaders[0] == (3, 2)


def test_cells_that_have_no_hash_or_no_json():
    long, other = np.zeros(2000), np.arange(2000.0) % 1001 // 1000
    cells = [{"v": {date.min: 1}}, {"v": bytearray(b"a")}, {"v": {"x": long}}, {"v": {"x": other}}]
    assert [n for _, n in certify(cells * 2, field="v").leaders] == [2] * 4


def test_polars_types_that_arrow_lacks():
    wide = pl.Series([2**100, 2**100, 1], dtype=pl.Int128)
    frame = pl.DataFrame({"wide": wide, "any": pl.Series([1j, 1j, 2j], dtype=pl.Object)})
    assert certify(frame.select("wide").lazy()).value == 2**100
    assert certify(frame, field="any").value == 1j


@pytest.mark.parametrize(
    "factory", [None, sqlite3.Row, lambda _, row: dict(zip("vn", row, strict=True))]
)
def test_a_cursor_is_counted_from_where_it_stands(factory):
    database = sqlite3.connect(":memory:")
    database.row_factory = factory
    cells = "values ('b', 1), ('a', 1), ('a', 2), ('b', 3), (null, 4)"
    cursor = database.execute(f"with t(v, n) as ({cells}) select * from t")
    cursor.fetchone()
    result = certify(cursor, field=1)
    assert (result.leaders, result.n_skipped) == ((("a", 2), ("b", 1)), 1)


def test_cursors_that_cannot_be_read():
    database = sqlite3.connect(":memory:")
    with pytest.raises(ParameterError, match="execute a SELECT"):
        certify(database.cursor())
    database.row_factory = lambda _, row: row[0]
    with pytest.raises(EventError, match="row factory"):
        certify(database.execute("select 'abc'"))


def test_every_form_of_arrow_stream(tmp_path):
    table = pa.table({"s": [{"v": "a"}, {"v": "a"}, {"v": "b"}, None]})

    class Foreign:
        def __arrow_c_stream__(self, requested_schema=None):
            return table.__arrow_c_stream__()

    ds.write_dataset(table, tmp_path, format="ipc")
    dataset = ds.dataset(tmp_path, format="ipc")
    file = pa.ipc.open_file(dataset.files[0])
    for source in (Foreign(), dataset, dataset.scanner(), file, table.to_batches(3)):
        result = certify(source, field="s.v")
        assert (result.leaders, result.n_skipped) == ((("a", 2), ("b", 1)), 1)
    with pytest.raises(DataError, match="inside 's', no column is named 'w'"):
        certify(dataset, field="s.w")


def test_a_stream_that_is_cut_short_is_an_error():
    sink, table = pa.BufferOutputStream(), pa.table({"v": range(1000)})
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table, 100)
    with pytest.raises(DataError, match="the stream cannot be read"):
        certify(pa.ipc.open_stream(sink.getvalue()[:-100]))


def test_a_stream_is_not_held_whole():
    batch, peak = pa.record_batch({"v": list(range(1000)) * 100}), Counter()

    def batches():
        for _ in range(100):
            peak["bytes"] = max(peak["bytes"], pa.total_allocated_bytes() - before)
            yield pa.record_batch({"v": pa.concat_arrays([batch["v"]])})

    before = pa.total_allocated_bytes()
    assert certify(pa.RecordBatchReader.from_batches(batch.schema, batches())).n_events == 10**7
    assert peak["bytes"] < 20 * batch.nbytes


def test_what_can_only_be_counted_still_takes_compare():
    model = ModeEstimator(compare=lambda a, b: a["v"].lower() == b["v"].lower())
    table = pa.table({"v": ["b", "b", "a", "A", "A"], "n": range(5)})
    for source in (table, table.to_reader(), pl.from_arrow(table).lazy()):
        assert certify(source, model, seed=0).value["v"].lower() == "a"


def test_windows_of_a_table(tmp_path):
    times = [AUTUMN + timedelta(minutes=20 * n) for n in range(5)]
    table = pa.table({"time": [*times, None], "v": ["a", "a", "b", None, "c", "a"]})
    pq.write_table(table, tmp_path / "t.parquet")
    for source in (tmp_path, pl.from_arrow(table).lazy()):
        results = watch(source, window="1h", field="v", where="v!=c")
        found = [(r.leaders, r.n_filtered) for r in results]
        assert found == [((("a", 2),), 0), ((("b", 1),), 2)]


def test_an_option_of_another_source_is_refused():
    with pytest.raises(StreamModeError, match="max_rows does not apply to a lazy frame"):
        certify(pl.LazyFrame({"v": [1]}), max_rows=5)


def test_only_arrow_sources_need_pyarrow():
    code = """if True:
        import sys; sys.modules["pyarrow"] = None
        import duckdb, polars as pl
        from streammode.adapters import certify
        frame = pl.DataFrame({"v": ["a", "a", "b"] * 5000, "n": range(15_000)})
        relation = duckdb.sql("select if(range % 3, 'a', 'b') v, range n from range(15000)")
        for source in (frame, frame.lazy(), relation):
            print(certify(source, field="v", where="n>=3", seed=0).value, end="")
            print(certify(source, field="v", method="exact").leaders[0][1], end=" ")
    """
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.split() == ["a10000"] * 3, done.stderr
