"""What the literal of a condition may stand for, and how a cell is compared with each of those.

A literal's `pair` gives two things that Python can compare, one for the cell and one for itself.
It gives None if the cell is of another sort, and raises if the comparison has no clear meaning.
"""

import re
import struct
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from streammode._common import as_datetime, as_micros, as_text

from .._formats.fields import ByteCount
from .._support.patterns import deferred
from .quantities import DURATION, SIZE, Quantity, read_number, read_quantity
from .times import parse_time

Pair = tuple[Any, Any] | None

_CLASS = deferred(r"([1-9]\d?)(xx?)", re.ASCII | re.IGNORECASE)
_CLOCK = deferred(r"(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?", re.ASCII)
_MONTH = deferred(r"\d{4}-\d\d", re.ASCII)
_VAGUE_DATE = deferred(
    r"(?:\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d|\d{4}[-/](?:\d[-/]\d|\d\d[-/]\d\b)"
    r"|(?:\d\d?(?:st|nd|rd|th)?[ /-]?)?(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may"
    r"|june?|july?|aug(?:ust)?|(?:sept?|nov|dec)(?:ember)?|oct(?:ober)?)[ .,/-]+\d).*",
    re.IGNORECASE,
)
_NO_MOMENT = deferred(rf"now|today|yesterday|.* ago|{_VAGUE_DATE.pattern}", re.IGNORECASE)
_VAGUE_AMOUNT = deferred(
    r"\d[\d,._ ]*(?:e\d+)? ?(?:[bdhw]|[kmgtp]i?b|[mnu]?s|(?:sec|min|hour|day)s?"
    r"|(?:kilo|mega|giga|tera|[kmgt]i?)?(?:byte|bit)s?|thousand|million|billion|bn)",
    re.IGNORECASE,
)
_GROUPED = deferred(r"[-+]?(?:[$€£¥] ?\d[\d,.]*|\d+(?:[,_ ]\d+)+(?:\.\d+)?)", re.ASCII)
_STARTS_WITH_YEAR = deferred(r"\d{4}|-?infinity$", re.ASCII)
_CODE = deferred(r"\d+[A-Za-z]", re.ASCII)
_MIN_UNIX_MICROS = 10**14
"""A number below 100,000,000 seconds, which is in 1973, is far more likely to be no time."""
_MICROSECOND = timedelta(microseconds=1)
_TIME_REMEDY = "give a date such as 2025-01-31T09:00, or use since and until (--since, --until)"


class UnclearComparison(Exception):
    """The cell and the literal cannot be ordered. The message says why, and what to do."""


class Literal:
    """Plain text, and the base of the other literals."""

    def __init__(self, text: str) -> None:
        self.text = text

    def pair(self, cell: Any) -> Pair:
        """For an ordering."""
        return as_text(cell), self._spelled_like(cell)

    def matches(self, cell: Any) -> bool:
        """For `=` and `!=`."""
        return as_text(cell) == self._spelled_like(cell)

    def _spelled_like(self, cell: Any) -> str:
        """Python prints a boolean and a datetime otherwise than JSON, whose text is compared."""
        if isinstance(cell, bool):
            return self.text.lower()
        return self.text.replace(" ", "T", 1) if isinstance(cell, datetime) else self.text

    def _pair_unless_time(self, cell: Any) -> Pair:
        if read_number(cell) is None and parse_time(cell) is not None:
            raise UnclearComparison(f"is a time: {_TIME_REMEDY}")
        return Literal.pair(self, cell)


class Number(Literal):
    """A finite decimal. Integers are compared exactly."""

    def __init__(self, text: str, value: int | Decimal) -> None:
        super().__init__(text)
        self.value = value
        self.single = _in_single_precision(value)
        """The other float that stands for the number, as a float32 column holds it."""
        self.moment = Moment.of(text)
        """The time that the number also spells, as 20250131 does."""

    def pair(self, cell: Any) -> Pair:
        number = read_number(cell)
        if number is None:
            return self.moment.pair_of_times(cell) if self.moment else None
        if isinstance(number, float) and number == self.single:
            number = self.value
        # The float 0.1 is not the decimal 0.1, but it is what was written as that.
        is_rounded = isinstance(number, float) and not isinstance(self.value, int)
        return number, float(self.value) if is_rounded else self.value

    def matches(self, cell: Any) -> bool:
        pair = self.pair(cell)
        return pair is not None and bool(pair[0] == pair[1])


