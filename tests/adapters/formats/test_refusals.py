"""Where a log's times or fields are in doubt, the answer says so, and soon."""

import gzip
from contextlib import ExitStack

import pytest

from streammode import DataError
from streammode.adapters import certify, watch
from streammode.adapters._sources.text import source
from tests.support import write
from tests.support.zones import local_zone

pytestmark = pytest.mark.usefixtures("either_scanner")


@pytest.fixture
def zone():
    with ExitStack() as stack:
        yield lambda rule: stack.enter_context(local_zone(rule))


@pytest.mark.parametrize("line", ['{{"time":"{}","job":"{}"}}', "{} [7] job={}"])
def test_times_in_an_unknown_zone_count_against_the_leader(tmp_path, zone, line):
    rows = [("2025-03-01 13:00:00 UTC", "a")] * 5 + [("2025-03-01 19:00:00 IST", "b")] * 9
    path = write(tmp_path / "log", "\n".join(line.format(*row) for row in rows))
    keywords = {"field": "job", "since": "2025-03-01T12:00Z"}
    zone("UTC0")
    result = certify(path, **keywords)
    assert result.reason == "unreadable" and "zone IST" in result.note
    assert certify(path, where="job=a", **keywords).certified
    zone("IST-5:30")
    assert certify(path, **keywords).value == "b"


def test_the_hour_that_comes_twice_is_named(tmp_path, zone):
    zone("CET-1CEST,M3.5.0,M10.5.0/3")
    rows = [("02:30", "a")] * 5 + [("02:10", "b")] * 9 + [("03:10", "c")] * 2
    path = write(tmp_path / "log", "".join(f"2025-10-26 {at}:00 job={job}\n" for at, job in rows))
    result = certify(path, field="job", since="2025-10-26T01:00Z")
    assert result.reason == "unreadable" and "came twice" in result.note
    assert certify(path, field="job", since="2025-10-25T23:00Z").value == "b"
    assert "comes twice" in next(watch(path, window="1h", field="job")).note


def test_a_range_that_removes_everything_says_which_times_there_are(tmp_path, zone):
    zone("UTC0")
    path = write(tmp_path / "log", "2020-03-05 09:10:11 a=1\n2020-03-01 12:00:30 a=1\n")
    note = certify(path, field="a", since="1h").note
    assert "from 2020-03-01 12:00 +0000 to 2020-03-05 09:10 +0000" in note


def test_a_date_in_csv_takes_the_clock_beside_it(tmp_path):
    path = write(tmp_path / "a.csv", "2025-03-01,13:00:00Z,late\n" + "2025-03-01,10:00:00Z,early\n")
    assert certify(path, field=3, time=1, until="2025-03-01T12:00Z").leaders == (("early", 1),)


@pytest.mark.parametrize("pack", [bytes, gzip.compress], ids=["plain", "gzip"])
@pytest.mark.parametrize(
    ("line", "keywords", "words"),
    [
        ("01/02/25 12:00:00 INFO a", {"field": "level", "since": "1h"}, "01/02/25 12:00:00"),
        ("17 node up", {"field": "message"}, "--pattern"),
        ('503 "GET /a HTTP/1.1"', {"field": "status"}, "--pattern"),
    ],
)
def test_a_hopeless_question_is_refused_before_the_count(
    tmp_path, monkeypatch, pack, line, keywords, words
):
    monkeypatch.setattr(source, "_SMALL", 0)
    path = write(tmp_path / "log", pack(f"{line}\n".encode() * 200))
    with pytest.raises(DataError, match=f"lines that were tried.*{words}"):
        certify(path, **keywords)


@pytest.mark.filterwarnings("ignore::streammode.DataWarning")
def test_a_rare_field_and_a_late_format_are_still_found(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "_SMALL", 0)
    rare = write(tmp_path / "rare", "a b\n" * 1500 + "user=bo\n" + "a b\n" * 1500)
    assert certify(rare, field="user").value == "bo"
    late = write(tmp_path / "late", "a b\n" * 1500 + "2025-03-01 12:00:00 INFO a\n" * 150)
    assert certify(late, field="level", since="2025-01-01").value == "INFO"
