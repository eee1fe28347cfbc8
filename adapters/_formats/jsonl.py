"""JSON objects, one a line."""

import json
import re
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import Any

from streammode import DataError
from streammode._common import clean, get_path

from .._io.encoding import from_unknown
from .._support.patterns import deferred
from .base import Record
from .fields import TIME_NAMES

MAX_DEPTH = 200
START = deferred(r"""\s*+\{\s*+(?:["'}]|$)""", re.ASCII)
_NOT_BRACKETS = deferred(r'"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++', re.DOTALL)
_HEX_ESCAPES = deferred(r"\\\\|((?:\\x[0-9a-fA-F]{2})++)")
decode_json = json.JSONDecoder(strict=False).decode


class Json(Record):
    def get(self, name: str) -> Any:
        return clean(get_path(self.cells, name))

    def names(self) -> Iterator[str]:
        return _paths(self.cells)

    def times(self) -> Iterator[Any]:
        return map(self.cells.get, TIME_NAMES)

    def may_hide(self, name: str) -> bool:
        """A CloudTrail file among other lines holds many records."""
        records = self.cells.get("Records")
        return isinstance(records, list) and any(
            isinstance(record, dict) and get_path(record, name) is not None for record in records
        )


class Broken(Record):
    """Text that is cut or malformed, and may hold anything."""

    def may_hide(self, name: str) -> bool:
        return True


def read_json(text: str) -> Record:
    cells = parse_object(text)
    return Broken("broken JSON", {}) if cells is None else Json("JSON", cells)


def least_json(name: str) -> int:
    return len(least_spelling(name)) + len('{"":0}')


def least_spelling(name: str) -> str:
    """An index of an array takes no room for its leading zeros."""
    return re.sub(r"\.0+(?=\d)", ".", name)


def parse_object(text: str) -> dict[str, Any] | None:
    if not text.lstrip().startswith("{"):
        return None
    _check_depth(text)
    try:
        record: dict[str, Any] = decode_json(text)
    except ValueError:
        mended = _HEX_ESCAPES.sub(_from_nginx, text)
        return None if mended == text else parse_object(mended)
    return record


def _from_nginx(match: re.Match[str]) -> str:
    """Unless told `escape=json`, nginx writes a quote as \\x22, which JSON does not allow."""
    if not match[1]:
        return match[0]
    return json.dumps(from_unknown(bytes.fromhex(match[1].replace("\\x", ""))))[1:-1]


def _check_depth(text: str) -> None:
    if len(text) > MAX_DEPTH and text.count("[") + text.count("{") > MAX_DEPTH:
        steps = (1 if bracket in "[{" else -1 for bracket in _NOT_BRACKETS.sub("", text))
        if any(depth > MAX_DEPTH for depth in accumulate(steps)):
            raise DataError(
                f"JSON is nested more than {MAX_DEPTH} deep: flatten it, or use a regex instead"
            )


def _paths(record: Mapping[str, Any]) -> Iterator[str]:
    for name, value in record.items():
        if isinstance(value, Mapping) and value:
            yield from (f"{name}.{inner}" for inner in _paths(value))
        else:
            yield name
