"""Times as users give them and as records hold them, in microseconds since the epoch."""

import math
import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from streammode import ParameterError
from streammode._common import as_micros, as_text, is_number

from .._formats.timezones import in_plain_terms
from .._support.patterns import deferred

Time = datetime | date | timedelta | str | float

COMPACT_DATES = ((19 * 10**6, 21 * 10**6), (19 * 10**12, 21 * 10**12))
"""The ranges of the numbers that may spell a date, as 20250131 and 20250131123005 do."""

_SECONDS = {"ms": 0.001, "s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}
_AGE = deferred(r"(\d{1,12}(?:\.\d+)?)(ms|[smhdw])", re.ASCII)
_UNIX = deferred(r"(?!(?:19|20)\d\d[01]\d[0-3]\d(?:\d{6})?$)\d{1,20}(?:\.\d*)?", re.ASCII)
_COMPACT = deferred(r"(?<=^\d{8})(?=\d{6}$)")
_SLASHED = deferred(r"^(\d{4})[/.](\d\d)[/.](\d\d)")
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_CLOCK = r"(?P<clock>\d\d:\d\d:\d\d(?:[.,]\d+)?)"
_ZONE = r"(?: ?(?P<zone>[-+]\d\d:?\d\d|UTC|GMT|Z))?"
_DAY_FIRST = r"(?P<day>\d\d?)[/ -](?P<month>\w{3})[/ -](?P<year>\d{4})"
_WORDED = [
    rf"(?:\w{{3}}, )?{_DAY_FIRST}[: ]{_CLOCK}{_ZONE}",
    rf"(?:\w{{3}} )?(?P<month>\w{{3}}) +(?P<day>\d\d?) {_CLOCK}{_ZONE}(?: (?P<year>\d{{4}}))?",
]
"""As access logs and mail write a time, and as syslog and ctime do."""


class Period(NamedTuple):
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
        return self.since <= micros < self.until


def as_age(text: str) -> timedelta | None:
    """The length of "90s", "15m" or "1h30m"."""
    if not text or _AGE.sub("", text):
        return None
    with suppress(OverflowError):
        return timedelta(seconds=sum(float(n) * _SECONDS[unit] for n, unit in _AGE.findall(text)))
    return None


def read_time(cell: Any) -> int | None:
    """None if the cell is no time. One without a zone is local."""
    if isinstance(cell, str | bytes):
        return _read_text(as_text(cell)) if len(cell) < 64 else None
    time = parse_time(cell)
    return as_micros(time) if isinstance(time, datetime) else time


def parse_time(cell: Any) -> datetime | int | None:
    """A time with the zone that it was written in, if any. A Unix time is given in microseconds."""
    if isinstance(cell, str | bytes):
        return _parse_text(as_text(cell)) if len(cell) < 64 else None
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
    match = isinstance(cell, str) and re.fullmatch(_WORDED[1], in_plain_terms(cell.strip("[] ")))
    return bool(match and not match["year"])


def _bound(name: str, time: Time | None, now: datetime, default: float) -> float:
    if time is None:
        return default
    age = as_age(time) if isinstance(time, str) else time
    if isinstance(age, timedelta):
        return as_micros(now) - age // timedelta(microseconds=1)
    micros = read_time(time)
    # "15" is far more likely an age that lacks its unit than a moment in 1970.
    if micros is None or (isinstance(time, str) and re.fullmatch(r"[1-9]\d{0,6}", time)):
        raise ParameterError(
            f"{name} must be a time such as 2025-01-31T12:00Z, a Unix time, or an age such as "
            f"90s, 15m, 1h or 7d; got {time!r}"
        )
    return micros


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
    time = _parse_text(text)
    return as_micros(time) if isinstance(time, datetime) else time


def _parse_text(text: str) -> datetime | int | None:
    text = text.strip("[] ")
    if _UNIX.fullmatch(text):
        return _unix(Decimal(text))
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    text = in_plain_terms(text)
    with suppress(ValueError):
        for form in _WORDED:
            if match := re.fullmatch(form, text):
                return _worded(match)
        iso = _COMPACT.sub("T", _SLASHED.sub(r"\1-\2-\3", text))
        iso = re.sub(r" ?(?:UTC|GMT)$", "Z", re.sub(r"(?<=[-+]\d{4}) [A-Z]+$", "", iso))
        return datetime.fromisoformat(iso)
    return None


def _worded(match: re.Match[str]) -> datetime:
    month, zone = _MONTHS.index(match["month"].lower()) + 1, match["zone"] or ""
    rest = f"-{month:02}-{int(match['day']):02}T{match['clock']}{'Z' if zone.isalpha() else zone}"
    if match["year"]:
        return datetime.fromisoformat(match["year"] + rest)
    soon = datetime.now(UTC) + timedelta(days=1)
    for year in range(soon.year, soon.year - 8, -1):  # the latest that is not in the future
        with suppress(ValueError):
            if (time := datetime.fromisoformat(f"{year}{rest}")).astimezone() < soon:
                return time
    raise ValueError(rest)
