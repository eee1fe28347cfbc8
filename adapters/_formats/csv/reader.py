"""Reads the rows of a CSV or TSV table, and picks the wanted cells from each."""

import csv
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from streammode import DataError
from streammode._engine import CannotSample

from ..._io.lines import MAX_LINE
from ..base import NO_RECORD, ParseOptions, Reader
from ..dispatch import is_structured
from ..fields import listing
from ..log import LogLineReader
from .column_types import ColumnTypes
from .columns import Columns
from .dialect import Dialect, OpenRow, Unclosed
from .sniff import is_comment, row_at

_QUOTE_SEPARATORS = "quote the cells that hold the separator"
_MAX_FULL_LINES = 100
"""In a TSV, a quote is taken as data if it is still open after this many lines of full width."""


class _Pending(NamedTuple):
    """A row whose quote is open.

    Most writers of TSV never quote. So a TSV line of full width that ends inside quotes may be a
    whole row with a stray quote, or the start of a quoted cell. The next lines show which.
    """

    row: OpenRow
    may_be_stray: bool
    n_full_lines: int
    """The number of lines so far if all have the full width, and else 0."""


class CsvReader(Reader):
    """Reads a table. Its state is the latest header, and any row whose quote is still open."""

    def __init__(
        self, request: ParseOptions, dialect: Dialect, columns: Columns, head: Sequence[str]
    ) -> None:
        self.request, self.dialect, self.columns = request, dialect, columns
        self._pending: _Pending | None = None
        self._log = LogLineReader(request) if request.names and not request.numbers else None
        """Reads the lines of a log, if a table turns into one."""
        self.width = max(columns.min_cells, request.least_line)
        if self._log:
            self.width = min(self.width, self._log.width)
        self.description = f"a table split on {dialect.separator!r}, with "
        self.description += "a header" if columns.names else "no header"
        self.column_types = ColumnTypes([])
        try:
            self.column_types = ColumnTypes([row for row in map(self._full_row, head) if row])
        except CannotSample:
            self.line_by_line = False

    @property
    def state(self) -> tuple[Columns, _Pending | None]:
        return self.columns, self._pending

    @state.setter
    def state(self, state: tuple[Columns, _Pending | None]) -> None:
        self.columns, self._pending = state

    @property
    def likely_state(self) -> tuple[Columns, None]:
        return self.columns, None

    def likely_first_record(self, lines: Sequence[str]) -> int:
        rows = (row_at(lines, self.dialect, start)[0] for start in range(len(lines)))
        return next((start for start, row in enumerate(rows) if len(row) == self.columns.n), 0)

    @property
    def is_mid_record(self) -> bool:
        return self._pending is not None

    def records(self, lines: Sequence[str]) -> list[Any]:
        pending = self._pending
        if pending and not pending.n_full_lines and lines and '"' not in (text := "\n".join(lines)):
            lines = [text]  # all of it lies in one cell
        records = []
        for line in lines:
            if self._pending:
                records += self._extend(self._pending, line)
            elif (cells := self.read(line)) is not NO_RECORD:
                records.append(cells)
        return records

    def read(self, line: str, *, alone: bool = False) -> Any:
        """The first line of a row. Unless it stands `alone`, `records` may go on with the row."""
        if not line:
            return None
        n_columns, separator = self.columns.n, self.dialect.separator
        if line[0] == "#" and is_comment(line, separator, n_columns):
            return NO_RECORD
        try:
            cells = self.dialect.split(line, n_columns)
        except csv.Error as error:
            is_full = self._is_full_without_quoting(line)
            if isinstance(error, Unclosed) and not alone and not self._is_log_line(line):
                self._pending = _Pending(self.dialect.open_row(line), is_full, int(is_full))
                return NO_RECORD
            if not is_full:
                if self._log and is_structured(line):
                    return self._log.read(line)
                return self.unreadable(line, "has broken quotes: double any quote inside a cell")
            cells = line.split(separator)
        if self._log and (len(cells) != n_columns or line[0] == "{") and is_structured(line):
            return self._log.read(line) if n_columns > 1 else self._row(line, cells)
        return self._row(line, cells)

    def drawn(self, line: str) -> Any:
        cells = self._full_row(line)
        if cells and not self.column_types.fit(cells):
            raise CannotSample
        return self.read(line)

    def end(self) -> list[Any]:
        pending, self._pending = self._pending, None
        if pending is None:
            return []
        if pending.may_be_stray:
            return self._line_by_line(pending.row)
        if "\n" in (text := pending.row.text()):
            raise _broken(text, "it never ends")
        return [self.unreadable(text, "is cut short inside quotes")]

    def names_in(self, lines: Sequence[str]) -> list[str]:
        return [name for name in self.columns.names if name.strip()]

    def describe(self, lines: Sequence[str]) -> str:
        return f"the table has columns 1 to {self.columns.n}; {listing(self.columns.names)}"

    def _full_row(self, line: str) -> list[str] | None:
        """The cells of a line that is a row by itself. None for a blank, comment or header."""
        columns = self.columns
        if not line or is_comment(line, self.dialect.separator, columns.n):
            return None
        with suppress(csv.Error):
            cells = self.dialect.split(line, columns.n)
            if tuple(cells) == columns.names and columns.is_header(cells):
                return None
            even = (line.count('"') - line.count('\\"')) % 2 == 0
            if even and len(cells) == columns.n and not columns.is_header(cells):
                return cells
        raise CannotSample

    def _row(self, text: str, cells: list[str]) -> Any:
        columns = self.columns
        if columns.is_header(cells):  # tables that were joined, perhaps with other columns
            self.columns = columns.under(cells)
            return None
        if columns.names and any(cells[columns.n :]):
            self.doubt = self.doubt or (
                f"some rows have more cells than the header, such as {text[:80]!r}; "
                f"{_QUOTE_SEPARATORS}, or their columns are shifted"
            )
            if self.request.names:
                remedy = f"{_QUOTE_SEPARATORS}, or give the column's number"
                return self.unreadable(text, f"has more cells than the header: {remedy}")
        if text.startswith("# "):
            return self.unreadable(text, "may be a comment or a row: remove it, or quote its cell")
        if not cells[0].strip() and not any(map(str.strip, cells)):
            return None
        picked = columns.pick(text, cells)
        if self.request.as_records:
            picked[0] = columns.as_record(cells)
        return picked

    def _is_full_without_quoting(self, line: str) -> bool:
        return self.dialect.separator == "\t" and line.count("\t") + 1 == self.columns.n

    def _is_log_line(self, line: str) -> bool:
        """Whether a line that ends inside quotes is a log's, and so starts no row.

        Such a line has a bare quote or several words before any separator, which the scanner can
        rule out without knowing the formats.
        """
        first = line.partition(self.dialect.separator)[0]
        is_likely = not first.startswith('"') and ('"' in first or first.count(" ") > 1)
        return bool(self._log) and is_likely and is_structured(line)

    def _extend(self, pending: _Pending, line: str) -> list[Any]:
        """The records that end with this line of an open row."""
        row, may_be_stray, n_full_lines = pending
        all_full = n_full_lines > 0 and self._is_full_without_quoting(line)
        self._pending = None
        try:
            cells = self.dialect.extend(row, line, self.columns.n)
        except csv.Error as error:
            if not may_be_stray:
                raise _broken(f"{row.text()}\n{line}", str(error)) from None
        else:
            if isinstance(cells, OpenRow):
                if cells.length <= MAX_LINE and not (all_full and n_full_lines >= _MAX_FULL_LINES):
                    self._pending = _Pending(
                        cells, may_be_stray, n_full_lines + 1 if all_full else 0
                    )
                    return []
                if not may_be_stray:
                    raise _broken(cells.text(), f"it is longer than {MAX_LINE >> 20} MiB")
            elif not may_be_stray or len(cells) == self.columns.n:
                text = f"{row.text()}\n{line}"
                return self._ambiguous(text) if all_full else [self._row(text, cells)]
        return self._line_by_line(row) + self.records(line.split("\n"))

    def _line_by_line(self, row: OpenRow) -> list[Any]:
        """The records of lines that followed a stray quote."""
        records = (self.read(line, alone=True) for line in row.text().split("\n"))
        return [cells for cells in records if cells is not NO_RECORD]

    def _ambiguous(self, text: str) -> list[Any]:
        remedy = (
            "may be one row with a line break in quotes, or several rows with stray quotes: "
            "save the table as CSV"
        )
        return [self.unreadable(text, remedy)] * (text.count("\n") + 1)


def _broken(text: str, why: str) -> DataError:
    return DataError(
        f"broken quotes in the row that starts {text[:80]!r} ({why}): close the quote, and double "
        "any quote inside a cell"
    )
