"""Makes the nested values of JSON and Parquet countable."""

import json
from typing import Any

from streammode._basics.keys import clean


def hashable(value: Any) -> Any:
    """An array as a tuple, an object as its JSON text with sorted keys, and NaN as None."""
    if isinstance(value, list) or type(value) is tuple or getattr(value, "ndim", 0) > 0:
        return tuple(map(hashable, value))
    if isinstance(value, dict):
        return json.dumps(value, sort_keys=True, ensure_ascii=False, default=str)
    return clean(value)
