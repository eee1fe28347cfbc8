"""Decides whether text is a table, and which of its columns is meant."""

import re
from collections.abc import Sequence

from streammode import ParameterError

from .base import Format
from .header import Layout
from .plain import Fields, WholeLine, has_stack_trace
from .selection import Selection
from .table import Table

_ALIGNED = re.compile(r"^\t+[^\t]*$| \t|\t ")
_MILLISECONDS = re.compile(r"\d:\d\d,\d+[ \]]")


def by_number(
    layout: Layout, selection: Selection, number: int, log_format: str, lines: Sequence[str]
) -> tuple[Format, int]:
    """A number may mean a column or a field. Where both are likely, say which was taken."""
    table = is_table(layout, selection, log_format, lines)
    format, start = as_table(layout, selection, lines) if table else (Fields(number, lines), 0)
    separator = layout.dialect.separator
    stated = start > 0 or selection.header is not None or separator == "\t"
    if not stated and log_format == "auto" and _could_be_either(layout, lines):
        taken, other = (repr(separator), "fields") if table else ("white space", "csv")
        format.doubt = f"lines were split on {taken}; if that is wrong, give the format as {other}"
    return format, start


def is_table(layout: Layout, selection: Selection, log_format: str, lines: Sequence[str]) -> bool:
    if layout.declared or selection.header is not None:
        return True
    if isinstance(selection.field, str):
        return _has_header(layout) or (
            log_format == "auto" and bool(layout.header_with(selection.field))
        )
    if layout.regularity < 0.8 or (has_stack_trace(lines) and layout.regularity < 1):
        return False
    names = layout.first_row().cells
    short_names = _has_header(layout) and all(len(name.split()) <= 3 for name in names)
    if layout.dialect.separator == "\t":  # unless the tabs only indent or align
        return short_names or not _mostly(_ALIGNED, lines)
    if _mostly(_MILLISECONDS, lines) and layout.dialect.separator == ",":
        return short_names
    # A log may have one comma in every line, but then it also has spaces.
    spaceless = not any(" " in row.cells[0] for row in layout.rows[1:])
    wide = log_format == "auto" and layout.n_columns > 2 and _could_be_either(layout, lines)
    return spaceless or short_names or wide


def _has_header(layout: Layout) -> bool:
    first = layout.first_row()
    named = layout.regularity >= 0.5 and layout.looks_like_header(first)
    return named and not any("=" in cell for cell in first.cells)


def _could_be_either(layout: Layout, lines: Sequence[str]) -> bool:
    """Whether spaces and a separator both cut every line, and the separator is not prose."""
    cells = [cell for row in layout.rows for cell in row.cells]
    tight = not layout.dialect.padded and not any(cell.startswith(" ") for cell in cells)
    spaced = all(" " in line for line in lines[1:] if line)
    return layout.regularity == 1 and tight and spaced and not _mostly(_MILLISECONDS, lines)


def _mostly(pattern: re.Pattern[str], lines: Sequence[str]) -> bool:
    return sum(bool(pattern.search(line)) for line in lines) > len(lines) / 2


def as_table(layout: Layout, selection: Selection, lines: Sequence[str]) -> tuple[Format, int]:
    field, header = selection.field, selection.header
    if isinstance(field, str):
        if header is False:
            raise ParameterError(f"without a header, columns have numbers; got {field!r}")
        found = layout.header_with(field)
        if found is None:
            raise layout.no_column(field)
        (row, column), header = found, True
        layout.check_fits(row)
    else:
        row = layout.rows[0] if header is False else layout.first_row()
        if isinstance(field, int) and field > len(row.cells) and str(field) in row.cells:
            return as_table(layout, selection._replace(field=str(field)), lines)  # a year, say
        header = layout.looks_like_header(row) if header is None else header
        if not isinstance(field, int):
            return WholeLine(), row.stop if header else 0
        column = field - 1
    start = row.stop if header else row.start
    return Table(layout.dialect, row.cells, column, header=header, head=list(lines[start:])), start
