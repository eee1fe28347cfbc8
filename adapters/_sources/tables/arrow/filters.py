"""Applies a selection's time range and conditions to whole columns."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from streammode._common import Unreadable
from streammode._engine import ExcludedCounts

from ...._selection import Selection
from ...._selection.times import lacks_year
from .conditions import narrow
from .ticks import in_ticks, ticks_of
from .values import Column, as_mask, map_distinct

_NO_TIME, _OUTSIDE, _INSIDE, _IN_DOUBT = range(4)


def row_masks(
    selection: Selection, columns: Mapping[Any, Column], n_rows: int
) -> tuple[Any, Any, ExcludedCounts]:
    """NumPy masks of the rows that pass and of those whose time is in doubt, and the others."""
    passes, in_doubt, n_skipped = np.ones(n_rows, bool), np.zeros(n_rows, bool), 0
    if selection.period:
        positions = _positions_in_time(selection, columns[selection.time])
        passes, n_skipped = positions == _INSIDE, int(np.count_nonzero(positions == _NO_TIME))
        in_doubt = positions == _IN_DOUBT
        if n_skipped + np.count_nonzero(in_doubt) < n_rows:
            selection.stats.unseen.discard(selection.time)
    for condition in selection.conditions:
        narrow(passes, condition, columns[condition.field], selection.stats.findings)
    n_kept = int(np.count_nonzero(passes) + np.count_nonzero(in_doubt))
    return passes, in_doubt, ExcludedCounts(n_skipped, n_rows - n_skipped - n_kept)


def _positions_in_time(selection: Selection, column: Column) -> Any:
    assert selection.period
    if isinstance(column, list) or not (bounds := in_ticks(selection.period, column)):
        return map_distinct(partial(_position_in_time, selection), column, np.int8)
    ticks = ticks_of(column).fill_null(0).to_numpy().astype(np.int64, copy=False)
    inside = (ticks > bounds[0]) & (ticks <= bounds[1])
    return np.where(as_mask(column.is_valid()), _OUTSIDE + inside, _NO_TIME)


def _position_in_time(selection: Selection, cell: Any) -> int:
    time, period = selection.checked_time(cell), selection.period
    if isinstance(time, Unreadable):
        return _IN_DOUBT
    if time is None or period is None:
        return _NO_TIME
    if selection.time in selection.stats.unseen:
        selection.stats.year_guessed |= lacks_year(cell)
    return _INSIDE if period.holds(time) else _OUTSIDE
