"""What times and the mask mean, and that a filtered sample is uniform."""

import time
from collections import Counter
from datetime import UTC, date, datetime, timedelta

import pytest

from streammode import ModeEstimator, ParameterError, SharesEstimator
from streammode.adapters import certify, certify_stream
from tests.support import write
from tests.support.zones import local_zone

MOMENT = datetime(2025, 1, 31, 12, 30, 5, tzinfo=UTC)


def passes(cell, **keywords):
    records = [{"v": 1, "x": cell}, {"v": None, "x": "2000-01-01"}]
    return bool(certify(records, field="v", **keywords).n_events)


@pytest.mark.parametrize(
    "cell",
    [
        MOMENT,
        "2025-01-31T12:30:05Z",
        "2025-01-31 13:30:05.250+01:00",
        "2025/01/31 07:30:05 -0500",
        "[31/Jan/2025:14:30:05 +0200]",
        "Fri, 31 Jan 2025 12:30:05 GMT",
        MOMENT.timestamp(),
        str(int(MOMENT.timestamp())),
        int(MOMENT.timestamp()) * 10**3,
        int(MOMENT.timestamp()) * 10**9,
    ],
    ids=str,
)
def test_times(cell):
    after = MOMENT + timedelta(seconds=1)
    assert passes(cell, time="x", since=MOMENT, until=after)
    assert not passes(cell, time="x", since=after)
    assert not passes(cell, time="x", until=MOMENT)


@pytest.mark.parametrize(
    "stamp",
    [
        "2025-01-31 12:30:05 PM UTC",
        "2025-01-31 1:30:05.25 pm +0100",
        "2025-01-31 04:30:05 AM PST",
        "2025-01-31 13:30:05.250 CET",
        "2025-01-31 09:30:05.250 -03",
        "31-Jan-2025 21:30:05 JST",
        "2025/01/31 14:30:05 GMT+0200",
        "Fri Jan 31 07:30:05 EST 2025",
    ],
)
def test_what_follows_a_clock_is_not_dropped(stamp):
    period = {"since": MOMENT, "until": MOMENT + timedelta(seconds=1)}
    assert certify([f"{stamp} [7] LOG: ready"], **period).n_events == 1
    assert passes(stamp, time="x", **period)


def test_a_zone_that_several_share_is_not_guessed(monkeypatch):
    for local, n_skipped in [("UTC", 1), ("CST", 0)]:
        monkeypatch.setattr(time, "tzname", (local, local))
        lines = [f"2025-01-31 06:30:0{n_skipped} {zone} ready" for zone in ("CST", "UTC")]
        assert certify(lines, since="2020-01-01").n_skipped == n_skipped


def test_lines_of_bytes_are_lines():
    lines = [b"GET /caf\xc3\xa9 status=200\n"] * 2
    assert certify(iter(lines), field=(2, "status")).value == ("/café", "200")


def test_a_time_without_a_zone_is_local():
    with local_zone("XYZ-9"):
        late = datetime(2025, 6, 30, 14, 59, tzinfo=UTC)
        verdicts = [
            passes(late, time="x", until=date(2025, 7, 1)),
            passes(late + timedelta(minutes=1), time="x", until="2025-07-01"),
            passes("2025-06-30 23:59:00", time="x", since=late, until=late + timedelta(seconds=1)),
        ]
    assert verdicts == [True, False, True]


def test_ages_and_the_counts_of_what_was_left_out():
    now = time.time()
    records = [{"ts": now - 60, "v": "new"}, {"ts": "?", "v": "a"}] + [
        {"ts": now - 7200, "v": "old"}
    ] * 3
    result = certify(records, field="v", since="1h30m")
    assert (result.value, result.n_filtered, result.n_skipped) == ("new", 3, 1)
    assert certify(records, field="v", until=timedelta(hours=1)).value == "old"


@pytest.mark.parametrize(
    ("text", "masked"),
    [
        ("took 12 ms", "took * ms"),
        ("from 10.0.0.1 port 22: ssh2 ok", "from * port * ok"),
        ('user="u17" id=[0x1f],done', 'user="*" id=[*],done'),
        ("no digits", "no digits"),
    ],
)
def test_the_mask(text, masked):
    assert certify([text], mask=True).value == masked


def test_the_order_is_where_field_regex_mask_on():
    records = [{"m": "GET /a/7 x1", "s": 500}] * 2 + [{"m": "GET /b ok", "s": 200}] * 50
    keywords = {"where": "s=500", "field": "m", "regex": r"(GET /\w)", "mask": True}
    assert certify(records, ModeEstimator(on=str.lower), **keywords).value == "get /a"


def test_a_limit_counts_what_the_filter_removed():
    result = certify_stream(
        ({"v": "a", "n": n % 4} for n in range(99)), field="v", where="n=0", limit=8
    )
    assert (result.n_events, result.n_filtered, result.reason) == (2, 6, "limit")


@pytest.mark.parametrize(
    ("keywords", "shown"),
    [
        ({"where": "status"}, "'status'"),
        ({"where": "=5"}, "'=5'"),
        ({"where": "a~("}, r"\("),
        ({"where": 5}, "5"),
        ({"since": "last spring"}, "since.*'last spring'"),
        ({"since": "15"}, "since.*'15'"),
        ({"since": "1m", "until": "1h"}, "until"),
        ({"field": ("a", "b"), "regex": "x"}, "one field"),
        ({"field": 0}, "field"),
        ({"separator": "ab"}, "separator"),
    ],
    ids=str,
)
def test_a_bad_selection_is_pointed_at(keywords, shown):
    with pytest.raises(ParameterError, match=shown):
        certify([], **keywords)


@pytest.mark.parametrize("single", [False, True])
def test_a_filtered_sample_is_uniform_among_the_rows_that_pass(tmp_path, single):
    """Lines that pass differ tenfold in length, and lie amid different numbers that do not."""
    lines = ["v=dense s=500\n"] * 300
    lines += [f"v=long s=500 pad={'x' * 150}\n"] * 300
    lines += ["v=sparse s=500\n", *["v=other s=200\n"] * 5] * 300
    path, seen = write(tmp_path / "log", "".join(lines)), Counter()
    table = SharesEstimator(3, 0.05, precision=0.25, capacity=10 if single else None)
    for seed in range(3):
        result = certify(path, table, field="v", where="s>=500", method="sample", seed=seed)
        assert (result.basis, result.certified, result.n_skipped) == ("sampled", True, 0)
        assert all(row.low <= 1 / 3 <= row.high for row in result.table)
        seen.update(dict(result.leaders))
    expected = seen.total() / 3
    assert sum((n - expected) ** 2 / expected for n in seen.values()) < (14 if single else 100)
