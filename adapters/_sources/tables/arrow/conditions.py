"""Applies one condition to a whole column.

`Condition.holds` is the definition. It is asked about each distinct cell, except for the types of
column and literal for which Arrow is sure to agree with it.
"""

from datetime import date, timedelta
from functools import partial, reduce
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ...._selection.conditions import Condition, Findings
from ...._selection.literals import Amount, Literal, Moment, Number, StatusClass
from ...._selection.quantities import DURATION
from .ticks import offset_near, ticks_of, unix_unit
from .values import Column, as_mask, filtered, map_distinct, to_python

_FUNCTIONS = {
    "=": "equal",
    "!=": "not_equal",
    "<": "less",
    "<=": "less_equal",
    ">": "greater",
    ">=": "greater_equal",
}
_FIRST_UNIX_TIME = 10**8


def narrow(passes: Any, condition: Condition, column: Column, findings: Findings) -> None:
    """Clear the rows that fail from a NumPy mask. Only rows that have passed so far are tested."""
    holds = None if isinstance(column, list) else _in_arrow(condition, column)
    if holds is None:
        remaining = column if passes.all() else filtered(column, passes)
        passes[passes] = map_distinct(partial(condition.holds, findings=findings), remaining, bool)
        return
    if condition.is_negation and (passes & as_mask(pc.invert(holds))).any():
        condition.note_removal(findings)
    passes &= as_mask(holds)


def is_monotone(condition: Condition, array: Any) -> bool:
    """Whether an ordering of times or durations changes its outcome at most once, from the array's
    least cell to its greatest."""
    if not condition.is_ordering or array.null_count == len(array):
        return False
    (literal,) = condition.literals
    if pa.types.is_duration(array.type):
        is_duration = isinstance(literal, Amount) and literal.quantity.dimension == DURATION
        return is_duration and _ends_are(timedelta, array)
    if not isinstance(literal, Moment):
        return False
    if pa.types.is_signed_integer(array.type):
        low, high = pc.min_max(array).as_py().values()
        return low >= _FIRST_UNIX_TIME and unix_unit(low, high) is not None
    if not (pa.types.is_timestamp(array.type) or pa.types.is_date(array.type)):
        return False
    zone = getattr(array.type, "tz", None)
    return offset_near(literal.micros, zone) is not None and _ends_are(date, array)


def _in_arrow(condition: Condition, array: Any) -> Any:
    """An array of booleans, or None if only Python can tell."""
    if condition.pattern is not None:
        return None
    if pa.types.is_string(array.type) or pa.types.is_large_string(array.type):
        return _compare_text(condition, array)
    if isinstance(literal := condition.literals[0], Number):
        return _compare_numbers(getattr(pc, _FUNCTIONS[condition.operator]), literal, array)
    return _compare_ticks(condition, array) if is_monotone(condition, array) else None


def _compare_text(condition: Condition, array: Any) -> Any:
    texts = [literal.text for literal in condition.literals]
    if not all(map(str.isprintable, texts)):  # a lone surrogate is no UTF-8
        return None
    compare = getattr(pc, _FUNCTIONS[condition.operator])
    if condition.is_ordering:
        return compare(array, texts[0]) if type(condition.literals[0]) is Literal else None
    if any(isinstance(literal, Number | StatusClass) for literal in condition.literals):
        return None
    outcomes = [compare(array, text) for text in texts]
    return reduce(pc.and_ if condition.is_negation else pc.or_, outcomes)


def _compare_numbers(compare: Any, literal: Number, array: Any) -> Any:
    number: Any = literal.value
    if not -(2**63) < number < 2**63:
        return None
    if pa.types.is_integer(array.type) and array.type != pa.uint64() and number == int(number):
        return compare(array, pa.scalar(int(number), pa.int64()))
    if pa.types.is_floating(array.type) and abs(number) <= 2**53:
        array = array.cast("double")
        if literal.single is not None:
            array = pc.if_else(pc.equal(array, literal.single), float(number), array)
        return pc.if_else(pc.is_nan(array), None, compare(array, float(number)))
    return None


def _compare_ticks(condition: Condition, array: Any) -> Any:
    """Find the tick at which Python's outcome changes, by bisection, and compare all with that."""

    def holds(tick: int) -> bool:
        cell = pa.array([tick], ticks.type).view(array.type)
        return condition.holds(to_python(cell)[0])

    ticks = ticks_of(array)
    low, high = pc.min_max(ticks).as_py().values()
    at_first = holds(low)
    while low < high:  # `low` has the first outcome, and all above `high` have the other
        middle = (low + high + 1) // 2
        low, high = (middle, high) if holds(middle) == at_first else (low, middle - 1)
    return (pc.less_equal if at_first else pc.greater)(ticks, pa.scalar(low, ticks.type))


def _ends_are(python_type: type, array: Any) -> bool:
    """Whether Python can hold the array's least and greatest cell, and so all of them."""
    ticks = ticks_of(array)
    ends = pa.array(pc.min_max(ticks).as_py().values(), ticks.type).view(array.type)
    return all(isinstance(end, python_type) for end in to_python(ends))
