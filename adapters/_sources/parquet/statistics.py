"""Tells from a row group's statistics that no row of it can pass the selection."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

import pyarrow as pa

from streammode._engine import ExcludedCounts

from ..._formats.fields import Field
from ..._selection import Condition, Selection
from ..._selection.times import lacks_year, read_time
from ..tables.arrow.filters import in_ticks
from ..tables.arrow.values import to_python
from ..tables.base import Projection

_UNITS = {"milliseconds": "ms", "microseconds": "us", "nanoseconds": "ns"}


class ColumnStats(NamedTuple):
    n_nulls: int
    ends: Any = None
    """An array of two cells, between which all the others lie. None if there are no others."""

    @classmethod
    def of_constant(cls, cell: Any, n_rows: int) -> "ColumnStats | None":
        if cell is None:
            return cls(n_rows)
        return cls(0, pa.array([cell, cell])) if type(cell) in (int, str) else None

    @classmethod
    def of_chunk(cls, chunk: Any, kind: Any, n_rows: int) -> "ColumnStats | None":
        """For a column that has one cell in each row, and is read as this kind."""
        statistics = chunk.statistics
        if statistics is None or not statistics.has_null_count:
            return None
        if statistics.null_count == n_rows:
            return cls(n_rows)
        ends = _ends(statistics, kind) if statistics.has_min_max else None
        return None if ends is None else cls(statistics.null_count, ends)


def ruled_out(
    layout: Projection, span: Callable[[int], ColumnStats | None], n_rows: int
) -> ExcludedCounts | None:
    """What reading the group would find, if that is no value."""
    selection, n_timeless = layout.selection, 0
    if not (selection.filters and selection.separable):
        return None
    first = len(layout.places) - len(layout.at)
    spans: dict[Field, ColumnStats | None] = {f: span(n) for n, f in enumerate(layout.at, first)}
    inside: bool | None = True
    if selection.period:
        times = spans[selection.time]
        inside = times and _may_be_inside(selection, times)
        if times is None or inside is None:
            return None  # rows without a time are skipped, not filtered: their number is needed
        n_timeless = times.n_nulls
    if inside and all(_may_hold(c, spans[c.field]) for c in selection.conditions):
        return None
    selection.unseen -= {f for f, known in spans.items() if known is None or known.ends}
    return ExcludedCounts(n_timeless, n_rows - n_timeless)


def _ends(statistics: Any, kind: Any) -> Any:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    try:
        if pa.types.is_timestamp(kind):
            unit = json.loads(statistics.logical_type.to_json()).get("timeUnit")
            raw = [statistics.min_raw, statistics.max_raw]
            return pa.array(raw, pa.timestamp(_UNITS[unit], kind.tz)) if unit in _UNITS else None
        is_text = pa.types.is_string(kind) or pa.types.is_large_string(kind)
        is_number = pa.types.is_integer(kind) or kind in (pa.float32(), pa.float64())
        if is_text or is_number or pa.types.is_boolean(kind) or pa.types.is_date32(kind):
            low, high = statistics.min, statistics.max
            return pa.array([low, high], kind) if low <= high else None  # not so with NaN
    except (ValueError, OverflowError):  # text cut inside a character, or a date too far off
        pass
    return None


def _may_hold(condition: Condition, span: ColumnStats | None) -> bool:
    if span is None or span.ends is None:
        return span is None
    low, high = to_python(span.ends)
    is_float = isinstance(low, float)  # whose two zeros are equal, but differ as text
    if low == high and not (is_float and condition.number is None):
        return condition.holds(low)
    ordered = (str,) if condition.number is None else (int, float)
    if condition.pattern is not None or not (type(low) is type(high) and type(low) in ordered):
        return True
    single = condition.single
    if single is not None and low <= single <= high and condition.holds(single):
        return True
    if condition.operator == "=":
        return condition.like("<=").holds(low) and condition.like(">=").holds(high)
    return condition.holds(low) or condition.holds(high) or condition.operator == "!="


def _may_be_inside(selection: Selection, span: ColumnStats) -> bool | None:
    """None if some cells may be no times."""
    assert selection.period
    if span.ends is None:
        return False
    if ticks := in_ticks(selection.period, span.ends):
        low, high = span.ends.cast(pa.int64()).to_pylist()
        return bool(high > ticks[0] and low <= ticks[1])
    low, high = to_python(span.ends)
    if (low == high or pa.types.is_date32(span.ends.type)) and not lacks_year(low):
        first, last = read_time(low), read_time(high)
        if first is not None and last is not None:
            return last >= selection.period.since and first < selection.period.until
    return None
