"""Formats, files as people save them, and limits."""

import bz2
import gzip
import json
import lzma
import warnings
from importlib import import_module

import pytest

from streammode import DataError, DataWarning, ModeEstimator, ParameterError
from streammode._engine import exact_count
from streammode.adapters import certify_file
from streammode.adapters._io import compression
from streammode.adapters._io.lines import MAX_LINE
from tests.support import write

pytestmark = pytest.mark.usefixtures("either_scanner")
zstd = import_module(compression._ZSTD)

VALUES = ["tea"] * 10 + ["café", "café", "café", "milk"] * 10
COUNTS = {"café": 30, "tea": 10, "milk": 10}
ACCESS = '1.2.3.4 - - [01/Jan/2020:00:00:00 +0000] "GET {v} HTTP/1.1" 200 {n} "-" "A b"'


def text(line, head=""):
    return head + "".join(
        line.replace("{v}", v).replace("{n}", str(n)) + "\n" for n, v in enumerate(VALUES)
    )


def assert_counts(paths, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        exact = certify_file(paths, **keywords)
        sampled = certify_file(paths, method="sample", seed=0, **keywords)
    assert (dict(exact.leaders), exact.basis) == (COUNTS, "exact")
    assert (sampled.value, sampled.certified) == ("café", True)
    assert set(dict(sampled.leaders)) <= set(COUNTS)


FORMATS = {
    "lines": ("f", text("{v}"), {}),
    "fields": ("f", text("  {n}\x1c\u00a0x \t{v}  z"), {"field": 2}),
    "a comma in each line": ("f", text("2020-01-01 00:00:00,{n} {v} done"), {"field": 3}),
    "regex": ("f", text("{n} <{v}>"), {"regex": "<(.*)>"}),
    "jsonl": ("f", text('{"n": {n}, "v": "{v}"}'), {"field": "v"}),
    "nested": ("f", text('{"a": {"b.c": "{v}"}}'), {"field": "a.b.c"}),
    "literal first": ("f", text('{"a": {"b": 1}, "a.b": "{v}"}'), {"field": "a.b"}),
    "array": ("f", json.dumps([{"v": v} for v in VALUES], indent=2), {"field": "v"}),
    "logfmt": ("f", text('n={n} msg="a, v=no" v={v}'), {"field": "v"}),
    "access": ("f", text(ACCESS), {"field": "path"}),
    "csv": ("f.csv", text("{n},{v}", "n,v\n"), {"field": "v"}),
    "csv by number": ("f", text("{n},{v}", "n,v\n"), {"field": 2}),
    "one column": ("f.csv", text("{v}", "v\n"), {"field": "v"}),
    "tsv": ("f", text('"{n} x\t{v}', "n\tv\n"), {"field": "v"}),
}
TABLES = {
    "semicolons": text("1,{n};{v}", "n;v\n"),
    "tabs": text("{n}\t{v}", "n\tv\n"),
    "sep=": text("{n};{v}", "sep=;\nn;v\n"),
    "quoted": text('"a,;""{n}""","{v}"', '"n","v"\n'),
    "line breaks": text('"a\n{n},x",{v}', "n,v\n"),
    "title": text("{n},{v}", "Drinks, by day, 2020\nv\n\nn,v\n"),
    "padded title": text("{n},{v},x", "Drinks,,\n,,\nn,v,w\n"),
    "empty rows": text("{n},{v}\n\n,", "\nn,v\n"),
    "header case": text("{n},{v}", " N , V \n"),
    "spaces": text("{n}, {v}", "n, v\n"),
    "repeated header": text("{n},{v}", "n,v\n") + "n,v\n",
    "cut last line": text("{n},{v}", "n,v\n") + '9,"caf',
}
SAVINGS = {
    "clean": str.encode,
    "bom": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.encode("utf-16"),
    "utf-16 without a mark": lambda t: t.encode("utf-16-be"),
    "utf-32": lambda t: t.encode("utf-32"),
    "cp1252": lambda t: t.encode("cp1252"),
    "mixed encodings": lambda t: t.encode().replace("é".encode(), b"\xe9", 15),
    "crlf": lambda t: t.replace("\n", "\r\n").encode(),
    "cr": lambda t: t.replace("\n", "\r").encode(),
    "no last newline": lambda t: t.rstrip("\n").encode(),
    "gzip": lambda t: gzip.compress(t[:99].encode()) + gzip.compress(t[99:].encode()),
    "bzip2": lambda t: bz2.compress(t.encode()),
    "xz": lambda t: lzma.compress(t.encode("utf-16")),
    "zstd": lambda t: zstd.compress(t.encode()),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("format", FORMATS)
def test_formats_however_saved(tmp_path, format, saving):
    name, content, keywords = FORMATS[format]
    assert_counts(write(tmp_path / name, SAVINGS[saving](content)), **keywords)


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("field", ["v", 2])
@pytest.mark.parametrize("name", ["f.csv", "f"])
def test_tables_however_laid_out(tmp_path, table, field, name):
    assert_counts(write(tmp_path / name, TABLES[table]), field=field)


def test_rows_wider_than_the_header_are_never_silent(tmp_path):
    for head in ("n\tv\n", "#fields\tn\tv\n"):
        with pytest.raises(DataError, match="header"):
            certify_file(write(tmp_path / "f.tsv", text("{n}\tx\t{v}", head)), field="v")
    with pytest.warns(DataWarning, match="more cells than the header"):
        result = certify_file(write(tmp_path / "f.csv", "n,v\nLee, Jo,x\nBo,x\n"), field="v")
    assert (result.certified, result.reason) == (False, "unreadable")
    assert_counts(write(tmp_path / "f.csv", text("{n},{v},", "n,v\n")), field="v")


def test_tables_joined_into_one_file(tmp_path):
    path = write(tmp_path / "f", text("{n},{v}", "n,v\n") + text("{v},{n}", "v,n\n"))
    assert certify_file(path, field="v").leaders[0] == ("café", 60)


def test_a_number_that_could_be_a_column_or_a_field(tmp_path):
    def read(line, head=""):
        return certify_file(write(tmp_path / "f", text(line, head)), field=2).value

    assert read("2025-01-02T12:00:00,{n} {v} done") == "café"
    assert read("2025-01-02 12:00:00,{v},{n}", "the time of the day,drink,n\n") == "café"
    with pytest.warns(DataWarning, match="split on ','"):
        assert read("2025-01-02 12:00:00,{v},{n}") == "café"
    with pytest.warns(DataWarning, match="split on white space"):
        assert read("{n} {v} a,b") == "café"
    assert certify_file(write(tmp_path / "f.csv", text("x,{v}", "k,2023\n")), field=2023).certified


def test_a_header_of_two_rows(tmp_path):
    assert_counts(write(tmp_path / "f.csv", text("{n},{v},1", "Drink,,Cost\nn,v,w\n")), field="v")


def test_no_header(tmp_path):
    path = write(tmp_path / "f.csv", text("{n},{v}"))
    assert_counts(path, field=2)
    assert certify_file(path, field=2, header=True).n_events == len(VALUES) - 1
    with pytest.raises(DataError, match="not a header"):
        certify_file(path, field="v")


def test_columns_in_another_order(tmp_path):
    first = write(tmp_path / "1.csv", text("{n},{v}", "n,v\n"))
    second = write(tmp_path / "2.csv", text("{v};{n}", "V;N\n"))
    assert certify_file([first, second], field="v").leaders[0] == ("café", 60)
    with pytest.raises(DataError, match="give the column's name"):
        certify_file([first, second], field=2)


JAVA = "java.lang.IllegalStateException: no\n" + "\tat a.b.C.d(C.java:7)\n" * 9 + "\t... 3 more"
PYTHON = 'Traceback (most recent call last):\n  File "a.py", line 1, in f\n    f(v=1)\nKeyError: 1'


@pytest.mark.parametrize("trace", [JAVA, PYTHON], ids=["java", "python"])
@pytest.mark.parametrize(
    ("line", "field"), [("{v} {n}", 1), ('{"v": "{v}"}', "v"), (ACCESS, "path"), ("n=1 v={v}", "v")]
)
def test_stack_traces_between_lines(tmp_path, trace, line, field):
    path = write(tmp_path / "f", text(f"{line}\n{trace}"))
    assert_counts(path, field=field)
    with pytest.warns(DataWarning, match="were skipped"):
        certify_file(path, field=field)


@pytest.mark.parametrize("method", ["sample", "exact"])
def test_stack_traces_that_start_late(tmp_path, method):
    trace = "Traceback (most recent call last):\n" + '  File "a.py", line 1\n    return f()\n' * 6
    path = write(tmp_path / "f", "INFO web ok\n" * 7000 + trace * 2000 + "  7 aligned\n")
    with pytest.warns(DataWarning, match="were skipped"):
        result = certify_file(path, field=1, method=method, seed=0)
    assert result.value == "INFO" and set(dict(result.leaders)) <= {"INFO", "7"}


@pytest.mark.parametrize("start", ["a.example 1.2.3.4", "a.example:80 1.2.3.4", "1.2.3.4, 5.6.7.8"])
def test_the_client_among_hosts_and_proxies(tmp_path, start):
    path = write(tmp_path / "f", text(ACCESS.replace("1.2.3.4", start)))
    assert certify_file(path, field="client").value == "1.2.3.4"


def test_stray_bytes_and_a_cut_last_line(tmp_path):
    data = text('{"x": "?", "v": "{v}"}').encode().replace(b"?", b"\xff") + b'{"v": "caf'
    path = write(tmp_path / "f", data)
    assert_counts(path, field="v")


def test_a_guessed_code_page_is_never_silent(tmp_path):
    with pytest.warns(DataWarning, match="Windows-1252"):
        certify_file(write(tmp_path / "west", "café\n".encode("cp1252")))
    path = write(tmp_path / "east", "чай\n".encode("cp1251"))
    with pytest.raises(DataError, match="give its encoding"):
        certify_file(path)
    assert certify_file(path, encoding="cp1251").value == "чай"
    assert certify_file(write(path, "お茶\n".encode("shift_jis")), encoding="sjis").value == "お茶"
    assert certify_file(write(path, "чай\n".encode() * 2 + b"\xff\n")).value == "чай"


def test_rotated_logs_plain_and_compressed(tmp_path):
    paths = [write(tmp_path / "log", f"new {'x' * 99}\n" * 50_000), write(tmp_path / "empty", "")]
    paths.append(write(tmp_path / "log.1.zst", zstd.compress(b"old\n" * 50_001)))
    result = certify_file(paths, field=1, seed=0)
    assert (result.value, result.basis) == ("old", "exact")


@pytest.mark.parametrize("module", [gzip, bz2, lzma, zstd])
@pytest.mark.parametrize("kept", [0.5, 0.99999])
def test_a_truncated_archive_is_an_error(tmp_path, module, kept):
    data = module.compress("".join(f"{n}\n" for n in range(100_000)).encode())
    with pytest.raises(DataError, match="cut: the archive is truncated"):
        certify_file(write(tmp_path / "cut", data[: int(len(data) * kept)]))


def test_json_keeps_its_types(tmp_path):
    values = [200, 200.0, "200", [1, [2]], {"b": 1, "a": 2}, None, float("nan")]
    path = write(tmp_path / "f", "".join(json.dumps({"v": v}) + "\n" for v in values))
    result = certify_file(path, field="v")
    assert dict(result.leaders) == {200: 2, "200": 1, (1, (2,)): 1, '{"a": 2, "b": 1}': 1}
    assert result.n_skipped == 2


def test_on_names_fields_or_follows_the_field(tmp_path):
    path = write(tmp_path / "f.csv", text("x,{v}", "k,v\n"))
    assert certify_file(path, ModeEstimator(on="v")).value == "café"
    assert certify_file(path, ModeEstimator(on=("v", "k"))).value == ("café", "x")
    assert certify_file(path, ModeEstimator(on=len), field="v").leaders[0] == (4, 40)


@pytest.mark.parametrize(
    ("format", "field", "message"),
    [
        ("nested", "x", "the fields are 'a.b.c'"),
        ("logfmt", "x", "the fields are 'n', 'msg', 'v'"),
        ("access", "x", "'status'"),
        ("csv", "x", "the fields are 'n', 'v'"),
        ("csv", 3, "columns 1 to 2"),
        ("fields", 9, "fields 1 to 3"),
        ("fields", "x", "no named fields"),
    ],
)
def test_a_missing_field_lists_those_that_exist(tmp_path, format, field, message):
    name, content, _ = FORMATS[format]
    with pytest.raises(DataError, match=message):
        certify_file(write(tmp_path / name, content), field=field)


@pytest.mark.parametrize(
    "bad",
    [
        {"field": 0},
        {"field": 1.5},
        {"regex": "("},
        {"separator": ",", "format": "jsonl"},
        {"format": "xml"},
        {"method": "fast"},
        {"limit": -1},
        {"seed": "x"},
        {"encoding": "zip"},
    ],
    ids=str,
)
def test_bad_arguments(tmp_path, bad):
    with pytest.raises(ParameterError, match=next(iter(bad))):
        certify_file(write(tmp_path / "f", "a\n"), **bad)


def test_what_cannot_be_read(tmp_path):
    with pytest.raises(FileNotFoundError):
        certify_file(tmp_path / "absent")
    with pytest.raises(DataError, match="folder"):
        certify_file(tmp_path)
    with pytest.raises(DataError, match="Excel"):
        certify_file(write(tmp_path / "f", b"PK\x03\x04"))
    with pytest.raises(DataError, match="broken quotes"):
        certify_file(write(tmp_path / "f.csv", 'n,v\n1,"a\n2,b\n3,b\n'), field="v")
    assert certify_file(write(tmp_path / "f", ""), field="v").reason == "empty"


def test_a_limit_never_passes_a_partial_count_for_exact(tmp_path):
    path = write(tmp_path / "f.gz", gzip.compress(b"a\n" * 100 + b"b\n" * 200))
    result = certify_file(path, limit=100)
    assert (result.certified, result.reason, result.n_events) == (False, "limit", 100)
    assert certify_file(path, limit=300).certified


def test_limits(tmp_path, monkeypatch):
    path = tmp_path / "f"
    assert certify_file(write(path, "a " + "x" * (MAX_LINE - 9) + "\n"), field=1).value == "a"
    with pytest.raises(DataError, match="longer than 32 MiB"):
        certify_file(write(path, "a\n" + "x" * (MAX_LINE + 1)))

    def nested(depth):
        return write(path, '{"v": 1}\n' * 9000 + '{"v": 1, "x": ' + "[" * depth + "]" * depth + "}")

    assert certify_file(nested(199), field="v").n_events == 9001
    for depth in (200, 100_000):
        with pytest.raises(DataError, match="more than 200 deep"):
            certify_file(nested(depth), field="v")
    monkeypatch.setattr(exact_count, "MAX_DISTINCT", 1000)
    write(path, "".join(f"{n}\nheavy\n" for n in range(1001)))
    assert certify_file(path).leaders[0] == ("heavy", 1001)
    assert certify_file(path, ModeEstimator(capacity=10)).value == "heavy"


@pytest.mark.parametrize("method", ["auto", "sample"])
@pytest.mark.parametrize(
    ("name", "keywords", "count"),
    [
        ("apache_logs.log", {"field": 9}, 9126),
        ("apache_logs.log", {"field": "status"}, 9126),
        ("apache_logs.log", {"field": "path"}, 807),
        ("apache_logs.log", {"field": 1}, 482),
        ("auth.log", {"regex": r"\s([\w-]+)(?:\[\d+\])?: "}, 4095),
        ("nasa_19950801.tsv", {"field": "url"}, 2140),
        ("zeek_weird.jsonl.gz", {"field": "name"}, 11_821),
    ],
)
def test_real_logs(real_data, name, keywords, count, method):
    value, n = certify_file(real_data / name, method="exact", **keywords).leaders[0]
    result = certify_file(real_data / name, method=method, seed=0, **keywords)
    assert (n, result.value, result.certified) == (count, value, True)
