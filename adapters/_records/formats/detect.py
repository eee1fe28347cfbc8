"""Chooses the format from what the user asked for, the file's name and its first lines."""

import re
from collections.abc import Sequence

from .access import ENTRY, Access
from .base import Format, Several
from .columns import as_table, by_number, is_table
from .header import find_layout
from .jsonl import JsonLines, parse_object
from .logfmt import Logfmt, pairs
from .plain import Fields, Pattern, WholeLine
from .selection import Selection

_SEPARATORS = {"csv": ",", "tsv": "\t"}
_TABLE_NAME = re.compile(r"\.(csv|tsv)(?:[.-](?:\d+|gz|bz2|xz|zst))*$", re.IGNORECASE)
_LINES = 200


def detect(selection: Selection, lines: Sequence[str], name: str = "") -> tuple[Format, int]:
    """The format of a text that starts with these lines, and how many come before its records."""
    field = selection.field
    if isinstance(field, tuple):
        parts = [detect(selection._replace(field=part), lines, name) for part in field]
        return Several([part for part, _ in parts]), parts[0][1]
    if selection.regex is not None:
        return Pattern(selection.regex), 0
    format = selection.format
    if format == "auto" and (suffix := _TABLE_NAME.search(name)):
        format = suffix[1].lower()
    if format in _SEPARATORS and (layout := find_layout(lines, _SEPARATORS[format])):
        return as_table(layout, selection, lines)
    if field is None:
        return WholeLine(), 0
    if format == "auto":
        format = _log_format(lines[:_LINES])
        layout = find_layout(lines, None) if format in ("auto", "logfmt") else None
        if layout and isinstance(field, int):
            return by_number(layout, selection, field, format, lines)
        if layout and is_table(layout, selection, format, lines):
            return as_table(layout, selection, lines)
    if not isinstance(field, str):
        return Fields(field, lines), 0
    if format == "jsonl":
        return JsonLines(field, nested=selection.nested), 0
    if format == "access":
        return Access(field), 0
    if selection.format == "logfmt" or format == "logfmt":
        return Logfmt(field), 0
    return Unknown(field, nested=selection.nested), 0


class Unknown(Format):
    """A named field in text whose first lines gave no sign: each line speaks for itself."""

    def __init__(self, name: str, *, nested: bool) -> None:
        self._json = JsonLines(name, nested=nested)
        self._access, self._logfmt = Access(name), Logfmt(name)
        self.width = min(self._access.width, self._logfmt.width)

    def value(self, line: str) -> object:
        if line.lstrip().startswith("{"):
            return self._json.value(line)
        return (self._access if ENTRY.match(line) else self._logfmt).value(line)

    def describe(self, lines: Sequence[str]) -> str:
        return (self._json if any(map(parse_object, lines)) else self._logfmt).describe(lines)


def _log_format(lines: Sequence[str]) -> str:
    votes = {"auto": 0.5, "jsonl": 0, "access": 0, "logfmt": 0}
    for line in lines:
        if parse_object(line):
            votes["jsonl"] += 1
        elif ENTRY.match(line):
            votes["access"] += 1
        elif "=" in line and next(pairs(line[:1000]), None):
            votes["logfmt"] += 0.25  # other text, such as a stack trace, has pairs too
    return max(votes, key=votes.__getitem__)
