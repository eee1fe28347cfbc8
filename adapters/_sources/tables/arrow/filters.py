"""Applies a selection's time range and conditions to whole columns."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from streammode._engine import ExcludedCounts

from ...._selection import Selection
from ...._selection.times import lacks_year, read_time
from .conditions import narrow
from .ticks import in_ticks, ticks_of
from .values import Column, as_mask, map_distinct

_NO_TIME, _OUTSIDE, _INSIDE = range(3)


def row_mask(
    selection: Selection, columns: Mapping[Any, Column], n_rows: int
) -> tuple[Any, ExcludedCounts]:
    """Which rows pass, as a NumPy mask, and what became of the others."""
    passes, n_skipped = np.ones(n_rows, bool), 0
    if selection.period:
        positions = _positions_in_time(selection, columns[selection.time])
        passes, n_skipped = positions == _INSIDE, int(np.count_nonzero(positions == _NO_TIME))
        if n_skipped < n_rows:
            selection.stats.unseen.discard(selection.time)
    for condition in selection.conditions:
        narrow(passes, condition, columns[condition.field], selection.stats.findings)
    return passes, ExcludedCounts(n_skipped, n_rows - n_skipped - int(np.count_nonzero(passes)))


def _positions_in_time(selection: Selection, column: Column) -> Any:
    assert selection.period
    if isinstance(column, list) or not (bounds := in_ticks(selection.period, column)):
        return map_distinct(partial(_position_in_time, selection), column, np.int8)
    ticks = ticks_of(column).fill_null(0).to_numpy().astype(np.int64, copy=False)
    inside = (ticks > bounds[0]) & (ticks <= bounds[1])
    return np.where(as_mask(column.is_valid()), _OUTSIDE + inside, _NO_TIME)


def _position_in_time(selection: Selection, cell: Any) -> int:
    time, period = read_time(cell), selection.period
    if time is None or period is None:
        return _NO_TIME
    if selection.time in selection.stats.unseen:
        selection.stats.year_guessed |= lacks_year(cell)
    return _INSIDE if period.holds(time) else _OUTSIDE
