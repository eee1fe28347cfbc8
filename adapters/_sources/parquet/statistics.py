"""Row-group pruning: tells from a row group's statistics that none of its rows can pass."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

import pyarrow as pa

from streammode import DataError
from streammode._engine import ExcludedCounts

from ..._formats.fields import Field
from ..._selection import Condition, Selection
from ..._selection.conditions import Findings
from ..._selection.literals import Literal, Number, StatusClass
from ..._selection.times import lacks_year, unambiguous_time
from ..tables.arrow.conditions import is_monotone
from ..tables.arrow.ticks import in_ticks
from ..tables.arrow.values import to_python
from ..tables.projection import Projection

_UNITS = {"milliseconds": "ms", "microseconds": "us", "nanoseconds": "ns"}


class ColumnStats(NamedTuple):
    """What is known of a column in a row group, without reading it."""

    n_nulls: int
    ends: Any = None
    """An array of two cells, between which all the others lie. None if all cells are null."""

    @classmethod
    def of_constant(cls, cell: Any, n_rows: int) -> "ColumnStats | None":
        if cell is None:
            return cls(n_rows)
        return cls(0, pa.array([cell, cell])) if type(cell) in (int, str, bool) else None

    @classmethod
    def of_chunk(cls, chunk: Any, of_type: Any, n_rows: int) -> "ColumnStats | None":
        """For a column that has one cell in each row, and is read as this type."""
        statistics = chunk.statistics
        if statistics is None or not statistics.has_null_count:
            return None
        if statistics.null_count == n_rows:
            return cls(n_rows)
        ends = _ends(statistics, of_type) if statistics.has_min_max else None
        return None if ends is None else cls(statistics.null_count, ends)


def pruned(
    projection: Projection, stats_of: Callable[[int], ColumnStats | None], n_rows: int
) -> ExcludedCounts | None:
    """What reading the row group would find, if that is no value and no error."""
    selection, n_timeless = projection.selection, 0
    if not (selection.filters and selection.separable):
        return None
    indices = enumerate(projection.by_field, len(projection.row))
    known: dict[Field, ColumnStats | None] = {field: stats_of(n) for n, field in indices}
    inside: bool | None = True
    if selection.period:
        times = known[selection.time]
        inside = times and _may_be_inside(selection, times)
        if times is None or inside is None:
            return None  # rows without a time are skipped, not filtered: their number is needed
        n_timeless = times.n_nulls
    if inside and not _all_fail(selection, known):
        return None
    selection.stats.unseen -= {f for f, stats in known.items() if stats is None or stats.ends}
    return ExcludedCounts(n_timeless, n_rows - n_timeless)


def _ends(statistics: Any, of_type: Any) -> Any:
    of_type = of_type.value_type if pa.types.is_dictionary(of_type) else of_type
    try:
        if pa.types.is_timestamp(of_type):
            unit = _UNITS.get(json.loads(statistics.logical_type.to_json()).get("timeUnit"))
            raw = [statistics.min_raw, statistics.max_raw]
            return unit and pa.array(raw, pa.timestamp(unit, of_type.tz))
        is_text = pa.types.is_string(of_type) or pa.types.is_large_string(of_type)
        is_number = pa.types.is_integer(of_type) or of_type in (pa.float32(), pa.float64())
        if is_text or is_number or pa.types.is_boolean(of_type) or pa.types.is_date32(of_type):
            low, high = statistics.min, statistics.max
            return pa.array([low, high], of_type) if low <= high else None  # not so with NaN
    except (ValueError, OverflowError):  # text cut inside a character, or a date too far off
        pass
    return None


def _all_fail(selection: Selection, known: dict[Field, ColumnStats | None]) -> bool:
    """Whether some condition fails every row, and none before it can refuse a cell."""
    findings: Findings = set()
    for condition in selection.conditions:
        try:
            may_hold = _may_hold(condition, known[condition.field], findings)
        except DataError:  # only a row that gets this far would be an error
            return False
        if may_hold is False:
            selection.stats.findings |= findings
            return True
        if may_hold is None and condition.may_refuse:
            return False
        if may_hold is None:
            condition.note_removal(findings)  # so that no note says that it removed nothing
    return False


def _may_hold(condition: Condition, stats: ColumnStats | None, findings: Findings) -> bool | None:
    """Whether some cell between the ends may pass. None if the ends do not tell."""
    if stats is None or stats.ends is None:
        return None if stats is None else False
    low, high = to_python(stats.ends)
    literals = condition.literals
    is_number = bool(literals) and isinstance(literals[0], Number | StatusClass)
    # The two zeros of a float are equal, but differ as text.
    if low == high and (is_number or not isinstance(low, float)):
        return condition.holds(low, findings)
    if is_monotone(condition, stats.ends):
        return condition.holds(low) or condition.holds(high)
    if not literals or condition.is_negation or type(low) is not type(high):
        return None
    if is_number and type(low) in (int, float):
        return _may_reach(condition, literals[0], low, high)
    is_text = all(type(literal) is Literal for literal in literals) or (
        condition.operator == "=" and not any(isinstance(x, Number | StatusClass) for x in literals)
    )
    if is_text and type(low) is str:
        if condition.operator == "=":
            return any(low <= literal.text <= high for literal in literals)
        return condition.holds(low) or condition.holds(high)
    return None


def _may_reach(condition: Condition, literal: Literal, low: float, high: float) -> bool:
    single = getattr(literal, "single", None)
    if single is not None and low <= single <= high and condition.holds(single):
        return True
    if condition.is_ordering:
        return condition.holds(low) or condition.holds(high)
    first, last = literal.pair(low), literal.pair(high)
    assert first
    assert last
    return bool(first[0] <= first[1] and last[0] >= last[1])


def _may_be_inside(selection: Selection, stats: ColumnStats) -> bool | None:
    """None if some cells may be no times."""
    assert selection.period
    if stats.ends is None:
        return False
    if ticks := in_ticks(selection.period, stats.ends):
        low, high = stats.ends.cast(pa.int64()).to_pylist()
        return bool(high > ticks[0] and low <= ticks[1])
    low, high = to_python(stats.ends)
    if (low == high or pa.types.is_date32(stats.ends.type)) and not lacks_year(low):
        first, last = unambiguous_time(low), unambiguous_time(high)
        if first is not None and last is not None:
            period = selection.period
            return period.holds(first) or first < period.since <= last
    return None
