"""Finds timestamps in a line of text, and chooses among those that a record has."""

import re
from collections.abc import Callable, Iterable
from enum import IntEnum
from typing import Any

from .._support.patterns import deferred
from .fields import TIME_NAMES
from .timezones import CLOCK, ZONE_NAME

_MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
TIMESTAMP = (
    rf"\d{{4}}[-/.]\d\d[-/.]\d\d(?:T|  ?| - ){CLOCK}"
    rf"|(?:[A-Z]\w\w, )?\d\d?[/ -][A-Z]\w\w[/ -]\d{{4}}[: ]{CLOCK}"
    rf"|(?:[A-Z]\w\w )?{_MONTH} +\d\d?(?:,? \d{{4}})? {CLOCK}(?: (?:19|20)\d\d\b)?"
    r"|1\d{9}(?:\.\d++|(?:\d\d\d){1,3})?\b|1\.\d++e\+09"
    rf"|(?:[01]\d-[0-3]\d (?=.{{8}}\.\d\d\d)|(?:19|20)\d{{6}}[- T]){CLOCK}"
)
"""The forms that name a moment. `_selection.times` reads each of them."""

_TIMESTAMP = deferred(rf"\[?({TIMESTAMP})", re.ASCII)
_ZONED = deferred(rf"1\d{{9}}|.*:\d\d(?:[.,]\d++)?(?:Z| ?(?:[-+]\d|{ZONE_NAME}))", re.ASCII)
_SMALL = deferred(r"\d{1,8}\.\d++", re.ASCII)
_MIN_UNIX_TIME = 10**8


class Quality(IntEnum):
    """How surely a value tells a record's time. The scanner has a twin of this."""

    NO_TIME = 0
    SMALL_NUMBER = 1
    """It would lie before 1973, and is more likely a duration."""
    LOCAL = 2
    ZONED = 3


class WordOfTime(str):
    """A numbered field that is both counted and the time, when the time runs on into more words."""

    time: str


def time_at_start(text: str, start: int = 0) -> str | None:
    match = _TIMESTAMP.match(text, start)
    return match[1] if match else None


def time_quality(value: Any) -> Quality:
    if isinstance(value, str):
        if len(value) < 8 or value.endswith("s"):  # a duration, such as `time=12ms`
            return Quality.NO_TIME
        if _ZONED.match(value):
            return Quality.ZONED
        return Quality.SMALL_NUMBER if _SMALL.fullmatch(value) else Quality.LOCAL
    if isinstance(value, bool) or not isinstance(value, int | float):
        return Quality.NO_TIME
    return Quality.ZONED if value >= _MIN_UNIX_TIME else Quality.SMALL_NUMBER


def best_time(values: Iterable[Any]) -> Any:
    """The first of the values that tell a time most surely, or None if none tells one."""
    best, best_quality = None, Quality.NO_TIME
    for value in values:
        if value is not None and (quality := time_quality(value)) > best_quality:
            if quality is Quality.ZONED:
                return value
            best, best_quality = value, quality
    return best


def named_time(get: Callable[[str], Any]) -> Any:
    """The best time among a record's values of the usual names."""
    best = None
    for name in TIME_NAMES:
        # The record may well be about something that was created long before.
        if (value := get(name)) is None or (name == "created_at" and is_timestamp(best)):
            continue
        if time_quality(best := best_time((best, value))) is Quality.ZONED:
            break
    return best


def is_timestamp(value: Any) -> bool:
    return time_quality(value) >= Quality.LOCAL
