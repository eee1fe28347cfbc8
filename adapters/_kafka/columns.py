"""Reads many payloads at once into a column for each field, where they are plain JSON or text.

This is only a faster way to what `PayloadReader` gives, which reads the payloads that are left.
"""

from codecs import BOM_UTF8
from collections.abc import Sequence
from contextlib import suppress
from operator import itemgetter
from typing import Any, NamedTuple

from .._scanner.json_lines import JsonLines, json_cell
from .payloads import FRAMED_JSON
from .schema_registry import HEADER_SIZE

_MAX_EXACT = 2**53


class Columns(NamedTuple):
    """A cell is None, text, an integer, or the bytes of any other JSON value."""

    cells: list[list[Any]]
    is_read: list[bool] | None
    """Which payloads were read, unless all were. The cells of the others are None."""


class TextColumn:
    """Reads each payload whole, as text."""

    def __init__(self, *, as_line: bool) -> None:
        """A regex sees a payload `as_line`, without its last line break."""
        self._as_line = as_line

    def read(self, payloads: list[Any]) -> Columns | None:
        with suppress(TypeError, UnicodeDecodeError):
            joined = b"".join(payloads)
            if not any(unusual in joined for unusual in (b"\0", b"\x1b", BOM_UTF8)):
                texts = list(map(bytes.decode, payloads))
                return Columns(
                    [[t.rstrip("\r\n") for t in texts] if self._as_line else texts], None
                )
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
    """The values of a column's cells. Among floats, an integer may become one too."""
    types = set(map(type, cells))
    if bytes not in types:
        return cells
    if types <= {bytes, int}:
        with suppress(ValueError, OverflowError):
            numbers = list(map(float, cells))
            if max(map(abs, numbers)) < _MAX_EXACT:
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
