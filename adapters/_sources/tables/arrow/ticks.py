"""Times as Arrow holds them: whole numbers of ticks, which are compared without Python."""

from datetime import timedelta
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from streammode._common import as_datetime

from ...._selection.times import COMPACT_DATES, MONTH_NUMBERS

_NANOS = {"s": 10**9, "ms": 10**6, "us": 1000, "ns": 1}
_DAY = 86_400 * 10**6
_CALENDAR = (-719_000 * _DAY, 2_932_000 * _DAY)
"""Nearly all the time that Python's dates cover, in microseconds."""
_UNIX_UNITS = {
    "s": (0, 10**11),
    "ms": (10**11, 10**14),
    "us": (10**14, 10**17),
    "ns": (10**17, 10**20),
}


def ticks_of(array: Any) -> Any:
    """The integers that a temporal array holds."""
    if pa.types.is_integer(array.type):
        return array
    return array.view(pa.int32() if array.type.bit_width == 32 else pa.int64())


def unix_unit(low: int, high: int) -> str | None:
    """The unit of the integers in a range, if they all are Unix times of one unit."""
    if any(low < last and first <= high for first, last in (*COMPACT_DATES, MONTH_NUMBERS)):
        return None
    units = (unit for unit, (least, most) in _UNIX_UNITS.items() if least <= low <= high < most)
    return next(units, None)


def offset_near(micros: int, zone: str | None = None) -> int | None:
    """The offset of a zone, or of the local one. None if the clocks change within three days."""
    if not _is_in_calendar(micros):
        return None
    tzinfo = pa.scalar(0, pa.timestamp("s", zone)).as_py().tzinfo
    moments = (as_datetime(micros + days * _DAY).astimezone(tzinfo) for days in range(-3, 4))
    offset, *others = {moment.utcoffset() or timedelta() for moment in moments}
    return None if others else offset // timedelta(microseconds=1)


def in_ticks(period: tuple[float, float], array: Any) -> list[int] | None:
    """The last tick before each end of a time range. None unless the cells share one clock."""
    is_timestamp = pa.types.is_timestamp(array.type)
    if not (is_timestamp or pa.types.is_signed_integer(array.type)):
        return None
    if array.null_count == len(array):
        return None
    low, high = pc.min_max(ticks_of(array)).as_py().values()
    unit = array.type.unit if is_timestamp else unix_unit(low, high)
    if unit is None or not all(_is_in_calendar(n * _NANOS[unit] // 1000) for n in (low, high)):
        return None
    bounds = []
    for micros in period:
        if _is_in_calendar(micros):
            shift = offset_near(int(micros)) if is_timestamp and not array.type.tz else 0
            if shift is None:
                return None
            last = ((int(micros) + shift) * 1000 - 1) // _NANOS[unit]
            bounds.append(max(-(2**63), min(last, high)))
        elif abs(micros) == float("inf"):
            bounds.append(high if micros > 0 else -(2**63))
        else:
            return None
    return bounds if low > -(2**63) else None


def _is_in_calendar(micros: float) -> bool:
    return _CALENDAR[0] < micros < _CALENDAR[1]
