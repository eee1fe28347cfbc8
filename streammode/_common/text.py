"""Users' values as JSON data, and as text that a terminal cannot act on."""

import json
import math
import re
from collections.abc import Mapping
from typing import Any

from streammode._common.keys import to_python

_UNSAFE = "[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"


def jsonable(value: Any) -> Any:
    value = to_python(value)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, bytes | bytearray | memoryview):
        return bytes(value).decode(errors="backslashreplace")
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, tuple | list | set | frozenset):
        return [jsonable(item) for item in value]
    for method in ("isoformat", "tolist"):
        if hasattr(value, method) and type(plain := getattr(value, method)()) is not type(value):
            return jsonable(plain)
    return str(value)


def as_text(value: Any) -> str:
    """Text as it is, and anything else as JSON writes it."""
    if type(value) is str:
        return value
    value = jsonable(value)
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def safe(text: str) -> str:
    """The text on one line, with control characters spelled out."""
    if text.isprintable():
        return text
    return re.sub(_UNSAFE, lambda match: match[0].encode("unicode_escape").decode(), text)


def show(value: Any) -> str:
    return "(null)" if value is None else safe(as_text(value))


def as_cell(value: Any) -> str:
    """As `show`, with tabs spelled out too, so that it cannot shift the cells beside it."""
    return show(value).replace("\t", "\\t")
