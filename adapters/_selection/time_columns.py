"""Reads many times at once. It is only a faster way to what `unambiguous_time` gives."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

from .times import unambiguous_time

_EPOCH, _MICROSECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)
_UNIX_UNITS = ((10**8, 10**11, 10**6), (10**11, 10**13, 1000), (10**14, 10**17, 1))
"""Ranges of numbers that can only be Unix times of one unit, and its microseconds."""


def read_times(cells: list[Any]) -> list[int | None]:
    """Each cell's time in microseconds. None if it holds none, or may mean either of two."""
    types = set(map(type, cells))
    with suppress(TypeError, ValueError):  # one has no zone, or another form, or is NaN
        if types == {str} and max(map(len, cells)) <= len("2025-01-31T12:00:00.123456789+01:00"):
            moments = map(datetime.fromisoformat, cells)
            return [(moment - _EPOCH) // _MICROSECOND for moment in moments]
        if types <= {int, float}:
            least, most = min(cells), max(cells)
            for low, high, scale in _UNIX_UNITS:
                if low <= least and most < high:
                    return [round(number * scale) for number in cells]
    return list(map(unambiguous_time, cells))
