"""The columns of pandas, polars and Arrow frames, as Arrow arrays wherever that loses nothing."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from streammode._common import is_pandas, is_polars

from ..projection import ColumnPath, Projection
from .fields import find_field
from .values import Column, plain, to_python, value_type

_POLARS_ONLY = re.compile("Object|Int128")


def columns_of(projection: Projection, batch: Mapping[Any, Any]) -> list[Column]:
    """A column for each path of the projection, from a series for each name."""
    columns = []
    for index, path in enumerate(projection.paths):
        series = batch[path.column]
        # A callback gets the NaN of pandas, and not None.
        has_callback = projection.selection.nested and index in projection.key_indices
        keeps_nans = has_callback and is_pandas(series) and series.hasnans
        columns.append(_follow(path, series.tolist() if keeps_nans else _in_arrow(series)))
    return columns


def python_cells(projection: Projection, column: Any) -> list[Any]:
    """As `to_python`, but the times of a pandas frame keep pandas' own types."""
    has_times = isinstance(getattr(column, "type", None), pa.TimestampType | pa.DurationType)
    if has_times and projection.schema.from_pandas:
        cells: list[Any] = column.to_pandas().tolist()
        return cells
    return to_python(column)


def _follow(path: ColumnPath, cells: Column) -> Column:
    if not path.path:
        return cells
    if isinstance(cells, list):
        return path.cells(cells)
    table = pa.table(
        {str(path.column): cells if cells.type == value_type(cells.type) else plain(cells)}
    )
    field = find_field(str(path), table.schema, exact=path.exact)
    return field.column(field.cells(table))


def _in_arrow(series: Any) -> Column:
    if is_pandas(series):
        try:
            return pa.array(series) if _is_typed(series.dtype) else series.tolist()
        except pa.ArrowException:  # as for a time zone that has no name
            return series.tolist()
    if is_polars(series):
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
    return isinstance(dtype, pd.ArrowDtype | pd.PeriodDtype) or (
        is_dense and dtype.kind in "biufmM"
    )
