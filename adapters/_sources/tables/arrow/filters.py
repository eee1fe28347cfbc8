"""Applies a selection's time range and conditions to whole columns.

Python stays the definition: it judges each distinct cell, unless Arrow is sure to agree.
"""

from collections.abc import Callable, Mapping
from datetime import timedelta
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from streammode._common import as_datetime, clean
from streammode._engine import ExcludedCounts

from ...._selection import Condition, Selection
from ...._selection.times import COMPACT_DATES, lacks_year, read_time
from .values import Column, to_python

_FUNCTIONS = {
    "=": "equal",
    "!=": "not_equal",
    "<": "less",
    "<=": "less_equal",
    ">": "greater",
    ">=": "greater_equal",
}
_NO_TIME, _OUTSIDE, _INSIDE = range(3)
_NANOS = {"s": 10**9, "ms": 10**6, "us": 1000, "ns": 1}
_DAY = 86_400 * 10**6
_CALENDAR = (-719_000 * _DAY, 2_932_000 * _DAY)
"""Nearly all the time that Python's dates cover."""
_UNIX_UNITS = {"s": (0, 10**11), "ms": (10**11, 10**14), "us": (10**14, 10**17)}
_UNIX_UNITS["ns"] = (10**17, 10**20)


def row_mask(
    selection: Selection, columns: Mapping[Any, Column], n_rows: int
) -> tuple[Any, ExcludedCounts]:
    """Which rows pass, as a NumPy mask, and what became of the others."""
    passes, n_skipped = np.ones(n_rows, bool), 0
    if selection.period:
        places = _place_in_time(selection, columns[selection.time])
        passes, n_skipped = places == _INSIDE, int(np.count_nonzero(places == _NO_TIME))
        if n_skipped < n_rows:
            selection.unseen.discard(selection.time)
    for condition in selection.conditions:
        column = columns[condition.field]
        quick = None if isinstance(column, list) else _compare(condition, column)
        passes &= _judge(condition.holds, column) if quick is None else _mask(quick)
    return passes, ExcludedCounts(n_skipped, n_rows - n_skipped - int(np.count_nonzero(passes)))


def _judge(verdict: Callable[[Any], int], column: Column, dtype: Any = bool) -> Any:
    if isinstance(column, list):
        return np.fromiter(map(verdict, map(clean, column)), dtype, len(column))
    if not pa.types.is_dictionary(column.type) or len(column.dictionary) > len(column):
        decoded = column.dictionary_decode() if pa.types.is_dictionary(column.type) else column
        column = decoded.dictionary_encode()
    cells = [*to_python(column.dictionary), None]
    codes = column.indices.cast(pa.int32()).fill_null(len(cells) - 1)
    return _judge(verdict, cells, dtype)[codes.to_numpy()]


def _mask(booleans: Any) -> Any:
    return booleans.fill_null(False).to_numpy(zero_copy_only=False)


def _compare(condition: Condition, array: Any) -> Any:
    """The verdicts, or None if they are left to Python."""
    kind, number = array.type, condition.number
    if condition.pattern is not None:
        return None
    compare = getattr(pc, _FUNCTIONS[condition.operator])
    if number is None:
        is_text = pa.types.is_string(kind) or pa.types.is_large_string(kind)
        usable = is_text and condition.literal.isprintable()  # a lone surrogate is no UTF-8
        return compare(array, condition.literal) if usable else None
    if not -(2**63) < number < 2**63:
        return None
    if pa.types.is_integer(kind) and kind != pa.uint64() and number == int(number):
        return compare(array, pa.scalar(int(number), pa.int64()))
    if pa.types.is_floating(kind) and abs(number) <= 2**53:
        array = array.cast("double")
        if condition.single is not None:
            array = pc.if_else(pc.equal(array, condition.single), float(number), array)
        return pc.and_(compare(array, float(number)), pc.equal(array, array))
    return None


def _place_in_time(selection: Selection, column: Column) -> Any:
    assert selection.period
    if isinstance(column, list) or not (bounds := in_ticks(selection.period, column)):
        return _judge(partial(_place_one, selection), column, np.int8)
    ticks = column.cast(pa.int64()).fill_null(0).to_numpy()
    inside = (ticks > bounds[0]) & (ticks <= bounds[1])
    return np.where(_mask(column.is_valid()), _OUTSIDE + inside, _NO_TIME)


def _place_one(selection: Selection, cell: Any) -> int:
    time, period = read_time(cell), selection.period
    if time is None or period is None:
        return _NO_TIME
    if selection.time in selection.unseen:
        selection.year_guessed |= lacks_year(cell)
    return _INSIDE if period.holds(time) else _OUTSIDE


def in_ticks(period: tuple[float, float], array: Any) -> list[int] | None:
    """The last tick before each end of the period, if the cells are ticks of one clock."""
    kind = array.type
    is_stamp = pa.types.is_timestamp(kind)
    if not (is_stamp or pa.types.is_signed_integer(kind)) or array.null_count == len(array):
        return None
    low, high = pc.min_max(array.cast(pa.int64())).as_py().values()
    if not is_stamp and any(low < last and first <= high for first, last in COMPACT_DATES):
        return None
    units = (unit for unit, (least, most) in _UNIX_UNITS.items() if least <= low <= high < most)
    unit = kind.unit if is_stamp else next(units, None)
    if unit is None or not all(_is_dated(n * _NANOS[unit] // 1000) for n in (low, high)):
        return None
    bounds = []
    for micros in period:
        if _is_dated(micros):
            shift = _local_offset(int(micros)) if is_stamp and not kind.tz else 0
            if shift is None:
                return None
            last = ((int(micros) + shift) * 1000 - 1) // _NANOS[unit]
            bounds.append(max(-(2**63), min(last, high)))
        elif abs(micros) == float("inf"):
            bounds.append(high if micros > 0 else -(2**63))
        else:
            return None
    return bounds if low > -(2**63) else None


def _is_dated(micros: float) -> bool:
    return _CALENDAR[0] < micros < _CALENDAR[1]


def _local_offset(micros: int) -> int | None:
    """None if the clocks change within two days."""
    moments = (as_datetime(micros + days * _DAY).astimezone() for days in range(-2, 3))
    offset, *others = {moment.utcoffset() or timedelta() for moment in moments}
    return None if others else offset // timedelta(microseconds=1)
