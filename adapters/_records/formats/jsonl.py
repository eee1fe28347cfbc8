"""JSON Lines."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import accumulate
from operator import attrgetter
from typing import Any

from streammode import DataError
from streammode._basics.keys import dig

from ..values import hashable
from .base import Format, listing

MAX_DEPTH = 200
_VALUE = attrgetter("value")
_NOT_BRACKETS = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++', re.DOTALL)
_ESCAPED_IN_KEYS = re.compile(r'["\\\x00-\x1f]')  # msgspec takes no such field name


class JsonLines(Format):
    slowness = 1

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

    def quick_values(self, chunk: bytes) -> Iterable[Any] | None:
        import msgspec

        if self._nested or _ESCAPED_IN_KEYS.search(self._name):
            return None
        n_lines = _count_objects(chunk)
        if not n_lines:
            return None
        literal, nested = _readers(self._name)
        try:
            records = literal(chunk)
            if len(records) != n_lines:
                return None
            if nested and None in map(_VALUE, records):
                return [hashable(dig(record, self._name)) for record in nested(chunk)]
        except (msgspec.DecodeError, RecursionError):
            return None
        return map(_VALUE, records)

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


def _count_objects(chunk: bytes) -> int:
    """The number of lines, if each is in braces and not too deep; else 0.

    The fast decoder takes no notice of line breaks, but no JSON value can hold "}\\n{".
    """
    import numpy as np

    if not chunk.startswith(b"{") or not chunk.endswith(b"}\n"):
        return 0
    text = np.frombuffer(chunk, np.uint8)
    ends = (text == ord("\n")).nonzero()[0]
    if (text[ends - 1] != ord("}")).any() or (text[ends[:-1] + 1] != ord("{")).any():
        return 0
    if (ends[1:] - ends[:-1]).max(initial=ends[0]) > 2 * MAX_DEPTH:
        openings = np.flatnonzero((text == ord("[")) | (text == ord("{")))
        if np.diff(np.searchsorted(openings, ends), prepend=0).max() > MAX_DEPTH:
            return 0
    return len(ends)


@cache
def _readers(name: str) -> tuple[Any, Any]:
    """A decoder that skips all but the literal key and, for a dotted name, one that skips none."""
    import msgspec

    nested = msgspec.json.Decoder(dict).decode_lines if "." in name else None
    scalar = ("value", str | int | float | bool | None, None)
    record = msgspec.defstruct("Record", [scalar], rename={"value": name}, gc=False)
    return msgspec.json.Decoder(record).decode_lines, nested


def _paths(record: Mapping[str, Any]) -> Iterator[str]:
    for name, value in record.items():
        if isinstance(value, Mapping) and value:
            yield from (f"{name}.{inner}" for inner in _paths(value))
        else:
            yield name
