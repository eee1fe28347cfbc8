"""Parquet as other programs write it: every type and encoding, and schemas that change."""

import json
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from uuid import UUID

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from streammode import DataError
from streammode.adapters import certify_parquet


def from_sql(folder, *cells):
    """A file of one column, whose first cell comes twice."""
    rows = " union all ".join(f"select {cell} as v" for cell in (cells[0], *cells))
    duckdb.sql(rows).write_parquet(str(folder / "t.parquet"))
    return folder


def versions(folder, *tables):
    for number, columns in enumerate(tables):
        pq.write_table(pa.table(columns), folder / f"{number}.parquet")
    return folder


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_every_type_of_duckdb_keeps_its_values_apart(tmp_path, version):
    path, n_read = tmp_path / "t.parquet", 0
    for name in duckdb.sql("from test_all_types()").columns:
        rows = f'select "{name}" as v from test_all_types(), range(3)'
        try:
            duckdb.sql(f"copy ({rows}) to '{path}' (parquet_version {version})")
            pq.read_table(path)
        except (
            duckdb.Error,
            pa.ArrowException,
            OSError,
        ):  # not written, or not read
            continue
        result = certify_parquet(path, field="v")
        assert ([n for _, n in result.leaders], result.n_skipped) == ([3, 3], 3), name
        n_read += 1
    assert n_read > 40


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["date 'infinity'", "date '2001-02-03'"], ["infinity", date(2001, 2, 3)]),
        (
            ["timestamp '12345-01-02'", "timestamp '-infinity'"],
            ["12345-01-02 00:00:00.000000", "-infinity"],
        ),
        (["time '24:00:00'", "time '00:00:00'"], ["24:00:00", time(0)]),
        (["interval '1 month 2 seconds'"], [timedelta(30, 2)]),
        ([f"uuid '{UUID(int=7)}'"], [UUID(int=7)]),
        (["[date 'infinity', null]"], [("infinity", None)]),
        (["map {date '2001-02-03': [1]}"], ['{"2001-02-03": [1]}']),
    ],
)
def test_cells_that_arrow_would_misread(tmp_path, cells, values):
    assert list(dict(certify_parquet(from_sql(tmp_path, *cells), field="v").leaders)) == values


@pytest.mark.parametrize(
    ("key", "spelled"), [("7", "7"), ("true", "true"), ("date '2001-02-03'", "2001-02-03")]
)
def test_a_path_finds_any_key_of_a_map(tmp_path, key, spelled):
    from_sql(tmp_path, f"map {{{key}: {{'x': 5}}}}")
    assert certify_parquet(tmp_path, field=f"v.{spelled}.x").leaders == ((5, 2),)
    with pytest.raises(DataError, match=r"v\.absent"):
        certify_parquet(tmp_path, field="v.absent")


def test_what_cannot_be_decoded_is_refused(tmp_path):
    with pytest.raises(DataError, match="interval inside"):
        certify_parquet(from_sql(tmp_path, "[interval '1 day']"), field="v")
    versions(tmp_path, {"v": [{"metadata": b"\1\0\0", "value": b"\x0c\1"}]})
    with pytest.raises(DataError, match="variants"):
        certify_parquet(tmp_path / "0.parquet", field="v")


@pytest.mark.parametrize(
    ("encoding", "cells"),
    [
        ("DELTA_BYTE_ARRAY", ["ab", "abc"]),
        ("DELTA_LENGTH_BYTE_ARRAY", [b"ab", b"abc"]),
        ("DELTA_BINARY_PACKED", [5, -5]),
        ("BYTE_STREAM_SPLIT", [0.5, 1.5]),
        ("RLE", [True, False]),
    ],
)
def test_encodings(tmp_path, encoding, cells):
    table, path = pa.table({"v": [cells[0], *cells]}), tmp_path / "t.parquet"
    pq.write_table(table, path, use_dictionary=False, column_encoding=encoding)
    assert certify_parquet(path).leaders == ((cells[0], 2), (cells[1], 1))


def test_int96_times_keep_their_dates_and_their_nanoseconds(tmp_path):
    options = {"use_deprecated_int96_timestamps": True, "store_schema": False}
    far = [datetime(9000, 1, 1), datetime(1200, 1, 1), None, datetime(9000, 1, 1)]
    fine = pa.array([1001, 1002, None, 1001], pa.timestamp("ns"))
    pq.write_table(pa.table({"far": far, "fine": fine}), tmp_path / "t.parquet", **options)
    assert certify_parquet(tmp_path, field="far").leaders == ((far[0], 2), (far[1], 1))
    result = certify_parquet(tmp_path, field="fine")
    assert [(value.value, n) for value, n in result.leaders] == [(1001, 2), (1002, 1)]


