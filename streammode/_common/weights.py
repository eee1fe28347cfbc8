"""Validates the weights of events, and compares sums of them."""

import math
import reprlib
from decimal import Decimal
from numbers import Real
from typing import Any

from streammode._common.errors import EventError
from streammode._common.keys import to_python

_ROUNDING = 1e-9
"""Above the relative error that adding millions of floats gathers."""


def as_weight(given: Any, max_weight: float | None = None) -> float:
    """The weight as an int or a float. It must be finite, and lie from 0 to `max_weight`."""
    weight = given
    if type(weight) is not int and type(weight) is not float:
        weight = to_python(weight)
        if isinstance(weight, Real | Decimal):
            weight = int(weight) if isinstance(weight, int) else float(weight)
        else:
            weight = math.nan
    if 0 <= weight < math.inf and (max_weight is None or weight <= max_weight):
        return weight  # type: ignore[no-any-return]
    rule = "a finite number from 0 up"
    if max_weight is not None:
        rule = f"a number from 0 to max_weight={max_weight}"
    raise EventError(f"a weight must be {rule}; got {reprlib.repr(given)}")


def as_count(given: Any) -> int:
    """A number of events as an int."""
    n = to_python(given)
    if type(n) in (int, float) and 0 <= n < math.inf and n == int(n):
        return int(n)
    raise EventError(f"a count must be a whole number from 0 up; got {reprlib.repr(given)}")


def exceeds(first: float, second: float) -> bool:
    """Whether `first` is the larger. Floats must differ by more than rounding can explain."""
    if isinstance(first, int) and isinstance(second, int):
        return first > second
    return first > second * (1 + _ROUNDING)
