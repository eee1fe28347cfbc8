"""Decides whether a text is a table, finds its header, and makes its reader."""

import re
from collections.abc import Sequence
from dataclasses import replace

from streammode import DataError, ParameterError

from ..._support.patterns import deferred
from ..base import ParseOptions
from ..fields import OWN_TIME, find_column, listing
from ..traces import has_stack_trace
from .columns import Columns
from .reader import CsvReader
from .sniff import CsvGuess, Row

_ALIGNED = deferred(r"^\t+[^\t]*$| \t|\t ")
_MILLISECONDS = deferred(r"\d:\d\d,(?:\d+[ \]]|\d{3}(?:Z|[-+]\d\d:?\d\d))")
_EVENT_ID, _EVENT_MESSAGE = deferred(r"\b(?:ID|Id)\b"), "Message"
_DATE_AND_CLOCK = deferred(r"\d{4}[-/.]?\d\d[-/.]?\d\d, ?\d?\d:\d\d")
_COMPOSE = deferred(r"[\w.-]+[-_]\d+ +\| ")
_MIN_SHARE = 0.1
"""A column exists if this share of the first rows have it."""


def is_table(
    guess: CsvGuess, request: ParseOptions, lines: Sequence[str], *, has_pairs: bool
) -> bool:
    """Whether the lines are a table, and not a log whose lines happen to hold the separator."""
    if guess.declared or request.header is not None:
        return True
    if _COMPOSE.match(lines[guess.rows[0].start]):
        return False
    if names := _needed_names(request, guess):
        return _has_header(guess) or (not has_pairs and bool(guess.header_with(names)))
    if guess.regularity < 0.8 or (has_stack_trace(lines) and guess.regularity < 1):
        return False
    cells = guess.first_row().cells
    short_names = _has_header(guess) and all(len(name.split()) <= 3 for name in cells)
    if guess.dialect.separator == "\t":  # unless the tabs only indent or align
        return short_names or not _mostly(_ALIGNED, lines)
    if _mostly(_MILLISECONDS, lines) and guess.dialect.separator == ",":
        return short_names
    # A log may have one comma in every line, but then it also has spaces.
    spaceless = not any(" " in cells[0] for cells in guess.below(guess.first_row()))
    wide = not has_pairs and guess.n_columns > 2 and could_be_either(guess, lines)
    return spaceless or short_names or wide


def could_be_either(guess: CsvGuess, lines: Sequence[str]) -> bool:
    """Whether spaces and a separator both cut nearly every line, and the separator is not prose."""
    cells = [cell for row in guess.rows for cell in row.cells]
    tight = not guess.dialect.padded and not any(cell.startswith(" ") for cell in cells)
    spaced = all(" " in line for line in lines[1:] if line)
    return guess.regularity > 0.98 and tight and spaced and not _mostly(_MILLISECONDS, lines)


def open_table(
    guess: CsvGuess, request: ParseOptions, lines: Sequence[str]
) -> tuple[CsvReader, int]:
    """The table, and how many lines come before its rows."""
    row, has_header = _top_row(guess, request)
    # A number past the last column may be a name: a year, say.
    named = [n for n in request.numbers if n > len(row.cells) and str(n) in row.cells]
    if named and request.header is not False:
        fields = tuple(str(field) if field in named else field for field in request.fields)
        return open_table(guess, replace(request, fields=fields), lines)
    names = row.cells if has_header else []
    if _is_event_viewer(guess, row):  # it does not name its last column
        names = [*names, _EVENT_MESSAGE] if has_header else names
        fields = tuple(2 if field is OWN_TIME else field for field in request.fields)
        request = replace(request, fields=fields)
    n_columns = len(names) or guess.n_columns
    if (number := max(request.numbers, default=0)) > n_columns:
        _check_column(guess, number, n_columns, names)
    columns = Columns(request.fields, names, n_columns)
    first = next(iter(guess.below(row)), []) if has_header else row.cells
    if request.time is not None and (index := request.time_index) is not None:
        column = columns.indices[index]
        if column >= 0 and _DATE_AND_CLOCK.match(",".join(first[column : column + 2])):
            columns = Columns(request.fields, names, n_columns, date_index=index)
    start = row.stop if has_header else row.start
    return CsvReader(request, guess.dialect, columns, lines[start:]), start


def _top_row(guess: CsvGuess, request: ParseOptions) -> tuple[Row, bool]:
    """The header or the first row of data, and whether it is a header."""
    names, header = _needed_names(request, guess), request.header
    if not names:
        row = guess.rows[0] if header is False else guess.first_row()
        return row, guess.looks_like_header(row) if header is None else header
    if header is False:
        raise ParameterError(f"without a header, columns have numbers; got {names[0]!r}")
    first = guess.rows[0]
    if _is_event_viewer(guess, first) and all(
        find_column(name, [*first.cells, _EVENT_MESSAGE]) is not None for name in names
    ):
        return first, True
    found = guess.header_with(names)
    if found is None:
        cells = guess.first_row().cells
        lacking = next((name for name in names if find_column(name, cells) is None), names[0])
        raise DataError(
            f"no column is named {lacking!r}; {listing(cells)}. "
            "If that is not a header, give the column's number"
        )
    n, rows = len(found.cells), guess.below(found)
    if n > 1 and rows and all(any(cells[n:]) for cells in rows):
        raise DataError(  # any name may be over the wrong column
            f"the header has {n} names, but the rows have more cells: fix the header, or give "
            "the column's number"
        )
    return found, True


def _needed_names(request: ParseOptions, guess: CsvGuess) -> list[str]:
    """The names that a header must have. `tags[]` is a column itself, or else `tags` is."""
    names = request.names
    arrays = {
        name: root for name in names if (root := name.partition("[]")[0]) != name and root in names
    }
    spare = {root if guess.header_with([name]) else name for name, root in arrays.items()}
    return [name for name in names if name not in spare]


def _is_event_viewer(guess: CsvGuess, header: Row) -> bool:
    """Whether this is the header of Windows' events, in any language: the fourth names their ID."""
    if len(header.cells) != 5 or not _EVENT_ID.search(header.cells[3]):
        return False
    rows = guess.below(header)
    return 2 * sum(len(cells) == 6 and cells[3].isdecimal() for cells in rows) >= max(len(rows), 1)


def _check_column(guess: CsvGuess, number: int, n_columns: int, names: Sequence[str]) -> None:
    """A separator inside a few cells does not make a column."""
    if sum(len(row.cells) >= number for row in guess.rows) < _MIN_SHARE * len(guess.rows):
        raise DataError(
            f"there is no column {number}: split on {guess.dialect.separator!r}, the table has "
            f"columns 1 to {n_columns}; {listing(names)}. To split on white space, give the "
            "format as fields"
        )


def _has_header(guess: CsvGuess) -> bool:
    first = guess.first_row()
    named = guess.regularity >= 0.5 and guess.looks_like_header(first)
    return named and not any("=" in cell for cell in first.cells)


def _mostly(pattern: re.Pattern[str], lines: Sequence[str]) -> bool:
    return sum(bool(pattern.search(line)) for line in lines) > len(lines) / 2
