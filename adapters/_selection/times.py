"""Times as users give them and as records hold them, in microseconds since the epoch."""

import math
import re
import time
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from streammode import DataError, ParameterError
from streammode._common import as_datetime, as_micros, as_text, is_number

from .._formats.timestamps import WordOfTime
from .._formats.timezones import UnknownZoneError, split_zone
from .._support.patterns import deferred

Time = datetime | date | timedelta | str | float

COMPACT_DATES = ((19 * 10**6, 21 * 10**6), (19 * 10**12, 21 * 10**12))
"""The ranges of the numbers that may spell a date, as 20250131 and 20250131123005 do."""
MONTH_NUMBERS = (190_000, 210_000)
_MONTHS_END = MONTH_NUMBERS[1] * 10**6

_SPELLINGS_BY_SECONDS = {
    0.001: "ms msec",
    1: "s sec secs second seconds",
    60: "m min mins minute minutes",
    3600: "h hr hrs hour hours",
    86_400: "d day days",
    604_800: "w week weeks",
}
_SECONDS = {unit: n for n, units in _SPELLINGS_BY_SECONDS.items() for unit in units.split()}
_DURATION = deferred(rf"(\d{{1,12}}(?:\.\d+)?) ?({'|'.join(_SECONDS)})(?![a-z]) ?", re.ASCII)
_AGO = deferred(r"^(?:now ?)?- ?| ago$")
_RECENT_DAY = deferred(r"(?:(today|yesterday) ?)?(\d?\d:\d\d.*)?", re.ASCII | re.IGNORECASE)

_UNIX = deferred(
    r"(?!(?:19|20)\d\d[01]\d[0-3]\d(?:\d{6})?$)\d{1,20}(?:\.\d*)?|1\.\d+e\+09", re.ASCII
)
_CLOCK = r"(?P<clock>\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[-+]\d{4})?)"
_FORMS = [
    deferred(form, re.ASCII)
    for form in (
        # ISO 8601, with other separators or none
        r"(?P<year>\d{4})[-/.]?(?P<month>\d\d)[-/.]?(?P<day>\d\d)"
        rf"(?:(?:[-T]| +| - ){_CLOCK}|(?P<digits>\d{{6}}))?",
        # access logs and mail
        r"(?:\w{3}, )?(?P<day>\d\d?)[/ -](?P<month>[A-Za-z]{3})[/ -](?P<year>\d{4})"
        rf"[: ]{_CLOCK}",
        # syslog and ctime
        rf"(?:\w{{3}} )?(?P<month>[A-Za-z]{{3}}) +(?P<day>\d\d?) {_CLOCK}(?: (?P<year>\d{{4}}))?",
        # Java's own logging, and Cisco
        rf"(?:\w{{3}} )?(?P<month>[A-Za-z]{{3}}) +(?P<day>\d\d?),? (?P<year>\d{{4}}) {_CLOCK}",
        # klog and Android
        rf"(?P<month>[01]\d)-?(?P<day>\d\d) {_CLOCK}",
    )
]
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_MAX_LENGTH = 80
_HOUR = 3_600_000_000


class Period(NamedTuple):
    """The time range that `since` and `until` select. It holds its start, and not its end."""

    since: float = -math.inf
    until: float = math.inf

    @classmethod
    def between(cls, since: Time | None, until: Time | None) -> "Period":
        now = datetime.now(UTC)
        period = cls(_bound("since", since, now, -math.inf), _bound("until", until, now, math.inf))
        if period.since > period.until:
            raise ParameterError(f"until must be no earlier than since; got {until!r}")
        return period

    def holds(self, micros: int) -> bool:
        if micros < _MONTHS_END:
            self._refuse_month(micros)
        return self.since <= micros < self.until

    def _refuse_month(self, micros: int) -> None:
        """Beside a real date, 202501 is a month and not the third day of 1970."""
        number, fraction = divmod(micros, 10**6)
        is_month = not fraction and number >= MONTH_NUMBERS[0] and 1 <= number % 100 <= 12
        if is_month and all(abs(bound) > 1000 * _MONTHS_END for bound in self):
            raise DataError(
                f"the time {number} looks like a month, which is no moment: select months with a "
                f"condition, as in month>={number}"
            )


def show_time(micros: int) -> str:
    """To the minute, in the local zone."""
    try:
        return as_datetime(micros).astimezone().strftime("%Y-%m-%d %H:%M %z")
    except (OverflowError, OSError, ValueError):
        return "a time outside the calendar"


def as_age(text: str) -> timedelta | None:
    """The duration that "90s", "1h30m" or "2 hours" stands for."""
    if not text or _DURATION.sub("", text):
        return None
    with suppress(OverflowError):
        parts = _DURATION.findall(text)
        return timedelta(seconds=sum(float(n) * _SECONDS[unit] for n, unit in parts))
    return None


def read_time(cell: Any) -> int | None:
    """None if the cell is no time. One without a zone is local."""
    if type(cell) is WordOfTime:
        cell = cell.time
    if isinstance(cell, str | bytes):
        return _read_text(as_text(cell)) if len(cell) < _MAX_LENGTH else None
    moment = parse_time(cell)
    return as_micros(moment) if isinstance(moment, datetime) else moment


