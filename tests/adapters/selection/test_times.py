"""The forms of time that records hold, and those that users type."""

import time
from datetime import UTC, date, datetime, timedelta

import pytest

from streammode._common import as_micros
from streammode.adapters._formats.timestamps import time_at_start
from streammode.adapters._selection.times import Period, read_time, unknown_zone

NOON = as_micros(datetime(2025, 3, 1, 12, tzinfo=UTC))


@pytest.mark.parametrize(
    "text",
    [
        "2025-03-01 15:00:00.000 +03",
        "2025-03-01 09:00:00-03",
        "2025-03-01  9:00:00 BRT",
        "2025-03-01 15:00:00 GMT+3",
        "2025/03/01 - 12:00:00 UTC",
        "01-Mar-2025 15:00:00 Europe/Istanbul",
        "01-Mar-2025 09:00:00 America/Argentina/Buenos_Aires",
        "Mar 01, 2025 1:00:00 PM CET",
        "Sat, 01 Mar 2025 12:00:00 GMT",
        "20250301-12:00:00:000Z",
        "1740830400000000",
        "1.7408304e+09",
    ],
)
def test_a_time_is_found_whole_and_read(text):
    assert time_at_start(f"{text} INFO 7 saved") == text
    assert read_time(text) == NOON


@pytest.mark.parametrize("zone", ["CST", "NPT", "XYST", "Europe/Atlantis"])
def test_an_unknown_zone_is_not_taken_for_local(zone):
    found = time_at_start(f"2025-03-01 12:00:00 {zone} saved")
    assert (read_time(found), unknown_zone(found)) == (None, zone)


@pytest.mark.parametrize("word", ["POST", "GET", "CRIT [7]", "INFO"])
def test_a_word_after_a_time_is_no_zone(word):
    assert time_at_start(f"2025-03-01 12:00:00 {word} /a") == "2025-03-01 12:00:00"


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("now", 0), ("30min", 1800), ("2 hours ago", 7200), ("1h 30m", 5400), ("-1d", 86_400)],
)
def test_a_bound_may_be_a_duration_in_words(text, seconds):
    before = time.time()
    since = Period.between(text, None).since / 1e6
    assert before - 1 <= since + seconds <= time.time() + 1


@pytest.mark.parametrize(
    ("text", "days", "hour"),
    [("today", 0, 0), ("yesterday", 1, 0), ("09:00", 0, 9), ("Yesterday 9:00", 1, 9)],
)
def test_a_bound_may_be_a_recent_day_or_a_time_of_day(text, days, hour):
    before = date.today()
    since = datetime.fromtimestamp(Period.between(text, None).since / 1e6)
    assert since.date() + timedelta(days) in (before, date.today())
    assert (since.hour, since.minute) == (hour, 0)
