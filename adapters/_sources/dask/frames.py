"""Counts one partition of a frame."""

from typing import Any

import pandas as pd
import pyarrow as pa

from streammode._engine import Cut

from ..arrow.counts import Counts
from ..arrow.values import Column, as_column, to_python
from ..tables import Counted, Layout, Place

_BATCH_ROWS = 1 << 18


def count_frame(layout: Layout, part: Any, cut: Cut) -> Counted:
    counts = Counts(layout)
    for start in range(0, len(part), _BATCH_ROWS):
        batch = part.iloc[start : start + _BATCH_ROWS]
        series = [batch if batch.ndim == 1 else batch[place.column] for place in layout.places]
        counts.add(list(map(_column, series, layout.places)), len(batch))
    return Counted.of(counts.summary(cut), layout.selection)


def _column(series: Any, place: Place) -> Column:
    if not _is_typed(series.dtype):
        return list(map(place.inside, series))
    array = pa.array(series)
    if place.path:
        return list(map(place.inside, to_python(array, text_keys=True)))
    return as_column(array)


def _is_typed(dtype: Any) -> bool:
    """Whether Arrow has the same cells. Objects may be of any type, and are left to Python."""
    if isinstance(dtype, pd.CategoricalDtype):
        return _is_typed(dtype.categories.dtype)
    if isinstance(dtype, pd.StringDtype):
        return bool(dtype.storage != "python")  # which may hold lone surrogates
    is_dense = not isinstance(dtype, pd.SparseDtype)
    return isinstance(dtype, pd.ArrowDtype) or (is_dense and dtype.kind in "biufmM")
