"""CSV and TSV: rows, and the columns of them that are wanted."""

import csv
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from streammode import DataError
from streammode._engine import CannotSample

from ..._io.lines import check_length
from ..._support.patterns import deferred
from ..base import NO_RECORD, ParseOptions, Reader
from ..dispatch import is_structured
from ..fields import listing
from ..log import LogLineReader
from .column_types import ColumnTypes
from .columns import Columns
from .dialect import Dialect, Unclosed
from .sniff import is_comment

_CLOSES = deferred(r'(?:[^"]++|"")*+"|.*\\"')
_WIDE = "quote the cells that hold the separator"


class _Open(NamedTuple):
    """The lines so far of a row that stands inside quotes, the last one first."""

    line: str
    before: Any
    length: int

    def text(self) -> str:
        lines, link = [], self
        while link:
            lines.append(link.line)
            link = link.before
        return "\n".join(reversed(lines))

    def __reduce__(self) -> Any:  # without recursion
        return _Open, (self.text(), None, self.length)


class CsvReader(Reader):
    def __init__(
        self, request: ParseOptions, dialect: Dialect, columns: Columns, head: Sequence[str]
    ) -> None:
        self.request, self.dialect, self.columns = request, dialect, columns
        self._open: _Open | None = None
        self._log = LogLineReader(request) if request.names and not request.numbers else None
        self.width = max(columns.min_cells, request.least_line)
        if self._log:
            self.width = min(self.width, self._log.width)
        self.words = f"a table split on {dialect.separator!r}, with "
        self.words += "a header" if columns.names else "no header"
        self.column_types = ColumnTypes([])
        try:
            self.column_types = ColumnTypes([cells for cells in map(self._full_row, head) if cells])
        except CannotSample:
            self.line_by_line = False

    @property
    def state(self) -> tuple[Columns, _Open | None]:
        return self.columns, self._open

    @state.setter
    def state(self, state: tuple[Columns, _Open | None]) -> None:
        self.columns, self._open = state

    @property
    def likely_state(self) -> tuple[Columns, None]:
        return self.columns, None

    @property
    def is_mid_record(self) -> bool:
        return self._open is not None

    def read(self, line: str) -> Any:
        if self._open:
            return self._go_on(self._open, line)
        if not line:
            return None
        n_columns, separator = self.columns.n, self.dialect.separator
        if line[0] == "#" and is_comment(line, separator, n_columns):
            return NO_RECORD
        try:
            cells = self.dialect.split(line, n_columns)
        except csv.Error as error:
            cells = line.split(separator)
            # Most writers of TSV know no quoting, so a full row stands as it is.
            if separator != "\t" or len(cells) != n_columns:
                return self._misquoted(line, error)
        if self._log and (len(cells) != n_columns or line[0] == "{") and is_structured(line):
            return self._log.read(line) if n_columns > 1 else self._row(line, cells)
        return self._row(line, cells)

    def drawn(self, line: str) -> Any:
        cells = self._full_row(line)
        if cells and not self.column_types.fit(cells):
            raise CannotSample
        return self.read(line)

    def end(self) -> list[Any]:
        row, self._open = self._open, None
        if row and "\n" in (text := row.text()):
            raise _broken(text, "it never ends")
        return [self.unreadable(row.line, "is cut short inside quotes")] if row else []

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
                f"some rows have more cells than the header, such as {text[:80]!r}; {_WIDE}, or "
                "their columns are shifted"
            )
            if self.request.names:
                remedy = f"has more cells than the header: {_WIDE}, or give the column's number"
                return self.unreadable(text, remedy)
        if text.startswith("# "):
            return self.unreadable(text, "may be a comment or a row: remove it, or quote its cell")
        if not cells[0].strip() and not any(map(str.strip, cells)):
            return None
        return columns.pick(text, cells)

    def _misquoted(self, line: str, error: csv.Error) -> Any:
        if self._log and is_structured(line):
            return self._log.read(line)
        if isinstance(error, Unclosed):
            self._open = _Open(line, None, len(line))
            return NO_RECORD
        return self.unreadable(line, "has broken quotes: double any quote inside a cell")

    def _go_on(self, before: _Open, line: str) -> Any:
        self._open = row = _Open(line, before, before.length + len(line) + 1)
        check_length(row.length, "a row in quotes")
        if not _CLOSES.match(line):
            return NO_RECORD
        text = row.text()
        try:
            cells = self.dialect.split(text, self.columns.n)
        except Unclosed:
            return NO_RECORD
        except csv.Error as error:
            raise _broken(text, str(error)) from None
        self._open = None
        return self._row(text, cells)


def _broken(text: str, why: str) -> DataError:
    return DataError(
        f"broken quotes in the row that starts {text[:80]!r} ({why}): close the quote, and double "
        "any quote inside a cell"
    )
