"""Reads numbers, and quantities that carry a unit, such as 1.5MB, 250ms and 80%."""

import re
from datetime import timedelta
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

from streammode._common import as_text

from .._formats.fields import ByteCount
from .._support.patterns import deferred

SIZE, DURATION, PERCENTAGE = "size", "duration", "percentage"

_DECIMAL = deferred(r"\s*[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?\s*", re.ASCII)
_TERM = deferred(r"(\d{1,40}(?:\.\d{0,40})?|\.\d{1,40}) ?([A-Za-zµμ]+|%) ?", re.ASCII)
_STOPWATCH = deferred(r"(?:(\d{1,9}) days?,? |)(\d{1,9}):(\d\d):(\d\d(?:\.\d{1,9})?)", re.ASCII)
_SECONDS = {
    "ns nsec nanosecond": Fraction(1, 10**9),
    "us µs μs usec microsecond": Fraction(1, 10**6),
    "ms msec milli millisecond": Fraction(1, 1000),
    "s sec second": Fraction(1),
    "m min minute": Fraction(60),
    "h hr hour": Fraction(3600),
    "d day": Fraction(86_400),
    "w week": Fraction(604_800),
}


class Quantity(NamedTuple):
    """An amount in bytes, seconds or percent."""

    dimension: str
    amount: Fraction


def _units() -> dict[str, Quantity]:
    """Names of one letter keep their case, since m is a minute and M a megabyte."""
    sizes = {"B": 1, "byte": 1, "bytes": 1, "k": 1000}
    for power, prefix in enumerate("kmgtp", 1):
        sizes |= dict.fromkeys([prefix.upper(), f"{prefix}b"], 1000**power)
        sizes |= dict.fromkeys([f"{prefix}i", f"{prefix}ib"], 1024**power)
    units = {name: Quantity(SIZE, Fraction(n)) for name, n in sizes.items()}
    for names, seconds in _SECONDS.items():
        plurals = [f"{name}s" for name in names.split() if not name.endswith("s") and name[1:]]
        units |= dict.fromkeys([*names.split(), *plurals], Quantity(DURATION, seconds))
    return units | {"%": Quantity(PERCENTAGE, Fraction(1))}


_UNITS = _units()


def read_number(cell: Any) -> Any:
    """An int, a float or a Decimal. None if the cell is not a plain number."""
    if isinstance(cell, str | bytes):
        text = as_text(cell)
        if text.isascii() and text.isdigit() and len(text) < 100:
            return int(text)
        try:
            return Decimal(text) if _DECIMAL.fullmatch(text) else None
        except InvalidOperation:  # an exponent of twenty digits
            return None
    return cell if isinstance(cell, Real | Decimal) and not isinstance(cell, bool) else None


def read_quantity(cell: Any) -> Quantity | None:
    """None unless the cell's text or its type gives a unit."""
    if isinstance(cell, ByteCount):
        return Quantity(SIZE, Fraction(int(cell))) if cell.isdigit() and len(cell) < 100 else None
    if isinstance(cell, str | bytes):
        return _parse(as_text(cell).strip()) if len(cell) < 100 else None
    if isinstance(cell, timedelta):
        micros = (cell.days * 86_400 + cell.seconds) * 10**6 + cell.microseconds
        nanos = 1000 * micros + getattr(cell, "nanoseconds", 0)  # pandas has them
        return Quantity(DURATION, Fraction(nanos, 10**9))
    if getattr(getattr(cell, "dtype", None), "kind", "") == "m":  # NumPy's, finer than Python's
        return Quantity(DURATION, Fraction(cell.astype("m8[ns]").item(), 10**9))
    return None


def _parse(text: str) -> Quantity | None:
    if match := _STOPWATCH.fullmatch(text):
        days, hours, minutes = (int(part or 0) for part in match.groups()[:3])
        return Quantity(DURATION, Fraction(match[4]) + 60 * (minutes + 60 * (hours + 24 * days)))
    sign, text = (-1, text[1:]) if text.startswith("-") else (1, text)
    if _TERM.sub("", text):
        return None
    amounts, dimensions = [], set()
    for number, name in _TERM.findall(text):
        if (unit := _UNITS.get(name if len(name) == 1 else name.lower())) is None:
            return None
        amounts.append(Fraction(Decimal(number)) * unit.amount)
        dimensions.add(unit.dimension)
    if len(amounts) == 1 or dimensions == {DURATION}:  # only a duration has parts, as in 1h30m
        return Quantity(dimensions.pop(), sign * sum(amounts, Fraction()))
    return None
