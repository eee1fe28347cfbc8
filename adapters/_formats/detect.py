"""Chooses the format from what the user asked for, the file's name and its first lines."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from streammode import ParameterError
from streammode._checks import require, require_choice, require_count
from streammode._question import Question

from .access import ENTRY, Access
from .base import Format, Several
from .header import Layout, find_layout
from .jsonl import JsonLines, parse_object
from .logfmt import Logfmt, pairs
from .plain import Fields, Pattern, WholeLine, has_stack_trace
from .table import Table

FORMATS = ("auto", "fields", "csv", "tsv", "jsonl", "logfmt", "access")
_ALIASES = {"json": "jsonl", "apache": "access", "nginx": "access"}
_SEPARATORS = {"csv": ",", "tsv": "\t"}
_TABLE_NAME = re.compile(r"\.(csv|tsv)(?:[.-](?:\d+|gz|bz2|xz|zst))*$", re.IGNORECASE)
_ALIGNED = re.compile(r"^\t+[^\t]*$| \t|\t ")
_LINES = 200


class Selection(NamedTuple):
    """Which part of each record the user wants."""

    field: int | str | tuple[str, ...] | None = None
    regex: str | re.Pattern[str] | None = None
    format: str = "auto"
    header: bool | None = None
    nested: bool = False
    """Whether a callback follows, which wants JSON arrays and objects as they are."""

    def __str__(self) -> str:
        if self.regex is not None:
            return f"a match for the regex {self.regex!r}"
        return "any text" if self.field is None else f"the field {self.field!r}"


def select(
    question: Question,
    field: int | str | None,
    regex: str | re.Pattern[str] | None,
    format: str | None = None,
    header: bool | None = None,
) -> tuple[Selection, Question]:
    """Check the arguments. Fields that only `on` names move from the question to the selection."""
    format = "auto" if format is None else format
    require_choice("format", format, (*FORMATS, *_ALIASES))
    format = _ALIASES.get(format, format)
    require(header is None or isinstance(header, bool), "header", "True, False or None", header)
    if isinstance(field, str):
        require(bool(field), "field", "a name or a number from 1", field)
    else:
        require_count("field", field, optional=True)
        require(field is None or field < 1 << 24, "field", "a number below 16,777,216", field)
    if regex is not None:
        if field is not None:
            raise ParameterError("give either field or regex, not both")
        Pattern(regex)
    if isinstance(field, int) and format in ("jsonl", "logfmt"):
        raise ParameterError(f"the fields of {format} have names, not numbers; got {field}")
    if isinstance(field, str) and format == "fields":
        raise ParameterError(f"fields split on white space have numbers, not names; got {field!r}")
    chosen: int | str | tuple[str, ...] | None = field
    if field is None and regex is None and (names := question.names):
        chosen = question.on if isinstance(question.on, str) else names
        question = replace(question, on=None)
    nested = question.on is not None or question.compare is not None
    return Selection(chosen, regex, format, header, nested), question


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
        return _table(layout, selection, lines)
    if field is None:
        return WholeLine(), 0
    if format == "auto":
        format = _log_format(lines[:_LINES])
        layout = find_layout(lines, None) if format in ("auto", "logfmt") else None
        if layout and _is_table(layout, selection, format, lines):
            return _table(layout, selection, lines)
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


def _is_table(layout: Layout, selection: Selection, log_format: str, lines: Sequence[str]) -> bool:
    if layout.declared or selection.header is not None:
        return True
    first = layout.first_row()
    named = layout.regularity >= 0.5 and layout.looks_like_header(first)
    named = named and not any("=" in cell for cell in first.cells)
    if isinstance(selection.field, str):
        return named or (log_format == "auto" and bool(layout.header_with(selection.field)))
    if layout.regularity < 0.8 or (has_stack_trace(lines) and layout.regularity < 1):
        return False
    # A log may have one comma in every line, but then it also has spaces.
    spaceless = not any(" " in cell for row in layout.rows[1:] for cell in row.cells[:1])
    short_names = named and all(len(cell.split()) <= 3 for cell in first.cells)
    if layout.dialect.separator == "\t":  # unless the tabs only indent or align
        aligned = sum(bool(_ALIGNED.search(line)) for line in lines) > len(lines) / 2
        return short_names or not aligned
    return spaceless or short_names


def _table(layout: Layout, selection: Selection, lines: Sequence[str]) -> tuple[Format, int]:
    field, header = selection.field, selection.header
    if isinstance(field, str):
        if header is False:
            raise ParameterError(f"without a header, columns have numbers; got {field!r}")
        found = layout.header_with(field)
        if found is None:
            raise layout.no_column(field)
        (row, column), header = found, True
    else:
        row = layout.rows[0] if header is False else layout.first_row()
        header = layout.looks_like_header(row) if header is None else header
        if not isinstance(field, int):
            return WholeLine(), row.stop if header else 0
        column = field - 1
    start = row.stop if header else row.start
    return Table(layout.dialect, row.cells, column, header=header, head=list(lines[start:])), start
