"""Chooses between a log and a table, from what was asked, the file's name and its first lines."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, takewhile

from streammode import ParameterError
from streammode._common import require, require_choice

from .._support.patterns import deferred
from . import vpc_flow
from .app_log import has_level
from .base import ParseOptions, Reader
from .csv.opening import could_be_either, is_table, open_table
from .csv.sniff import SEPARATORS, CsvGuess, find_layouts
from .dispatch import is_structured
from .fields import OWN_TIME
from .log import LogLineReader
from .logfmt import pairs
from .registry import LINE_FORMATS, format_named, format_names
from .traces import trace_pattern
from .w3c_zeek import field_list
from .wrappers import read_prefix

_TABLES = {"csv": ",", "tsv": "\t"}
_TABLE_NAME = deferred(r"\.(csv|tsv)(?:[.-](?:\d+|gz|bz2|xz|zst))*$", re.IGNORECASE)
_MEMBER = deferred(r'\s+"[^"]*": ')
"""A line of indented JSON, whose comma separates no cells."""
_LINES, _ENOUGH = 200, 5


def format_choices() -> list[str]:
    """What `format` takes, without the aliases."""
    return ["auto", "log", "fields", *_TABLES, *format_names()]


def checked_format(request: ParseOptions) -> str:
    """The format's usual name, if it goes with the rest of the request."""
    aliases = [alias for line_format in LINE_FORMATS for alias in line_format.aliases]
    require_choice("format", request.format, (*format_choices(), *aliases))
    named, header = format_named(request.format), request.header
    format = named.name if named else request.format
    if request.pattern and (request.separator or format not in ("auto", "log")):
        raise ParameterError("pattern names the fields itself: give no format and no separator")
    require(header is None or isinstance(header, bool), "header", "True, False or None", header)
    if request.numbers and format in ("jsonl", "logfmt"):
        raise ParameterError(
            f"the fields of {format} have names, not numbers; got {request.numbers[0]}"
        )
    if request.names and format == "fields":
        raise ParameterError(
            f"fields split on white space have numbers, not names; got {request.names[0]!r}"
        )
    if request.separator and format not in ("auto", *_TABLES):
        raise ParameterError(f"separator is for tables, but the format is {format}: drop one")
    return format


def detect(request: ParseOptions, lines: Sequence[str], name: str = "") -> tuple[Reader, int]:
    """The reader of a text that starts with these lines, and how many come before its records."""
    format, keyed = request.format, bool(request.names or request.numbers)
    if format == "auto" and (suffix := _TABLE_NAME.search(name)):
        format = suffix[1].lower()
    stated = format in _TABLES or request.separator is not None
    if request.pattern or any(map(field_list, lines)):
        return LogLineReader(request, lines), 0
    is_flow_log = format in ("auto", "vpc") and vpc_flow.is_header(next(filter(None, lines), ""))
    if is_flow_log and not request.wants_only_lines:
        fields = tuple(vpc_flow.TIME if field is OWN_TIME else field for field in request.fields)
        request, stated = replace(request, fields=fields, separator=" ", header=True), True
    elif request.line_regex and not keyed:
        return LogLineReader(request, lines), 0
    if stated or (format == "auto" and not request.wants_only_lines):
        preferred = request.separator or _TABLES.get(format)
        head = lines if stated else _before_any_log(lines, named=bool(request.names))
        if lines and not head:
            return LogLineReader(request, lines), 0
        layouts = find_layouts(head, request.separator or SEPARATORS, preferred, request.names)
        if layouts and stated:
            return _doubting(*open_table(layouts[0], request, lines), layouts)
        if layouts and len(head) == len(lines):
            return _table_or_log(request, lines, layouts)
        if layouts and layouts[0].n_columns > 1 and layouts[0].header_with(request.names):
            return open_table(layouts[0], request, lines)
    return LogLineReader(request, lines), 0


def is_named_as_table(name: str) -> bool:
    return bool(_TABLE_NAME.search(name))


def is_format_known(request: ParseOptions, reader: Reader, lines: Sequence[str]) -> bool:
    """Whether the few lines that a slow pipe has given are enough to choose a reader."""
    if request.wants_only_lines or request.pattern or any(map(is_structured, lines)):
        return True
    if request.names:  # a table's header, or a list of fields, is a state
        return (
            bool(reader.likely_state)
            or any(map(_has_pair, lines))
            or any(map(read_prefix, lines))
            or any(map(has_level, lines))
        )
    return len(lines) >= _ENOUGH or not any(s in line for line in lines for s in SEPARATORS)


def _before_any_log(lines: Sequence[str], *, named: bool) -> Sequence[str]:
    """A table may turn into a log partway, but only its header can show that it was one."""
    head = list(
        takewhile(lambda line: not (is_structured(line) or _MEMBER.match(line)), lines[:_LINES])
    )
    return lines if len(head) == len(lines[:_LINES]) else head * named


def _table_or_log(
    request: ParseOptions, lines: Sequence[str], layouts: Sequence[CsvGuess]
) -> tuple[Reader, int]:
    """A number may mean a column or a field. Where both are likely, say which was taken."""
    layout = layouts[0]
    if request.header is None and _is_app_log(request, lines, layout):
        return LogLineReader(request, lines), 0
    has_pairs = sum(map(_has_pair, lines[:_LINES])) > 2
    table = is_table(layout, request, lines, has_pairs=has_pairs)
    reader, start = (
        open_table(layout, request, lines) if table else (LogLineReader(request, lines), 0)
    )
    separator = layout.dialect.separator
    stated = start > 0 or request.header is not None or separator == "\t"
    if request.numbers and not stated and not has_pairs and could_be_either(layout, lines):
        taken, other = (repr(separator), "fields") if table else ("white space", "csv")
        reader.doubt = f"lines were split on {taken}; if that is wrong, give the format as {other}"
    return _doubting(reader, start, layouts) if table else (reader, start)


def _doubting(reader: Reader, start: int, layouts: Sequence[CsvGuess]) -> tuple[Reader, int]:
    best, *others = layouts
    for other in others:
        if not start and other.regularity == 1 and not other.is_prose:
            reader.doubt = (
                f"lines were split on {best.dialect.separator!r}, but {other.dialect.separator!r} "
                "fits too; if that is wrong, give the separator"
            )
    return reader, start


def _is_app_log(request: ParseOptions, lines: Sequence[str], guess: CsvGuess) -> bool:
    """Whether the separators are only the commas of times and sentences, or the tabs of frames."""
    if guess.dialect.separator == "\t" and "\t" not in lines[0]:
        with_tabs = [line for line in lines[:_LINES] if "\t" in line]
        if all(line[0] == "\t" and "\t" not in line.lstrip("\t") for line in with_tabs):
            return True
    if guess.dialect.separator not in ",;" and not request.wants_names:
        return False  # a number may well mean one of the columns that tabs or bars make
    if guess.header_with(request.names):
        return False
    traces = trace_pattern(lines)
    starts = (line for line in lines if line[:1].strip() and not traces.match(line))
    first = list(islice(starts, 20))
    return sum(map(has_level, first)) > len(first) / 2


def _has_pair(line: str) -> bool:
    return "=" in line and next(pairs(line[:1000]), None) is not None
