"""What the scanner must know of a reader, in the order that plan.c takes it."""

from typing import NamedTuple

from .._formats import wrappers
from .._formats.access import usual_name
from .._formats.csv.columns import WHOLE_ROW
from .._formats.csv.reader import CsvReader
from .._formats.fields import OWN_TIME, TIME_NAMES, Field
from .._formats.log import LogLineReader
from .._formats.registry import LINE_FORMATS
from .._formats.text_input import TextInput
from .._formats.w3c_zeek import FieldList, column_of

MAX_FIELDS, MAX_TESTS = 12, 16
_MAX_MARKERS = 32
_WHOLE_LINE, _NAMED, _OWN_TIME = -1, -2, -3


class Wanted(NamedTuple):
    """Where the scanner finds one field."""

    column: int
    name: str = ""
    in_access: str = ""
    """The name of the field in an access log."""
    in_prefix: str = ""
    """Its name in a wrapper, if one has it."""


class Plan(NamedTuple):
    """How the scanner splits a line into cells."""

    shape: str
    fields: tuple[Wanted, ...]
    ascii_only: bool = False
    format: str = "auto"
    time_names: tuple[str, ...] = ()
    separator: str = ","
    n_columns: int = 0
    header_names: tuple[str, ...] = ()
    column_types: str = ""
    markers: tuple[tuple[str, str], ...] = ()
    """Pairs of a text and a format. A line with that text is not read in that format."""
    time_index: int = -1


class Keeping(NamedTuple):
    """What becomes of a line's cells."""

    kept: tuple[int, ...]
    """The places whose cells are counted."""
    tested: tuple[int, ...] = ()
    """The place of each filter's cell."""
    first_tests_time: bool = False
    mask: bool = False
    plain: bool = False
    """Whether a cell of text is its own outcome."""


def plan_for(text: TextInput) -> Plan | None:
    """How to read the lines that come next, or None if only Python can."""
    reader, fields, plan = text.reader, text.request.fields, None
    if len(fields) > MAX_FIELDS or not all(map(str.isprintable, text.request.names)):
        return None
    if isinstance(reader, CsvReader):
        plan = _for_table(reader)
    elif isinstance(reader, LogLineReader) and reader.state:
        plan = _for_list(reader.state, fields, any("\t" in line for line in text.first_lines))
    elif isinstance(reader, LogLineReader) and not (reader.separator and text.request.numbers):
        plan = _for_log(reader)
    return plan and plan._replace(ascii_only=text.clean.encoding not in (None, "utf-8"))


def _for_log(reader: LogLineReader) -> Plan | None:
    request, format = reader.request, reader.format
    is_foreign = request.pattern or (format and not format.native)
    if is_foreign or (isinstance(request.time, int) and request.time_is_value):
        return None
    markers = () if format else _markers()
    return (
        None
        if len(markers) > _MAX_MARKERS
        else Plan(
            "lines" if request.fields == (None,) else "log",
            tuple(map(_wanted, request.fields)),
            format=format.name if format else "auto",
            time_names=TIME_NAMES if OWN_TIME in request.fields else (),
            markers=markers,
            time_index=-1 if request.time_index is None else request.time_index,
        )
    )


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


def _wanted(field: Field) -> Wanted:
    if field is OWN_TIME:
        return Wanted(_OWN_TIME, "", "time", "time")
    if isinstance(field, str):
        in_access = "host" if field.lower() == "host" else usual_name(field)
        return Wanted(_NAMED, field, in_access, field if field in wrappers.NAMES else "")
    return Wanted(_WHOLE_LINE if field is None else field - 1)


def _for_table(table: CsvReader) -> Plan | None:
    columns, (separator, padded) = table.columns, table.dialect
    usual = all(WHOLE_ROW <= index < columns.n for index in columns.indices)
    if not usual or columns.date_column is not None or padded or separator not in ",;\t|^~: ":
        return None
    return Plan(
        "csv",
        tuple(map(Wanted, columns.indices)),
        separator=separator,
        n_columns=columns.n,
        header_names=tuple(sorted(columns.name_spellings)),
        column_types=table.column_types.letters,
    )


def _for_list(listed: FieldList, fields: tuple[Field, ...], has_tabs: bool) -> Plan | None:
    found = [column_of(listed, field) if isinstance(field, str) else None for field in fields]
    wanted = tuple(Wanted(column) for column in found if column is not None)
    if len(wanted) < len(fields) or len(listed.names) < 2:
        return None
    separator = "\t" if has_tabs or listed.kind == "Zeek" else " "
    return Plan(listed.kind, wanted, separator=separator, n_columns=len(listed.names))
