"""JSON Lines."""

import io
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import accumulate
from operator import attrgetter
from typing import Any

from streammode import DataError
from streammode._keys import dig

from .._values import hashable
from .base import Format, listing

MAX_DEPTH = 200
_NOT_BRACKETS = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++', re.DOTALL)
_ESCAPED_IN_KEYS = re.compile(r'["\\\x00-\x1f]')  # msgspec takes no such field name
_SCALARS = frozenset({str, int, float, bool, type(None)})


class JsonLines(Format):
    def __init__(self, name: str, *, nested: bool = False) -> None:
        self._name = name
        self._nested = nested
        """Whether to keep arrays and objects as they are, for a callback."""
        self.width = len(name) + len('{"":0}\n')

    def value(self, line: str) -> Any:
        record = parse_object(line)
        if record is None:
            return None
        value = dig(record, self._name)
        return value if self._nested else hashable(value)

    def quick_values(self, chunk: bytes) -> list[Any] | None:
        import msgspec

        lines = io.BytesIO(chunk).readlines()
        if self._nested or _ESCAPED_IN_KEYS.search(self._name):
            return None
        if max(map(len, lines)) > MAX_DEPTH * 2 and any(map(_bracketed, lines)):
            return None
        literal, nested = _readers(self._name)
        try:
            values = list(map(attrgetter("value"), map(literal, lines)))
            if nested and None in values:
                values = [dig(nested(line), self._name) for line in lines]
        except (msgspec.DecodeError, RecursionError):
            return None
        return values if _SCALARS.issuperset(map(type, values)) else list(map(hashable, values))

    def describe(self, lines: Sequence[str]) -> str:
        records = [record for record in map(parse_object, lines) if record]
        if not records:
            return "the first lines are not JSON objects"
        return listing(name for record in records for name in _paths(record))


def parse_object(text: str) -> dict[str, Any] | None:
    if not text.lstrip().startswith("{"):
        return None
    check_depth(text)
    try:
        record: dict[str, Any] = json.loads(text)
    except ValueError:
        return None
    return record


def check_depth(text: str) -> None:
    if text.count("[") + text.count("{") > MAX_DEPTH:
        steps = (1 if bracket in "[{" else -1 for bracket in _NOT_BRACKETS.sub("", text))
        if any(depth > MAX_DEPTH for depth in accumulate(steps)):
            raise DataError(
                f"JSON is nested more than {MAX_DEPTH} deep: flatten it, or use a regex instead"
            )


def _bracketed(line: bytes) -> bool:
    return len(line) > MAX_DEPTH * 2 and line.count(b"[") + line.count(b"{") > MAX_DEPTH


@cache
def _readers(name: str) -> tuple[Any, Any]:
    """A decoder that skips all but the literal key and, for a dotted name, one that skips none."""
    import msgspec

    nested = msgspec.json.Decoder(dict).decode if "." in name else None
    record = msgspec.defstruct("Record", [("value", Any, None)], rename={"value": name}, gc=False)
    return msgspec.json.Decoder(record).decode, nested


def _paths(record: Mapping[str, Any]) -> Iterator[str]:
    for name, value in record.items():
        if isinstance(value, Mapping) and value:
            yield from (f"{name}.{inner}" for inner in _paths(value))
        else:
            yield name
