"""Logs as real systems write them, however they are reached."""

import bz2
import gzip
import lzma
import os
import random
import threading
import warnings
from collections import Counter
from contextlib import closing
from importlib import import_module
from itertools import filterfalse, islice

import pytest

from streammode import DataError, DataWarning, ModeEstimator
from streammode._common import is_excluded
from streammode.adapters import certify, certify_file, certify_stream, watch
from streammode.adapters._io import compression
from streammode.adapters._io.listing import Listing
from streammode.adapters._live.base import Demand
from streammode.adapters._live.follow import TailSource
from streammode.adapters._selection import Selection
from streammode.adapters._sources.text.source import TextSource
from tests.fuzz.lines import BALANCER, BUCKET, STAMP, WRAPPERS
from tests.support import write

pytestmark = pytest.mark.usefixtures("either_scanner")
zstd = import_module(compression._ZSTD)
CODES = random.Random(0).sample(["503"] * 60 + ["200"] * 20, 80)
ENTRY = '{} [01/Mar/2025:12:00:00 +0000] "GET /a HTTP/1.1" @ 512 "-" "curl/8"'
ACCESS = ENTRY.format("192.0.2.7 - -")
W3C = "#Software: IIS\n#Date: 2025-03-01 12:00:00\n#Fields: date time "
ZEEK = "#separator \\x09\n#unset_field\t-\n#fields\tts\t"


