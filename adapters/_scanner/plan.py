"""What the scanner must know of a reader, in the order that plan.c takes it."""

from typing import NamedTuple

from .._formats import wrappers
from .._formats.access import usual_name
from .._formats.csv.columns import WHOLE_ROW
from .._formats.csv.reader import CsvReader
from .._formats.fields import OWN_TIME, TIME_NAMES, Field
from .._formats.log import LogLineReader
from .._formats.text_input import TextInput
from .._formats.w3c_zeek import FieldList, column_of

MAX_FIELDS, MAX_TESTS = 12, 16
_WHOLE_LINE, _NAMED, _OWN_TIME = -1, -2, -3


class Wanted(NamedTuple):
    column: int
    name: str = ""
    in_access: str = ""
    """The name of the field in an access log."""
    in_prefix: str = ""
    """Its name in a wrapper, if one has it."""


class Plan(NamedTuple):
    shape: str
    fields: tuple[Wanted, ...]
    ascii_only: bool = False
    format: str = "auto"
    time_names: tuple[str, ...] = ()
    separator: str = ","
    n_columns: int = 0
    header_names: tuple[str, ...] = ()
    column_types: str = ""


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
        shape, times = "lines" if fields == (None,) else "log", TIME_NAMES * (OWN_TIME in fields)
        plan = Plan(shape, tuple(map(_wanted, fields)), format=reader.format, time_names=times)
    return plan and plan._replace(ascii_only=text.clean.encoding not in (None, "utf-8"))


def _wanted(field: Field) -> Wanted:
    if field is OWN_TIME:
        return Wanted(_OWN_TIME, "", "time", "time")
    if isinstance(field, str):
        return Wanted(_NAMED, field, usual_name(field), field * (field in wrappers.NAMES))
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
