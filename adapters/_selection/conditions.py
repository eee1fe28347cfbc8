"""Conditions such as `status>=500`. They are parsed, never evaluated."""

import operator
import re
import struct
from copy import copy
from datetime import datetime
from decimal import Decimal, InvalidOperation
from numbers import Real
from typing import Any

from streammode import ParameterError
from streammode._common import as_text, require

from .._formats.fields import as_field
from .._support.patterns import deferred
from .texts import compile_regex

_OPERATOR = deferred(r"!=|<=|>=|!~|[=<>~]")
_DECIMAL = deferred(r"\s*[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?\s*", re.ASCII)
_SLIP = deferred(r"""^[=<>]|^(["']).*\1$| (?:and|or) |&&|\|\|""", re.IGNORECASE)
_COMPARISONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Condition:
    def __init__(self, text: str) -> None:
        require(isinstance(text, str), "where", "a condition or a list of them", text)
        found = _OPERATOR.search(text)
        if found is None or not text[: found.start()].strip():
            raise ParameterError(
                f"the condition {text!r} has no {'field' if found else 'operator'}: give a field, "
                "one of = != < <= > >= ~ !~, and a value, as in status>=500"
            )
        name, self.operator, self.literal = text[: found.start()], found[0], text[found.end() :]
        if name[-1].isspace():  # as in "status >= 500"
            self.literal = self.literal.strip()
        self.text, self.field = text, as_field(name.strip())
        if isinstance(self.field, int) and self.field < 1:
            raise ParameterError(f"fields are numbered from 1; got the condition {text!r}")
        self.pattern, self.number = None, None
        if "~" in self.operator:
            self.pattern = compile_regex(self.literal, f"in the condition {text!r},")
        else:
            self.number = _number(self.literal)
        self.single = _in_single_precision(self.number)
        """The other float that stands for the number, as a float32 column holds it."""

    def holds(self, cell: Any) -> bool:
        """Whether a cleaned cell passes. None never does."""
        if cell is None:
            return False
        if self.pattern is not None:
            return bool(self.pattern.search(as_text(cell))) == (self.operator == "~")
        compare = _COMPARISONS[self.operator]
        if self.number is None:
            return bool(compare(as_text(cell), _spelled_like(cell, self.literal)))
        number = _number(cell)
        if number is None:
            return self.operator == "!="
        if isinstance(number, float) and number == self.single:
            number = self.number
        # The float 0.1 is not the decimal 0.1, but it is what was written as that.
        rounded = isinstance(number, float) and not isinstance(self.number, int)
        return bool(compare(number, float(self.number) if rounded else self.number))

    def like(self, operator: str) -> "Condition":
        """The same comparison, by another operator."""
        other = copy(self)
        other.operator = operator
        return other

    @property
    def hint(self) -> str:
        """A likely slip, such as another language's operator. It may let every record pass."""
        slip = self.pattern is None and _SLIP.search(self.literal)
        return f"the value in {self.text!r} is {self.literal!r}, as written" if slip else ""


def _spelled_like(cell: Any, literal: str) -> str:
    """Python prints a boolean and a datetime otherwise than JSON, whose text is compared."""
    if isinstance(cell, bool):
        return literal.lower()
    return literal.replace(" ", "T", 1) if isinstance(cell, datetime) else literal


def _in_single_precision(number: Any) -> float | None:
    """None unless it is a fraction that a float32 must round, but keeps every digit of."""
    if not isinstance(number, Decimal) or not 1e-37 < abs(float(number)) < 1e6:
        return None
    single: float = struct.unpack("f", struct.pack("f", float(number)))[0]
    return single if single != number and Decimal(f"{single:.6g}") == number else None


def _number(cell: Any) -> Any:
    if isinstance(cell, str | bytes):
        text = as_text(cell)
        if text.isascii() and text.isdigit() and len(text) < 100:
            return int(text)
        try:
            return Decimal(text) if _DECIMAL.fullmatch(text) else None
        except InvalidOperation:  # an exponent of twenty digits
            return None
    return cell if isinstance(cell, Real | Decimal) and not isinstance(cell, bool) else None