class StatusClass(Literal):
    """The three-digit numbers that start alike, such as 5xx or 40x."""

    def __init__(self, text: str, first: int, last: int) -> None:
        super().__init__(text)
        self.first, self.last = first, last

    def pair(self, cell: Any) -> Pair:
        if (number := read_number(cell)) is not None:
            return number, min(max(number, self.first), self.last)
        return super().pair(cell) if _CLASS.fullmatch(as_text(cell)) else None

    def matches(self, cell: Any) -> bool:
        if (number := read_number(cell)) is None:
            return super().matches(cell)
        return bool(self.first <= number <= self.last and number == int(number))


class Moment(Literal):
    """A date, or a date and a time. Without a zone, it is read in each cell's own offset."""

    def __init__(self, text: str, moment: datetime | int) -> None:
        super().__init__(text)
        self.micros = as_micros(moment) if isinstance(moment, datetime) else moment
        has_no_zone = isinstance(moment, datetime) and moment.tzinfo is None
        self._on_the_clock = _on_the_clock(moment) if has_no_zone else None

    @classmethod
    def of(cls, text: str) -> "Moment | None":
        moment = _time_in(text)
        return None if moment is None else cls(text, moment)

    def pair(self, cell: Any) -> Pair:
        if pair := self.pair_of_times(cell):
            return pair
        if read_number(cell) is not None:
            raise UnclearComparison("is a number and not a time: compare it with a number")
        # Text such as 2025-03 or 2025-03-01_backup is in the order of its dates.
        return super().pair(cell) if _STARTS_WITH_YEAR.match(as_text(cell)) else None

    def pair_of_times(self, cell: Any) -> Pair:
        moment = _time_in(cell)
        if moment is None:
            return None
        if self._on_the_clock is None:
            return as_micros(moment) if isinstance(moment, datetime) else moment, self.micros
        if not isinstance(moment, datetime):  # a Unix time has the local offset
            moment = as_datetime(moment).astimezone()
        return _on_the_clock(moment), self._on_the_clock

    def matches(self, cell: Any) -> bool:
        pair = self.pair_of_times(cell) if isinstance(cell, date) else None
        return super().matches(cell) or (pair is not None and pair[0] == pair[1])


class Month(Literal):
    """A year and a month, such as 2025-03. A time is compared as ISO 8601 writes it."""

    def pair(self, cell: Any) -> Pair:
        moment = _time_in(cell) if isinstance(cell, str | bytes) else None
        return super().pair(moment if isinstance(moment, datetime) else cell)


class TimeOfDay(Literal):
    """A time without a date, such as 9:30."""

    def __init__(self, text: str, seconds: Decimal) -> None:
        super().__init__(text)
        self._seconds = seconds

    def pair(self, cell: Any) -> Pair:
        if isinstance(cell, timedelta) and (duration := read_quantity(self.text)):
            return Amount(self.text, duration).pair(cell)
        if (seconds := _seconds_of_day(as_text(cell))) is not None:
            return seconds, self._seconds
        if read_number(cell) is not None:
            raise UnclearComparison("is a number and not a time: compare it with a number")
        return self._pair_unless_time(cell)

    def matches(self, cell: Any) -> bool:
        is_same_time = isinstance(cell, time) and _seconds_of_day(as_text(cell)) == self._seconds
        return is_same_time or super().matches(cell)


class VagueTime(Literal):
    """Text such as `yesterday` or 01/02/2025, which names no one moment."""

    def pair(self, cell: Any) -> Pair:
        if _VAGUE_DATE.fullmatch(as_text(cell)) and "." not in self.text:  # else, a version
            raise UnclearComparison("would be compared as text: write dates as in 2025-01-31")
        return self._pair_unless_time(cell)