def test_added_columns_and_members_are_absent_from_older_files(tmp_path):
    old, new = {"s": [{"a": 1}] * 4}, {"s": [{"a": 1, "b": 2}] * 3, "v": [7, 7, 8]}
    versions(tmp_path, old, new)
    for field, value in [("v", 7), (2, 7), ("s.b", 2)]:
        result = certify_parquet(tmp_path, field=field)
        assert (result.value, result.certified, result.n_skipped) == (value, True, 4)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (pa.array([1], pa.int8()), [1]),
        ([1], [1.0]),
        (pa.array([0.5], pa.float32()), [0.5]),
        ([Decimal("1.5")], [Decimal("1.500")]),
        (pa.array(["a"]).dictionary_encode(), pa.array(["a"], pa.large_string())),
        (pa.array([1], pa.timestamp("ms")), pa.array([10**6], pa.timestamp("ns"))),
    ],
)
def test_a_widened_column_keeps_its_values_together(tmp_path, old, new):
    result = certify_parquet(versions(tmp_path, {"v": old}, {"v": new}, {"v": [None]}), field="v")
    assert [n for _, n in result.leaders] == [2]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (1, "1"),
        ("a", b"a"),
        (0.1, Decimal("0.1")),
        (pa.scalar(0.1, pa.float32()), 0.1),
        (date(2001, 2, 3), datetime(2001, 2, 3)),
        (datetime(2001, 2, 3), datetime(2001, 2, 3, tzinfo=UTC)),
        ({"a": 1}, {"a": 1, "b": None}),
    ],
)
def test_a_retyped_column_is_refused(tmp_path, old, new):
    with pytest.raises(DataError, match="count the files apart"):
        certify_parquet(versions(tmp_path, {"v": [old]}, {"v": [new]}), field="v")


def test_moved_and_respelled_columns_are_refused(tmp_path):
    versions(tmp_path, {"a": [1], "b": [2], "c": [3]}, {"b": [2], "a": [1], "C": [3]})
    assert certify_parquet(tmp_path, field="a").leaders == ((1, 2),)
    with pytest.raises(DataError, match="give the field by name"):
        certify_parquet(tmp_path, field=1)
    with pytest.raises(DataError, match="spells 'c' as 'C'"):
        certify_parquet(tmp_path, field="c")


def as_spark(folder, cells, kind, **notes):
    """A file with the notes that Spark leaves in a footer."""
    member = {"type": "struct", "fields": [{"name": "v", "type": kind}]}
    fields = [{"name": "v", "type": kind}, {"name": "s", "type": member}]
    notes = {"sql.parquet.row.metadata": json.dumps({"fields": fields}), "version": "4.0.0"} | notes
    table = pa.table({"v": cells, "s": [{"v": cell} for cell in cells]})
    options = {"use_deprecated_int96_timestamps": kind == "timestamp", "store_schema": False}
    with pq.ParquetWriter(folder / "spark.parquet", table.schema, **options) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({f"org.apache.spark.{k}": v for k, v in notes.items()})
    return folder


@pytest.mark.parametrize(
    ("cell", "kind", "value"),
    [
        (datetime(2020, 1, 2), "timestamp", datetime(2020, 1, 2, tzinfo=UTC)),
        (datetime(2020, 1, 2), "timestamp_ntz", datetime(2020, 1, 2)),
        (90_000_000, "interval day to second", timedelta(seconds=90)),
        (date(1, 1, 1), "date", date(1, 1, 1)),
    ],
)
def test_sparks_times_are_as_it_meant_them(tmp_path, cell, kind, value):
    as_spark(tmp_path, [cell], kind)
    assert [certify_parquet(tmp_path, field=name).value for name in ("v", "s.v")] == [value] * 2
    assert certify_parquet(tmp_path, field="s").value == json.dumps({"v": str(value)})


@pytest.mark.parametrize("notes", [{"legacyDateTime": ""}, {"version": "2.4.8"}])
def test_ancient_dates_in_sparks_old_calendar_are_refused(tmp_path, notes):
    assert certify_parquet(as_spark(tmp_path, [date(1600, 1, 1)], "date", **notes), field="v").value
    with pytest.raises(DataError, match="older calendar"):
        certify_parquet(as_spark(tmp_path, [date(1500, 1, 1)], "date", **notes), field="v")


def test_text_that_is_no_utf8_stays_bytes(tmp_path):
    cells = pa.array([b"\xff", b"\xff", b"a"]).view(pa.string())
    result = certify_parquet(versions(tmp_path, {"v": cells}), field="v", where="v!=b")
    assert result.leaders == ((b"\xff", 2), ("a", 1))
