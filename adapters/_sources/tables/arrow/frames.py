"""The columns of pandas, polars and Arrow frames, as Arrow arrays wherever that loses nothing."""

import re
from typing import Any

import numpy as np
import pyarrow as pa

from ...detect import made_by
from ..base import Place, Projection
from .fields import reach
from .values import Column, as_column, plain

_POLARS_ONLY = re.compile("Object|Int128")
_is_pandas, _is_polars = made_by("pandas"), made_by("polars")


def columns_of(layout: Projection, frame: Any) -> list[Column]:
    """One for each place."""
    columns = []
    for number, place in enumerate(layout.places):
        series = frame[place.column]
        # A value, and what a callback gets, keep pandas' own types and its NaN.
        own = number < layout.n_chosen and _is_pandas(series)
        own = own and (series.dtype.kind in "mM" or (layout.selection.nested and series.hasnans))
        columns.append(_reached(series.tolist() if own else _in_arrow(series), place))
    return columns


def _reached(cells: Column, place: Place) -> Column:
    if isinstance(cells, list):
        return place.cells(cells)
    if not place.path:
        return as_column(cells)
    batch = pa.record_batch({str(place.column): plain(cells)})
    field = reach(str(place), batch.schema)
    return field.column(field.cells(batch))


def _in_arrow(series: Any) -> Column:
    if _is_pandas(series):
        return pa.array(series) if _is_typed(series.dtype) else series.tolist()
    if _is_polars(series):
        return series.to_list() if _POLARS_ONLY.search(str(series.dtype)) else series.to_arrow()
    return series


def _is_typed(dtype: Any) -> bool:
    """Whether Arrow has the same cells. Objects may be of any type, and are left to Python."""
    import pandas as pd

    if isinstance(dtype, pd.CategoricalDtype):
        return _is_typed(dtype.categories.dtype)
    if isinstance(dtype, pd.StringDtype):
        return bool(dtype.storage != "python")  # which may hold lone surrogates
    if isinstance(dtype, np.dtype):
        return dtype.kind in "biufmM" and dtype.isnative and dtype.itemsize <= 8
    is_dense = not isinstance(dtype, pd.SparseDtype)
    return isinstance(dtype, pd.ArrowDtype) or (is_dense and dtype.kind in "biufmM")
