"""Makes the nested values of JSON and Parquet countable."""

import json
from typing import Any

from streammode._common import clean, jsonable

from .fields import ByteCount
from .timestamps import WordOfTime


def hashable(value: Any) -> Any:
    """An array as a tuple, an object as its JSON text with sorted keys, and NaN as None."""
    if isinstance(value, bytearray | memoryview):
        return bytes(value)
    if isinstance(value, list) or type(value) is tuple or getattr(value, "ndim", 0) > 0:
        return tuple(map(hashable, value))
    if isinstance(value, dict):
        try:
            return json.dumps(value, sort_keys=True, ensure_ascii=False, default=_plainly)
        except TypeError:  # keys that JSON lacks, such as dates
            return json.dumps(jsonable(value), sort_keys=True, ensure_ascii=False)
    if isinstance(value, WordOfTime):
        return str(value)
    if type(value) is ByteCount:
        return str(value)
    return clean(value)


def _plainly(value: Any) -> Any:
    """The text of a long NumPy array would leave out its middle."""
    return value.tolist() if getattr(value, "ndim", 0) > 0 else str(value)
