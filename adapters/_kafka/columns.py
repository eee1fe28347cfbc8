"""Reads many payloads at once into a column for each field, where they are plain JSON or text.

This is only a faster way to what `PayloadReader` gives, which reads the payloads that are left.
"""

import json
from collections.abc import Sequence
from contextlib import suppress
from operator import itemgetter
from typing import Any, NamedTuple

from .._scanner.json_lines import JsonLines, json_cell
from .payloads import FRAMED_JSON
from .schema_registry import HEADER_SIZE


class Columns(NamedTuple):
    """A cell is None, text, an integer, or the bytes of any other JSON value."""

    cells: list[list[Any]]
    is_read: list[bool] | None
    """Which payloads were read, unless all were. The cells of the others are None."""


class TextColumn:
    """Reads each payload whole, as text."""

    def read(self, payloads: list[Any]) -> Columns | None:
        with suppress(TypeError, UnicodeDecodeError):
            joined = b"".join(payloads)
            if b"\0" not in joined and b"\xef\xbb\xbf" not in joined:
                return Columns([list(map(bytes.decode, payloads))], None)
        return None


class JsonColumns:
    """Has the compiled scanner read JSON objects, as the lines of one text."""

    def __init__(self, lines: JsonLines, n_fields: int) -> None:
        self._lines, self._n_fields = lines, n_fields

    @classmethod
    def of(cls, names: Sequence[Any]) -> "JsonColumns | None":
        lines = JsonLines.of(names)
        return cls(lines, len(names)) if lines else None

    def read(self, payloads: list[Any]) -> Columns | None:
        rows: list[Any] = self._lines.read(_as_lines(payloads))
        is_read = None if all(rows) else list(map(bool, rows))
        if is_read:
            rows = [row or [None] * self._n_fields for row in rows]
        return Columns([list(map(itemgetter(n), rows)) for n in range(self._n_fields)], is_read)


def decoded_column(cells: list[Any]) -> list[Any]:
    """The values of a column's cells."""
    types = set(map(type, cells))
    if bytes not in types:
        return cells
    if types <= {bytes, int}:
        texts = cells if int not in types else [b"%d" % c if type(c) is int else c for c in cells]
        with suppress(ValueError):
            numbers: list[Any] = json.loads(b"[%s]" % b",".join(texts))
            if set(map(type, numbers)) <= {int, float}:
                return numbers
    return [json_cell(cell) if type(cell) is bytes else cell for cell in cells]


def _as_lines(payloads: list[Any]) -> bytes:
    """One line for each payload. It is blank if the payload cannot be a line of JSON."""
    with suppress(TypeError):
        text = b"\n".join([*payloads, b""])
        if text.count(b"\n") == len(payloads) and not text.startswith(b"\0"):
            return text
    return b"\n".join([*map(_as_line, payloads), b""])


def _as_line(payload: Any) -> bytes:
    if type(payload) is not bytes:
        return b""
    if FRAMED_JSON.match(payload):
        payload = payload[HEADER_SIZE:]
    line: bytes = payload.removesuffix(b"\n")
    return b"" if b"\n" in line else line
