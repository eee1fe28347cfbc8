"""Tells the scanner how a text's reader splits lines, in the order in which plan.c takes it."""

import re
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from .._formats import app_log, wrappers
from .._formats.access import usual_name
from .._formats.base import ParseOptions
from .._formats.csv.columns import WHOLE_ROW
from .._formats.csv.reader import CsvReader
from .._formats.fields import OWN_TIME, TIME_NAMES, Field
from .._formats.log import LogLineReader
from .._formats.registry import LINE_FORMATS
from .._formats.text_input import TextInput
from .._formats.w3c_zeek import FieldList, column_of
from .._io.encoding import high_characters

if TYPE_CHECKING:
    from .regex import Program

_MAX_FIELDS, _MAX_MARKERS = 12, 32
_WHOLE_LINE, _NAMED, _OWN_TIME = -1, -2, -3


class FieldPlan(NamedTuple):
    """Where the scanner finds one field."""

    column: int
    name: str = ""
    in_access: str = ""
    """The name of the field in an access log."""
    in_prefix: str = ""
    """Its name in a wrapper, if one has it."""
    in_app: str = ""
    """Its name in an application's line, if that has it."""


class Plan(NamedTuple):
    """How the scanner splits a line into cells."""

    shape: str
    fields: tuple[FieldPlan, ...]
    padded: bool = False
    format: str = "auto"
    time_names: tuple[str, ...] = ()
    separator: str = ","
    n_columns: int = 0
    header_names: tuple[str, ...] = ()
    column_types: str = ""
    markers: tuple[tuple[str, str], ...] = ()
    """Pairs of a text and a format. A line with that text is not read in that format."""
    time_index: int = -1
    pattern: "Program | None" = None


class Encoding(NamedTuple):
    """How the scanner decodes bytes from 0x80. It hands back a line with one that it cannot."""

    reads_utf8: bool
    characters: bytes
    """For each such byte that is not read as UTF-8, its character in UTF-8, padded to 4 bytes."""


def encoding_of(text: TextInput) -> Encoding:
    return _encoding(text.clean.encoding)


@cache
def _encoding(name: str | None) -> Encoding:
    characters = (character.encode().ljust(4, b"\0") for character in high_characters(name))
    return Encoding(name in (None, "utf-8"), b"".join(characters))


def plan_for(text: TextInput) -> Plan | None:
    """How to read the lines that come next, or None if only Python can."""
    reader, request = text.reader, text.request
    if len(request.fields) > _MAX_FIELDS or not all(map(str.isprintable, request.names)):
        return None
    if request.as_records:
        return None
    if isinstance(reader, CsvReader):
        return _for_table(reader)
    if not isinstance(reader, LogLineReader):
        return None
    if reader.state:
        if request.sizes:  # only Python knows which of the listed fields count bytes
            return None
        has_tabs = any("\t" in line for line in text.first_lines)
        return _for_list(reader.state, request.fields, has_tabs)
    if request.pattern:
        return _for_pattern(request, request.pattern)
    return None if reader.separator and request.numbers else _for_log(reader)


def plan_for_json(names: Sequence[str]) -> tuple[Plan, Encoding] | None:
    """How to read these names in lines of JSON. Any other line is handed back."""
    if len(names) > _MAX_FIELDS or not all(map(str.isprintable, names)):
        return None
    return Plan("log", tuple(map(_field_plan, names)), format="jsonl"), _encoding("utf-8")


def _for_log(reader: LogLineReader) -> Plan | None:
    request, format = reader.request, reader.format
    markers = () if format else _markers()
    if (format and not format.native) or len(markers) > _MAX_MARKERS:
        return None
    if isinstance(request.time, int) and request.time_is_value:
        return None
    name = format.name if format else "access" if _sizes_in_access(request) else "auto"
    return Plan(
        "lines" if request.fields == (None,) else "log",
        tuple(map(_field_plan, request.fields)),
        format=name,
        time_names=TIME_NAMES if OWN_TIME in request.fields else (),
        markers=markers,
        time_index=-1 if request.time_index is None else request.time_index,
    )


def byte_counts(plan: Plan, request: ParseOptions) -> frozenset[int]:
    """The indices of the cells that Python's reader would give as a `ByteCount`.

    The scanner's cells do not show their format. So where these are wanted, it reads only the
    lines of an access log, and hands all others back.
    """
    return _sizes_in_access(request) if plan.format == "access" else frozenset()


def _sizes_in_access(request: ParseOptions) -> frozenset[int]:
    named = ((n, field) for n, field in enumerate(request.fields) if isinstance(field, str))
    return frozenset(n for n, name in named if name in request.sizes and usual_name(name) == "size")


def _for_pattern(request: ParseOptions, pattern: re.Pattern[str]) -> Plan | None:
    from .regex import compile_program

    groups = tuple(pattern.groupindex[name] for name in request.names if name in pattern.groupindex)
    if len(groups) < len(request.fields) or not (program := compile_program(pattern, groups)):
        return None
    time_index = -1 if request.time_index is None else request.time_index
    fields = tuple(map(_field_plan, request.fields))
    return Plan("pattern", fields, time_index=time_index, pattern=program)


def _markers() -> tuple[tuple[str, str], ...]:
    """For each of its own formats, what shows the scanner that an earlier format may fit.

    A native format needs markers only if the scanner cannot recognise all of its lines.
    """
    return tuple(
        (marker, format.name)
        for index, format in enumerate(LINE_FORMATS)
        for earlier in LINE_FORMATS[:index]
        for marker in earlier.markers
        if format.native and (marker or not earlier.native)
    )


def _field_plan(field: Field) -> FieldPlan:
    if field is OWN_TIME:
        return FieldPlan(_OWN_TIME, "", "time", "time")
    if isinstance(field, str):
        in_access = "host" if field.lower() == "host" else usual_name(field)
        others = (field if field in names else "" for names in (wrappers.NAMES, app_log.NAMES))
        return FieldPlan(_NAMED, field, in_access, *others)
    return FieldPlan(_WHOLE_LINE if field is None else field - 1)


def _for_table(table: CsvReader) -> Plan | None:
    columns, (separator, padded) = table.columns, table.dialect
    usual = all(WHOLE_ROW <= index < columns.n for index in columns.indices)
    if not usual or columns.date_column is not None:
        return None
    if separator not in ",;\t|^~: " or (padded and separator == " "):
        return None
    return Plan(
        "csv",
        tuple(map(FieldPlan, columns.indices)),
        padded=padded,
        separator=separator,
        n_columns=columns.n,
        header_names=tuple(sorted(columns.name_spellings)),
        column_types=table.column_types.letters,
    )


def _for_list(listed: FieldList, fields: tuple[Field, ...], has_tabs: bool) -> Plan | None:
    found = [column_of(listed, field) if isinstance(field, str) else None for field in fields]
    wanted = tuple(FieldPlan(column) for column in found if column is not None)
    if len(wanted) < len(fields) or len(listed.names) < 2:
        return None
    separator = "\t" if has_tabs or listed.format_name == "Zeek" else " "
    return Plan(listed.format_name, wanted, separator=separator, n_columns=len(listed.names))