def log(*forms, head=""):
    """Each code in one of the forms, in place of its @. The forms follow one another."""
    chosen = (forms[n * len(forms) // len(CODES)] for n in range(len(CODES)))
    return head + "".join(
        f.replace("@", code) + "\n" for f, code in zip(chosen, CODES, strict=True)
    )


def quietly(*arguments, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        return certify_file(*arguments, **keywords)


def piped(folder, data, **keywords):
    os.mkfifo(pipe := folder / "pipe")
    (writer := threading.Thread(target=pipe.write_bytes, args=[data])).start()
    try:
        return quietly(pipe, **keywords)
    finally:
        writer.join()


def followed(path, n, **keywords):
    selection = Selection(**keywords)
    with closing(TailSource([str(path)], selection)) as source:
        batches = islice(source.batches(Demand(selection, None, None)), 50)
        outcomes = (outcome for batch in batches for outcome in batch.outcomes)
        return Counter(islice(filterfalse(is_excluded, outcomes), n))


INNER = {"access": ACCESS, "JSON": '{"status":"@"}', "logfmt": "level=info status=@"}
LOGS = {
    **{
        f"{inner} in {wrapper}": log(wrap(line))
        for wrapper, wrap in WRAPPERS.items()
        for inner, line in INNER.items()
    },
    "wrappers combined": log(WRAPPERS["kubectl"](WRAPPERS["timestamps"](ACCESS))),
    "Docker in syslog": log(WRAPPERS["syslog"](WRAPPERS["Docker"]("\x1b[2mstatus\x1b[0m=@"))),
    "load balancer": log(BALANCER.replace("403 403", "@ -")),
    "S3": log(BUCKET.replace('" 200', '" @')),
    "forwarded for": log(ENTRY.format('"203.0.113.9, 10.0.0.1" - -'), ENTRY.format('"-" - -')),
    "nginx's escapes": log(r'{"body":"{\x22a\x22:\x5C\xC3\xA9}","status":"@"}'),
    "colours": log("\x1b[2mstatus\x1b[0m=\x1b[1;33m@\x1b[m\x1b[K"),
    "a change of format": log(ACCESS, '{"status":"@"}', "status=@"),
    "a table, then JSON": log("1,@", '{"a":1,"status":"@"}', head="id,status\n"),
    "W3C": log("2025-03-01 12:00:00 @ /", head=W3C + "sc-status cs-uri-stem\n"),
    "W3C, listed anew": log(W3C + "sc-status\n2025-03-01 0 @", W3C + "a sc-status\n2025 0 4 @"),
    "W3C after JSON": log('{"status":"@"}', W3C + "sc-status\n2025-03-01 12:00:00 @"),
    "CloudFront": log(
        "2025-03-01\t12:00:00\t@", head="#Version: 1.0\n#Fields: date time sc-status\n"
    ),
    "Zeek": log("1740830400.1\ta b\t@\n1740830401.1\tc\t-", head=ZEEK + "agent\tstatus\n"),
    "CloudTrail": log('{"Records":[{"status":"@"},{"a":[{}]}]}').replace("\n", "", 9),
    "comments": log("a,@\n# checked, twice, by Bo\n#x", head="# made today\nid,status\n"),
    "a long preamble": log("1,@,2", head="Setting is on\nModel,3\n" * 150 + "id,status,n\n"),
    "backslashed quotes": log(r'"a \"b\", c\"",@', r'"C:\",@', head="note,status\n"),
    "a wider table after": log("1,@", "id,city,status\n1,Oslo,@", head="id,status\n"),
    "holes": "\0" * 300_000 + log("status=@", "\0" * 5000 + "status=@"),
}


@pytest.mark.parametrize("name", LOGS)
def test_every_way_reads_the_same(tmp_path, name):
    data, truth = LOGS[name].encode(), Counter(CODES)
    path = write(tmp_path / "log", data)
    packed = write(tmp_path / "packed", gzip.compress(data))
    for result in (quietly(path, field="status"), quietly(packed, field="status")):
        assert (dict(result.leaders), result.certified) == (truth, True)
    assert dict(piped(tmp_path, data, field="status").leaders) == truth
    assert followed(path, len(CODES), field="status") == truth
    sampled = quietly(path, ModeEstimator(0.1), field="status", method="sample", seed=0)
    assert (sampled.value, sampled.certified) == ("503", True)


@pytest.mark.parametrize(
    ("wrapper", "line", "fields"),
    [
        (
            "syslog",
            "a b",
            {"host": "web1", "program": "shop", "pid": "812", "message": "a b", 4: "web1"},
        ),
        ("syslog", "host=db", {"host": "db", "syslog.host": "web1"}),
        ("syslog", ACCESS.replace("@", "200"), {"host": "web1", "client": "192.0.2.7"}),
        ("journalctl", "a", {"program": "shop", "time": "2025-03-01T12:00:00+0100"}),
        ("RFC 5424", "a", {"program": "shop", "priority": "34", "message": "a"}),
        ("CRI", '{"stream":"s3"}', {"stream": "s3", "cri.stream": "stdout", "time": STAMP}),
        ("kubectl", "a", {"pod": "web-5d9c", "container": "shop"}),
        ("Compose", "a", {"container": "web-1", 3: "a"}),
        ("Docker", "stream=s3 a=1", {"stream": "stdout", "log": "stream=s3 a=1\n", "a": "1"}),
    ],
)
def test_a_wrappers_own_fields(tmp_path, wrapper, line, fields):
    path = write(tmp_path / "log", (WRAPPERS[wrapper](line) + "\n") * 3)
    assert {field: certify_file(path, field=field).value for field in fields} == fields


@pytest.mark.parametrize(
    "line",
    [
        "2025-03-01 12:00:00,120+00:00 a",
        "[01/Mar/2025:12:00:00 +0000] a",
        "1740830400.123 a",
        "time=12ms ts=1740830400",
        WRAPPERS["CRI"]("time=12ms"),
        WRAPPERS["Docker"]("a"),
        W3C + "c-ip\n2025-03-01 12:00:00 a",
        ZEEK + "uid\n1740830400.1\ta",
        "date,time,n\n2025-03-01,12:00:00Z,1",
    ],
)
def test_the_time_is_found_by_itself(tmp_path, line):
    path = write(tmp_path / "log", line + "\n")
    assert certify_file(
        path, field=1, since="2025-03-01T11:59Z", until="2025-03-01T12:01Z"
    ).certified
    assert certify_file(path, field=1, since="2025-03-01T12:01Z").n_filtered == 1


UNREADABLE = [
    '{"id":7,"status":"503"',
    "{'status': '503'}",
    'INFO handled {"status":"503"',
    'status="503',
    '503 192.0.2.7 "GET /a HTTP/1.1"',
    "GET / 503 12 ms",
    ENTRY.format("one two 192.0.2.7 - -").replace("@", "503"),
    f"{STAMP} stdout P status=50",
    "17,Oslo,503",
    '{"Records":[{"status":"503"}],"more":true}',
]


@pytest.mark.parametrize("line", UNREADABLE)
def test_lines_that_cannot_be_read_count_against_the_leader(tmp_path, line):
    def ask(n):
        path = write(tmp_path / "log", "status=200\n" * 40 + f"{line}\n" * n)
        return quietly(path, field="status")

    result = ask(40)
    assert (result.certified, result.reason) == (False, "unreadable")
    assert repr(line[:60])[1:-1] in result.note and "regex" in result.note
    assert ask(4).certified


def test_a_sample_charges_unreadable_lines_too(tmp_path):
    lines = '{"v":"a"}\n' * 20_000 + ('{"v":"b' + "x" * 150 + "\n") * 30_000
    path = write(tmp_path / "log", lines)
    assert quietly(path, field="v", seed=0).reason == "unreadable"


@pytest.mark.parametrize(
    "line", ["Starting up, please wait", '{"a":1}', "a=1", "\tat a.B(B.java:1)"]
)
def test_lines_that_lack_the_field_are_skipped(tmp_path, line):
    path = write(tmp_path / "log", "status=200\n" * 4 + f"{line}\n" * 40)
    with pytest.warns(DataWarning, match="were skipped") as caught:
        assert certify_file(path, field="status").certified
    assert caught[0].filename == __file__


@pytest.mark.parametrize("method", ["exact", "sample", "stream"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_number_in_json_is_that_number_in_text(tmp_path, method, order):
    parts = ['{"v":200,"w":1}\n' * 60, "v=404 w=1\n" * 80, "v=200 w=1\n" * 60][::order]
    path, model = write(tmp_path / "log", "".join(parts)), ModeEstimator(1e-99)
    result = certify_file(path, model, field=("v", "w"), method=method, seed=0)
    assert result.leaders == ((("200", "1"), 120), (("404", "1"), 80))
    assert followed(path, 200, field="v").most_common(1)[0][1] == 120
    assert certify_file(path, ModeEstimator(on=repr), field="v").leaders[0][1] == 120
    table = write(tmp_path / "t.csv", "v,w\n200,1\n")
    only_json = write(tmp_path / "j", parts[::order][0])
    assert certify_file([only_json, table][::order], field="v").leaders == (("200", 61),)


def test_a_stack_trace_means_the_same_wherever_it_stands(tmp_path):
    lines = ["    INFO saved\n", " INFO saved\n", "ERROR lost\n"] * 3000
    trace = ["java.lang.Exception2Error: x\n", "\tat a.B.c(B.java:1) ~[a.jar:1]\n", "    f(x)\n"]
    for at in (0, 4500, 9000):
        path = write(tmp_path / "log", "".join(lines[:at] + trace + lines[at:]))
        assert certify_file(path, field=1).leaders == (("INFO", 6000), ("ERROR", 3000))
    errors = write(tmp_path / "errors", "KeyError: 1\nKeyError: 2\nTimeout: 3\n")
    assert certify_file(errors, field=1).value == "KeyError:"


def test_tables_that_could_mislead(tmp_path):
    def ask(text, **keywords):
        return certify_file(write(tmp_path / "t.csv", text), **keywords)

    assert ask("0,1,2\n" + "1,0,2\n" + "5,7,9\n" * 3, field=2, header=True).leaders[0] == ("7", 3)
    assert ask("".join(f"{n},/a,A (b; c; d)\n" for n in range(9)), field=2).value == "/a"
    assert ask("hue,n\n#ff0000,1\n#ff0000,2\n#00ff00,3\n", field="hue").value == "#ff0000"
    with pytest.warns(DataWarning, match="fits too"):
        ask("1,a;b\n2,a;c\n", field=2)
    with pytest.raises(DataError, match="no column is named"):
        ask("key,value\nhost,a\nstatus,ok\nport,b\n", field="status")
    with pytest.raises(DataError, match="no column 3"):
        ask("1,a\n" * 99 + "1,a,stray\n", field=3)
    joined = "city,n\n" + "Lyon,4\n" * 20_000 + "n,city\n" + "2,Oslo\n" * 30_000
    result = ask(joined, field="city", method="sample", seed=0)
    assert (result.value, result.basis) == ("Oslo", "exact")


def test_records_beside_other_keys_are_one_field(tmp_path):
    assert (
        certify_file(write(tmp_path / "f", '{"Records":[{"a":1}],"a":2}\n'), field="a").value == 2
    )


@pytest.mark.parametrize("late", ["v=200\n", "#Fields: date time m p v\n"])
def test_a_draw_that_changes_the_meaning_ends_the_sample(tmp_path, late):
    row = "v=200\n" if late[0] == "v" else "2025-03-01 12:00:00 GET / 200\n"
    head = '{"v":404}\n' * 9000 + '{"v":200}\n' * 6000
    path = write(tmp_path / "f", head + late + row * 6000)
    result = quietly(path, field="v", seed=0, method="sample")
    assert (result.value, result.basis) == ("200", "exact")


def test_doubts_reach_a_follower_and_windows(tmp_path):
    wide = write(tmp_path / "w.csv", f"time,a\n{STAMP},Lee, Jo\n" + f"{STAMP},Bo\n" * 2)
    with pytest.warns(DataWarning, match="more cells"):
        assert [result.value for result in watch(wide, window="1h", field="a")] == ["Bo"]
    with pytest.warns(DataWarning, match="more cells"):
        followed(write(tmp_path / "a.csv", "a,b\nLee, Jo,US\nBo,FR\n"), 1, field="b")
    with pytest.warns(DataWarning, match="Windows-1252"):
        followed(write(tmp_path / "a", b"caf\xe9\n"), 1)


@pytest.mark.parametrize(
    "head", ["id,v\n1,old\n", "#Fields: v\nold\n#Fields: id v\n", "v=old\n", ""]
)
def test_following_from_the_end_knows_the_columns(tmp_path, head):
    new = {"i": "2,new\n", "#": "2 new\n"}.get(head[:1], "v=new\n")
    path, selection = write(tmp_path / "log", head + new[:3]), Selection(field="v")
    with closing(TailSource([str(path)], selection, from_end=True)) as source:
        with path.open("a") as file:
            file.write(new[3:] + new.replace("new", "newer"))
        batches = islice(source.batches(Demand(selection, None, None)), 6)
        assert [outcome for batch in batches for outcome in batch.outcomes] == ["new", "newer"]


@pytest.mark.parametrize("module", [gzip, bz2, lzma, zstd])
def test_archives_of_several_streams(tmp_path, module):
    old, new = module.compress(b"old\n" * 40), bytearray(module.compress(b"new\n" * 60))
    assert certify_file(write(tmp_path / "f", old + bytes(4) + new + bytes(8))).value == "new"
    new[1] ^= 0xFF
    with pytest.raises(DataError, match="corrupt"):
        certify_file(write(tmp_path / "f", old + new))


def test_zstd_with_a_long_window(tmp_path):
    packer = zstd.ZstdCompressor(options={zstd.CompressionParameter.window_log: 31})
    assert (
        certify_file(write(tmp_path / "f", packer.compress(b"a\n") + packer.flush())).value == "a"
    )


def test_a_hole_longer_than_any_line(tmp_path):
    with open(path := tmp_path / "log", "wb") as file:
        file.write(b"a\n" * 40_000)
        file.seek(40 << 20)
        file.write(b"b\n" * 50_000)
    assert certify_file(path, method="exact").leaders == (("b", 50_000), ("a", 40_000))


@pytest.mark.parametrize("method", ["sample", "exact"])
def test_without_pread(tmp_path, monkeypatch, method):
    monkeypatch.delattr(os, "pread")
    monkeypatch.delattr(os, "posix_fadvise", raising=False)
    path = write(tmp_path / "log", log("status=@"))
    assert certify_file([path, path], field="status", method=method, seed=0).value == "503"
    assert followed(path, 80, field="status") == Counter(CODES)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("JSON in CRI", "JSON behind a CRI prefix"),
        ("access in Docker", "an access log in Docker's JSON"),
        ("comments", "a table split on ',', with a header"),
    ],
)
def test_the_reading_is_named(tmp_path, name, words):
    with closing(
        TextSource(Listing([str(write(tmp_path / "f", LOGS[name]))]), Selection(field="status"))
    ) as files:
        assert files._texts[0].reader.description == words


def test_lines_in_a_list_or_an_iterator():
    lines = LOGS["a change of format"].splitlines(keepends=True)
    assert dict(certify(lines, field="status").leaders) == Counter(CODES)
    assert certify(iter(lines), field="path", where="status>=500").value == "/a"
    assert certify_stream(['1,"a,b"'] * 99, field=2, separator=",").value == "a,b"
    with pytest.raises(DataError, match="'status'"):
        certify(lines, field="state")
    with pytest.raises(TypeError, match="names a field"):
        certify(lines, ModeEstimator(on="status"))