class Amount(Literal):
    """A size, a duration or a percentage."""

    def __init__(self, text: str, quantity: Quantity) -> None:
        super().__init__(text)
        self.quantity = quantity
        self.is_size = quantity.dimension == SIZE

    def pair(self, cell: Any) -> Pair:
        quantity, dimension = read_quantity(cell), self.quantity.dimension
        if quantity and quantity.dimension == dimension:
            return quantity.amount, self.quantity.amount
        if read_number(cell) is not None:
            raise UnclearComparison(
                f"is a number without the unit of a {dimension}: compare it with a plain number, "
                "in the field's own unit"
            )
        if dimension == DURATION:
            self._pair_unless_time(cell)
        # Seat 12B is not twelve bytes, if it is compared with seat 14C.
        are_codes = not quantity and _CODE.fullmatch(self.text) and _CODE.match(as_text(cell))
        return super().pair(cell) if are_codes else None

    def matches(self, cell: Any) -> bool:
        has_typed_unit = isinstance(cell, timedelta | ByteCount)
        return super().matches(cell) or (has_typed_unit and read_quantity(cell) == self.quantity)


class VagueAmount(Literal):
    """Text such as 5S, 1,000kB or 1 million, whose number or unit is not read."""

    def pair(self, cell: Any) -> Pair:
        quantity = read_quantity(cell)
        if _CODE.fullmatch(self.text):  # it may also be a seat, such as 14D
            is_amount = quantity is not None and quantity.dimension == DURATION
        else:
            is_amount = quantity is not None or read_number(cell) is not None
        if is_amount:
            raise UnclearComparison(
                "would be compared as text: write the amount as in 1000000, 1.5MB or 5s"
            )
        return super().pair(cell)


class FormattedNumber(Literal):
    """Text such as 1,000 or $5, whose separators differ from country to country."""

    def pair(self, cell: Any) -> Pair:
        if read_number(cell) is not None or _GROUPED.fullmatch(as_text(cell)):
            raise UnclearComparison("would be compared as text: write a plain number, as in 1000.5")
        return super().pair(cell)


def read_literal(text: str) -> Literal:
    if (number := read_number(text)) is not None:
        return Number(text, number)
    if len(text) == 3 and (match := _CLASS.fullmatch(text)):
        width = 10 ** len(match[2])
        return StatusClass(text, int(match[1]) * width, (int(match[1]) + 1) * width - 1)
    if moment := Moment.of(text):
        return moment
    if (seconds := _seconds_of_day(text)) is not None:
        return TimeOfDay(text, seconds)
    if quantity := read_quantity(text):
        return Amount(text, quantity)
    by_pattern = (
        (_MONTH, Month),
        (_NO_MOMENT, VagueTime),
        (_GROUPED, FormattedNumber),
        (_VAGUE_AMOUNT, VagueAmount),
    )
    return next((kind for pattern, kind in by_pattern if pattern.fullmatch(text)), Literal)(text)


def _time_in(cell: Any) -> datetime | int | None:
    moment = parse_time(cell)
    return None if isinstance(moment, int) and moment < _MIN_UNIX_MICROS else moment


def _on_the_clock(moment: Any) -> int:
    """The microseconds that a clock in the moment's own zone shows, since the year 1."""
    return (datetime.combine(moment.date(), moment.time()) - datetime.min) // _MICROSECOND


def _seconds_of_day(text: str) -> Decimal | None:
    if match := _CLOCK.fullmatch(text):
        return 3600 * int(match[1]) + 60 * int(match[2]) + Decimal(match[3] or 0)
    return None


def _in_single_precision(number: int | Decimal) -> float | None:
    """None unless it is a fraction that a float32 must round, but keeps every digit of."""
    if not isinstance(number, Decimal) or not 1e-37 < abs(float(number)) < 1e6:
        return None
    single: float = struct.unpack("f", struct.pack("f", float(number)))[0]
    return single if single != number and Decimal(f"{single:.6g}") == number else None
