"""Reads a record's weight, and refuses one that is not a finite number from 0 up."""

import math
import re
from contextlib import suppress
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from streammode import DataError
from streammode._common import WeightSum, as_text, clean

from .._support.patterns import deferred

_NO_WEIGHT = frozenset({"", "-", "null", "NULL"})
_INTEGER = deferred(r"[-+]?\d+", re.ASCII)
_DECIMAL = deferred(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_MAX_WHOLE_FLOAT = 2**53


def read_weight(cell: Any, field: int | str) -> Any:
    """The weight in a cell, or None if it has none. A whole number is always an int."""
    if type(cell) is int and cell >= 0:
        return cell
    if type(cell) is WeightSum:
        return cell
    cell = clean(cell)
    if isinstance(cell, str | bytes):
        text = as_text(cell).strip()
        if text in _NO_WEIGHT:
            return None
        number: Any = _parse(text)
    elif cell is None:
        return None
    else:
        number = cell if isinstance(cell, Real | Decimal) and not isinstance(cell, bool) else None
    if number is None or not 0 <= number < math.inf:
        raise DataError(
            f"the field {field!r} holds {repr(cell)[:80]}, but a weight must be a finite number "
            "from 0 up: choose another field, or leave such records out with a condition"
        )
    is_exact = isinstance(number, Integral | Decimal) or number < _MAX_WHOLE_FLOAT
    return int(number) if is_exact and number == int(number) else number


def _parse(text: str) -> float | None:
    if (text.isascii() and text.isdigit()) or _INTEGER.fullmatch(text):
        with suppress(ValueError):  # Python converts only so many digits
            return int(text)
    return float(text) if _DECIMAL.fullmatch(text) else None
