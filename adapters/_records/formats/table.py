"""CSV and TSV: rows, and one column of them."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from streammode import DataError

from .base import Format, NotRows, listing

MAX_CELL = 32 << 20


class Dialect(NamedTuple):
    separator: str
    padded: bool = False
    """Whether a space follows each separator."""

    def split(self, line: str, more: Iterable[str] = ()) -> list[str]:
        """The cells of the row that starts with this line. Raises csv.Error on bad quoting."""
        if '"' not in line:
            cells = line.split(self.separator)
            return [cell.lstrip(" ") for cell in cells] if self.padded else cells
        if csv.field_size_limit() < MAX_CELL:
            csv.field_size_limit(MAX_CELL)
        lines = (text + "\n" for text in chain([line], more))
        rows = csv.reader(
            lines, delimiter=self.separator, skipinitialspace=self.padded, strict=True
        )
        return next(rows)


class Table(Format):
    splittable = False

    def __init__(
        self, dialect: Dialect, first_row: list[str], column: int, *, header: bool, head: list[str]
    ) -> None:
        self._dialect = dialect
        self._first_row = first_row
        self._column = column
        self.name = first_row[column] if header and column < len(first_row) else None
        self._names = frozenset(first_row if header and len(first_row) > 1 else ())
        self.width = max(column + 1, 2)
        try:
            for line in head:
                self.value(line)
        except NotRows:
            self.line_by_line = False

    def value(self, line: str) -> str | None:
        if not line:
            return None
        try:
            cells = self._dialect.split(line)
        except csv.Error:
            raise NotRows from None
        if line.count('"') % 2 or len(cells) != len(self._first_row):
            raise NotRows
        if self._is_header(cells):
            if cells != self._first_row:
                raise NotRows
            return None
        return _cell(cells, self._column)

    def values(self, lines: Iterable[str]) -> Iterator[str | None]:
        lines, column = iter(lines), self._column
        for line in lines:
            cells = self._row(line, lines)
            if self._is_header(cells):  # tables that were joined, perhaps with another order
                if cells != self._first_row and self.name:
                    column = cells.index(self.name)
                else:
                    column = self._column
                yield None
                continue
            if self._names and any(cells[len(self._first_row) :]):
                self.doubt = self.doubt or (
                    f"some rows have more cells than the header, such as {line[:80]!r}; quote "
                    "the cells that hold the separator, or their columns are shifted"
                )
            yield _cell(cells, column)

    def describe(self, lines: Sequence[str]) -> str:
        return f"the table has columns 1 to {len(self._first_row)}; {listing(self._first_row)}"

    def _is_header(self, cells: list[str]) -> bool:
        return bool(cells) and cells[0] in self._names and self._names == set(cells)

    def _row(self, line: str, more: Iterator[str]) -> list[str]:
        try:
            return self._dialect.split(line)
        except csv.Error as error:
            literal = line.split(self._dialect.separator)
            # Most writers of TSV know no quoting, so a full row stands as it is.
            if self._dialect.separator == "\t" and len(literal) == len(self._first_row):
                return literal
            problem = error
        following = next(more, None)
        if following is None and "end of data" in str(problem):
            return []  # a last line that was cut inside quotes
        try:
            return self._dialect.split(line, chain([following or ""], more))
        except csv.Error as error:
            raise DataError(
                f"broken quotes in the row that starts {line[:80]!r} ({error}): close the quote, "
                "and double any quote inside a cell"
            ) from None


def _cell(cells: list[str], column: int) -> str | None:
    if len(cells) <= column:
        return None
    return cells[column] if cells[column].strip() or any(map(str.strip, cells)) else None
