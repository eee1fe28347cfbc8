"""Recognises the objects of NumPy, pandas, polars and Arrow without importing those libraries."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any


def made_by(library: str, *names: str) -> Callable[[Any], bool]:
    """A test for some classes of a library and their subclasses, or for all of its classes."""

    @lru_cache(maxsize=256)
    def fits(data_type: type) -> bool:
        return any(
            base.__module__.lstrip("_").partition(".")[0] == library
            and (not names or base.__name__ in names)
            for base in data_type.__mro__
        )

    return lambda data: fits(data.__class__)


is_numpy, is_pandas, is_polars, is_arrow = map(made_by, ("numpy", "pandas", "polars", "pyarrow"))
_FRAMES = (
    made_by("pandas", "DataFrame"),
    made_by("polars", "DataFrame"),
    made_by("pyarrow", "Table", "RecordBatch"),
)
_SERIES = (
    made_by("pandas", "Series"),
    made_by("polars", "Series"),
    made_by("pyarrow", "Array", "ChunkedArray"),
)


def is_frame(data: Any) -> bool:
    """Whether it is a table that is held in memory."""
    return any(fits(data) for fits in _FRAMES)


def is_series(data: Any) -> bool:
    """Whether it is what a frame gives for one column."""
    return any(fits(data) for fits in _SERIES)
