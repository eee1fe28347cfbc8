"""A condition means what its writer meant, or is refused."""

from datetime import UTC, date, datetime, time, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from streammode import DataError, ParameterError
from streammode.adapters import certify, certify_stream
from tests.support import run, write

MOMENT = datetime(2025, 1, 31, 12, 30, 5, tzinfo=UTC)
METHODS = {"=": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
ACCESS = '::1 - - [01/Mar/2026:{}:00:00 +0900] "GET /{} HTTP/1.1" {} {} "-" "curl/8"\n'


def ask(cells, where):
    return certify([{"v": 1, "x": cell} for cell in cells], field="v", where=where)


@pytest.mark.parametrize(
    ("condition", "passing", "failing"),
    [
        ("x>=500", [500, "503", 500.0, "1e3"], [499, "99", "n/a", None, True]),
        ("x!=500", [501, "n/a", ""], [500, "500", "500.0", None]),
        ("x=9007199254740993", [2**53 + 1], [2**53, float(2**53)]),
        ("x=0.1", [0.1, "0.10"], [0.2]),
        ("x=true", [True, "true", "True", "TRUE"], [False, 1, "tRue"]),
        ("x!=True", [False, "False"], [True, "True", "true", "TRUE"]),
        ("x<=0.1", [0.1, float(np.float32(0.1))], [0.10000000000000002, 0.100001]),
        ("x='True'", [True, "true", "True", "'True'"], ["False"]),
        ("x=1700000000.5", [1700000000.5], [1700000000.0]),
        ("x<b", ["a", "B", ""], ["b", "c", None]),
        ("x!=", ["a", 0], ["", None]),
        ("x~^/api/", ["/api/a"], ["/a/api/", None]),
        ("x!~^5", [404, "a"], [500, "5xx", None]),
        ("x=a>=b", ["a>=b"], ["a"]),
        ("x=nan", ["nan"], [float("nan"), 1]),
        ("x=__import__('os')", ["__import__('os')"], ["os"]),
        # Quotes, spaces and other languages' operators
        ('x!="GET"', ["POST"], ["GET", '"GET"']),
        ("x = 'Oslo'", ["Oslo", "'Oslo'"], [" Oslo"]),
        ("x= Oslo", ["Oslo", " Oslo"], ["oslo"]),
        ("x==404", [404, "404", "=404"], [200]),
        ("x!==404", [200], [404]),
        ("x<>404", [200, 500], [404]),
        ('x>"99"', [100, "100"], [9]),
        ('x!=""', ["a"], [""]),
        ("x=>50K", [">50K"], ["60K"]),
        ('x!="a and b=2"', ["a"], ["a and b=2"]),
        ('x~"^/a"', [], ["/a"]),
        # Classes
        ("x=5xx", [500, "599", 503.0, "5xx"], [600, 5000, 50, 550.5, "5ab"]),
        ("x!=2XX", [404, "-", 2000], [200, "204"]),
        ("x=40x", [404], [410]),
        ("x>=4xx", [400, "503"], [399, "-"]),
        ("x>4xx", [500], [499]),
        ("x<=3xx", [399], [400]),
        # Times
        ("x>=2025-01-31 12:00", [MOMENT, "2025-01-31 12:30"], [MOMENT.replace(hour=9)]),
        ("x>=2025-01-31T12:00Z", ["2025-01-31T08:00-05:00"], ["2025-01-31T20:00+09:00"]),
        ("x>=2025-01-31T12:00", ["2025-01-31T12:00+09:00"], ["2025-01-31T11:00-09:00"]),
        ("x<=2025-03-01", [datetime(2025, 3, 1), date(2025, 3, 1), 20250301], ["2025-03-01 00:01"]),
        (
            "x>2025-01-31",
            ["01/Feb/2025:00:00:00 +0000", "infinity"],
            ["09/Jan/2025:00:00:00 +0000"],
        ),
        ("x>2025-01-31T12:00Z", [MOMENT.timestamp(), "2025-02"], [10**9, "unknown"]),
        ("x>=20250131", [MOMENT, "2025-02-01", 20250131], [date(2025, 1, 1)]),
        ("x>=2025-03", ["01/Mar/2025:00:00:00 +0000", "2025-03"], ["28/Feb/2025:00:00:00 +0000"]),
        ("x!=2025-03-01", [datetime(2025, 3, 1, 1)], [datetime(2025, 3, 1), "2025-03-01"]),
        ("x<=9:30", ["09:30:00", time(8), "9:05"], ["10:00", time(9, 31)]),
        # Quantities
        ("x>1MB", ["1.5MB", "1MiB", "2 GB", "1001kb", "2M"], ["1MB", "900kB", "-", "n/a", "5s"]),
        ("x>5s", ["1m", "5001ms", "1m30s", "0:00:06", timedelta(0, 6)], ["5s", "900ms", "timeout"]),
        ("x<1µs", [np.timedelta64(999, "ns"), pd.Timedelta(1)], [pd.Timedelta(1000)]),
        ("x=5s", ["5s", timedelta(0, 5)], ["5000ms"]),
        ("x>9%", ["10%"], ["8.5 %"]),
        # Other orderings compare text.
        ("x>=1.2.3", ["1.3.0", "2"], ["1.10.0"]),
        ("x>12B", ["14C"], ["12A"]),
    ],
)
def test_what_passes(condition, passing, failing):
    passes = [cell for cell in passing + failing if ask([cell, "?"], [condition, "x!=?"]).n_events]
    assert passes == passing
    texts = [cell for cell in passing + failing if isinstance(cell, str)]
    in_arrow = certify(pa.table({"x": pa.array(texts, pa.string())}), where=condition)
    assert in_arrow.n_events == sum(isinstance(cell, str) for cell in passing)


@pytest.mark.parametrize(
    ("condition", "cell"),
    [
        ("x>1MB", 5),
        ("x<5s", "0.25"),
        ("x>10k", 5.0),
        ("x>2025-01-01", 200),
        ("x>09:00", 5),
        ("x>09:00", MOMENT),
        ("x>1h", MOMENT),
        ("x>yesterday", "2025-01-01 12:00"),
        ("x>01/02/2025", MOMENT),
        ("x<Jan 1, 2025", MOMENT),
        ("x<2025-2-1", MOMENT),
        ("x>=2 Jan 2025", "2025-01-01 12:00"),
        ("x>01/01/2025", "12/31/2024"),
        ("x>Feb 1, 2025", "Jan 31, 2025"),
        ("x<5S", timedelta(seconds=10)),
        ("x>5S", "900ms"),
        ("x>1,000kB", "900kB"),
        ("x>1 megabyte", "900kB"),
        ("x>1e6B", "900kB"),
        ("x>1 million", 900),
        ("x>1,000", 5),
        ("x>$100", "$20"),
    ],
)
def test_an_ordering_without_a_clear_meaning_is_refused(condition, cell):
    with pytest.raises(DataError, match="in the condition"):
        ask([cell], condition)
    table = pa.table({"v": [1], "x": [cell]})
    with pytest.raises(DataError, match="in the condition"):
        certify(table, field="v", where=condition)
    for source in (table, table.to_pylist()):  # a cell that is not reached is no error
        try:
            n_filtered = certify(source, field="v", where=["v=2", condition]).n_filtered
        except DataError:
            n_filtered = None
        assert n_filtered == 1


def test_a_plain_number_that_meets_times_earns_a_note():
    for cell in (MOMENT, timedelta(seconds=1)):
        assert "not plain numbers" in certify([{"x": cell}], field="x", where="x<2025").note


def test_the_hour_that_comes_twice_is_compared_by_its_clock(tmp_path):
    start = datetime(2025, 10, 26, 0, 15, tzinfo=UTC)  # 02:15 in Oslo, as it is an hour later
    times = [start + timedelta(minutes=30 * n) for n in range(3)]
    table = pa.table({"at": pa.array(times, pa.timestamp("ms", "Europe/Oslo"))})
    pq.write_table(table, tmp_path / "t.parquet")
    for source in (table, tmp_path):
        assert certify(source, where="at>2025-10-26 02:30").leaders == ((times[1], 1),)


@pytest.mark.parametrize("where", ["x>=100 and v=2", "x!=1 AND x!=2", "x!=1||x!=2"])
def test_two_conditions_in_one_are_refused(where):
    with pytest.raises(ParameterError, match="looks like two"):
        ask([1], where)


@pytest.mark.parametrize(
    ("where", "cells", "said"),
    [
        ('x~"^/a"', ["/a"], "as written"),
        ("x=~^/a", ["/a"], "as written"),
        ("x=1 or x=2", [1], "as written"),
        ("x!=get", ["GET"], "removed nothing"),
        ("x!~^5", [200], "removed nothing"),
        ("x!=7", [1, 2], "removed nothing"),
        ("x>1000", ["1,200.50", "2000"], "1,200.50"),
        ("x!=5", ["$5", "5"], "not plain numbers"),
        ("x>2025-01-01", ["01/02/2025"], "cannot be compared"),
        ("x>2025-01-01", ["Jan 31 12:30:05"], "no year"),
        ("x!=GET", ["GET", "PUT"], ""),
        ("x!='7'", [7, 8], ""),
        ("x>1000", ["-", "n/a", "2000"], ""),
        ("x~200|a or b", [200], ""),
    ],
)
def test_notes(tmp_path, either_scanner, where, cells, said):
    table = pa.table({"v": [1] * len(cells), "x": cells})
    pq.write_table(table, tmp_path / "t.parquet", row_group_size=1)
    table.to_pandas().to_json(tmp_path / "t.jsonl", orient="records", lines=True)
    sources = [table.to_pylist(), table, tmp_path / "t.parquet", tmp_path / "t.jsonl"]
    notes = {certify(source, field="v", where=where).note for source in sources}
    assert len(notes) == 1
    assert said in notes.pop() if said else notes == {""}
    assert said in certify_stream(table.to_pylist(), field="v", where=where).note


@pytest.mark.parametrize("literal", ["0.1", "0.7", "0.25"])
@pytest.mark.parametrize("operator", ["=", "!=", "<", "<=", ">", ">="])
def test_float32_is_compared_as_pandas_does(tmp_path, operator, literal):
    frame = pd.DataFrame({"v": 1, "x": np.float32([0.1, 0.25, 0.25, 0.7, 0.7, 0.9])})
    frame.to_parquet(path := tmp_path / "x.parquet", row_group_size=2)
    right = getattr(frame.x, METHODS[operator])(np.float32(literal)).sum()
    for source in (frame, path, frame.to_dict("records")):
        assert certify(source, field="v", where=f"x{operator}{literal}").n_events == right


def test_an_access_log_has_sizes_in_bytes_and_times_in_its_own_offset(tmp_path, either_scanner):
    lines = [("08", "small", 200, 999_999)] * 400 + [("13", "large", 404, 1_000_001)] * 300
    lines += [("13", "none", 304, "-")] * 350
    path = write(tmp_path / "a.log", "".join(ACCESS.format(*line) for line in lines))
    for source in (path, path.read_text().splitlines()):
        for where in ("size>1MB", "bytes>=976.563KiB", "status=4xx"):
            result = certify(source, field=("path", "size"), where=where)
            assert result.leaders == ((("/large", "1000001"), 300),)
            assert type(result.value[1]) is str
        assert certify(source, field="path", where="time>2026-03-01 12:00").value == "/none"


def test_sizes_in_a_pipe_a_sample_and_a_w3c_log(tmp_path, either_scanner):
    text = (ACCESS.format("08", "a", 200, 5) * 2 + ACCESS.format("08", "b", 200, 5000)) * 9000
    assert run("-f", "path", "-w", "size>1kB", stdin=text.encode())[:2] == (0, "/b\n")
    asked = {"field": "path", "where": "size>1kB"}
    path = write(tmp_path / "a.log", text)
    assert [certify(path, method=m, **asked).value for m in ("sample", "stream")] == ["/b"] * 2
    text = "#Fields: cs-uri-stem sc-bytes\n" + "/a 5\n/a 5\n/b 5000\n" * 100
    assert certify(write(tmp_path / "w3c.log", text), **asked).value == "/b"


def test_a_size_in_any_other_line_needs_its_unit(tmp_path, either_scanner):
    lines = ACCESS.format("08", "a", 200, 5) * 500 + '{"path": "/b", "size": "5"}\n'
    with pytest.raises(DataError, match="without the unit"):
        certify(write(tmp_path / "a.log", lines), field="path", where="size<1MB")


def test_the_command_refuses_in_one_line(tmp_path):
    path = write(tmp_path / "t.csv", "path,took\n/a,0.5\n/b,7\n")
    status, out, said = run(path, "-f", "path", "-w", "took>5s")
    assert (status, out, "'0.5' is a number without the unit" in said) == (2, "", True)
