"""JSON Lines: each line is a JSON object."""

import json
import re
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import Any

from streammode import DataError
from streammode._common import clean, get_path

from .._io.encoding import from_unknown
from .._support.patterns import deferred
from .base import LineFormat, Record
from .timestamps import best_time, named_time

MAX_DEPTH = 200
START = deferred(r"""\s*+\{\s*+(?:["'}]|$)""", re.ASCII)
_NOT_BRACKETS = deferred(r'"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++', re.DOTALL)
_HEX_ESCAPES = deferred(r"\\\\|((?:\\x[0-9a-fA-F]{2})++)")
_DECODER = json.JSONDecoder(strict=False)
decode_json = _DECODER.decode
BATCH_KEYS = ("Records", "records")
"""CloudTrail and Azure put many records in an array under these keys."""
JOURNAL_TIME = "__REALTIME_TIMESTAMP"


class Json(Record):
    """A JSON object, whose fields are its keys and dotted paths. Its values keep their types."""

    def get(self, name: str) -> Any:
        return clean(get_path(self.values, name))

    def names(self) -> Iterator[str]:
        return _paths(self.values)

    def time(self) -> Any:
        return best_time((named_time(self.values.get), self.values.get(JOURNAL_TIME)))

    def may_hide(self, name: str) -> bool:
        batches = (batch for key in BATCH_KEYS if isinstance(batch := self.values.get(key), list))
        return any(
            isinstance(record, dict) and get_path(record, name) is not None
            for batch in batches
            for record in batch
        )


class Broken(Record):
    """Text that is cut or malformed, and may hold anything."""

    def may_hide(self, name: str) -> bool:
        return True


def read_json(text: str) -> Record | None:
    if not START.match(text):
        return None
    values = parse_object(text)
    return Broken("broken JSON", {}) if values is None else Json("JSON", values)


def decode_at(text: str, start: int) -> tuple[Any, int]:
    """The JSON value that starts at this index, and the index after it."""
    _check_depth(text[start:])
    return _DECODER.raw_decode(text, start)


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
        fixed = _HEX_ESCAPES.sub(_from_nginx, text)
        return None if fixed == text else parse_object(fixed)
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


JSONL = LineFormat(
    name="jsonl",
    aliases=("json",),
    parse=read_json,
    min_width=least_json,
    native=True,
    samples=(
        '{"level":"warn","status":200,"ts":1740830400.25,"a":{"b":"é","c":[1,{"b":null}]}}',
        '{"time": "2025-03-01T12:00:03.5Z", "level": null, "a.b": -1.5e3, "status": true}',
        '{"path":"\\/a\\u00e9\\n","message":"took 12 ms, id=a7","a":[{"b":"x"}],"host":"h"}',
        '{"status":"400","body":"{\\x22id\\x22:1}","Records":[{"level":"a"}],'
        '"timestamp":1740830401123}',
        '{"time":35,"date":"2025-03-01 12:00:04","@t":"2025-03-01T12:00:09Z","level":"a"}',
        '{"timestamp":"2025-03-01 11:00:04","level":"a"}{"level":"b","ts":1740830407}',
        '{"records":[{"level":"a","time":"2025-03-01T12:00:08Z"},{"level":"b"}]}',
    ),
)