def parse_time(cell: Any) -> datetime | int | None:
    """A time with the zone that it was written in, if any. A Unix time is given in microseconds."""
    if isinstance(cell, str | bytes):
        return _parse_text(as_text(cell)) if len(cell) < _MAX_LENGTH else None
    if isinstance(cell, datetime):
        return cell
    if isinstance(cell, date):
        return datetime(cell.year, cell.month, cell.day)
    if is_number(cell) or isinstance(cell, Decimal):
        is_date = any(low <= cell < high for low, high in COMPACT_DATES) and cell == int(cell)
        return _parse_text(str(int(cell))) if is_date else _unix(cell)
    if getattr(getattr(cell, "dtype", None), "kind", "") == "M":
        return parse_time(cell.astype("M8[us]").item())
    return parse_time(cell.start_time) if type(cell).__name__ == "Period" else None  # of pandas


def lacks_year(cell: Any) -> bool:
    with suppress(UnknownZoneError):
        if isinstance(cell, str) and len(cell) < _MAX_LENGTH:
            parts = _parts(split_zone(cell.strip("[] "))[0])
            return bool(parts and not parts.get("year"))
    return False


def unknown_zone(cell: Any) -> str:
    """The name of the zone that keeps a time from being read, or ""."""
    try:
        if isinstance(cell, str) and len(cell) < _MAX_LENGTH:
            split_zone(cell.strip("[] "))
    except UnknownZoneError as error:
        return str(error)
    return ""


def later_reading(cell: Any, micros: int) -> int | None:
    """The second moment that a time without a zone may mean, if the clocks went back over it.

    `micros` is the first, which `read_time` gives.
    """
    if not time.daylight or not _clocks_go_back_near(micros // _HOUR):
        return None
    moment = parse_time(cell)
    if not isinstance(moment, datetime) or moment.tzinfo:
        return None
    later = as_micros(moment.replace(fold=1))
    return later if later > micros else None


def unambiguous_time(cell: Any) -> int | None:
    """As `read_time`, but None too for a time that came twice when the clocks went back."""
    micros = read_time(cell)
    return micros if micros is not None and later_reading(cell, micros) is None else None


@lru_cache(maxsize=1024)
def _clocks_go_back_near(hour: int) -> bool:
    try:
        before, after = (time.localtime(3600 * (hour + n)).tm_gmtoff for n in (-1, 3))
    except (OverflowError, OSError):
        return False
    return after < before


def _bound(name: str, given: Time | None, now: datetime, default: float) -> float:
    if given is None:
        return default
    meant = _from_words(given.strip(), now) if isinstance(given, str) else given
    if isinstance(meant, timedelta):
        return as_micros(now) - meant // timedelta(microseconds=1)
    micros = read_time(meant)
    # "15" is far more likely a duration that lacks its unit than a moment in 1970.
    if micros is None or (isinstance(meant, str) and re.fullmatch(r"[1-9]\d{0,6}", meant)):
        raise ParameterError(
            f"{name} must be a time such as 2025-01-31T12:00Z, 09:00, today or yesterday, a Unix "
            f"time, or a duration such as 90s, 15m, 7d or '2 hours ago'; got {given!r}"
        )
    return micros


def _from_words(text: str, now: datetime) -> timedelta | str:
    """How long ago the text says, or the text with its date written out."""
    if text.lower() == "now":
        return timedelta()
    if (duration := as_age(_AGO.sub("", text))) is not None:
        return duration
    if not text or not (match := _RECENT_DAY.fullmatch(text)):
        return text
    day = now.astimezone().date()
    if (match[1] or "").lower() == "yesterday":
        day -= timedelta(days=1)
    return f"{day} {match[2] or '00:00'}"


def _unix(number: Any) -> int | None:
    """Seconds or, from 1e11 up, milliseconds, microseconds or nanoseconds."""
    if not -1e11 < number < 1e20:
        return None
    if number >= 10**17:
        return int(number) // 1000
    scale = 1 if number >= 10**14 else 1000 if number >= 10**11 else 10**6
    micros: int = round(number * scale)
    return micros


@lru_cache(maxsize=4096)
def _read_text(text: str) -> int | None:
    moment = _parse_text(text)
    return as_micros(moment) if isinstance(moment, datetime) else moment


def _parse_text(text: str) -> datetime | int | None:
    text = text.strip("[] ")
    if _UNIX.fullmatch(text):
        return _unix(Decimal(text))
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    with suppress(ValueError):
        text, region = split_zone(text)
        parts = _parts(text)
        moment = _from_parts(parts) if parts else datetime.fromisoformat(text)
        return moment.replace(tzinfo=region) if region else moment
    return None


def _parts(text: str) -> dict[str, Any] | None:
    return next((match.groupdict() for form in _FORMS if (match := form.fullmatch(text))), None)


def _from_parts(parts: dict[str, Any]) -> datetime:
    """A time without a year lies in the latest year that does not put it in the future."""
    month = parts["month"]
    month = int(month) if month.isdigit() else _MONTHS.index(month.lower()) + 1
    rest = f"-{month:02}-{int(parts['day']):02}T{parts['clock'] or parts['digits'] or '00'}"
    if parts.get("year"):
        return datetime.fromisoformat(parts["year"] + rest)
    soon = datetime.now(UTC) + timedelta(days=1)
    for year in range(soon.year, soon.year - 8, -1):  # February 29 may lie that far back
        with suppress(ValueError):
            if (moment := datetime.fromisoformat(f"{year}{rest}")).astimezone() < soon:
                return moment
    raise ValueError(rest)
