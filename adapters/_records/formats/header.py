"""Finds a table in the first lines of a text: its separator, its header and where rows start."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from streammode import DataError

from .base import listing
from .table import Dialect

_SEPARATORS = "\t;,|"  # among equals the earlier wins: semicolons come with decimal commas
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*$', re.IGNORECASE)
_ROWS = 100
_TITLE_ROWS = 30
_DATA_LIKE = re.compile(r"\s*(?:[-+$€£]?[.,]?\d[\d\s.,:/TZ+%-]*$|\d{4}-\d\d|[\[{])")


class Row(NamedTuple):
    cells: list[str]
    start: int
    stop: int
    """The row takes up lines[start:stop]."""


class Layout:
    """The first rows of a text, as one separator splits them."""

    def __init__(self, lines: Sequence[str], separator: str, start: int) -> None:
        self.declared = start > 0
        filled = [line for line in lines[start : start + _ROWS] if separator in line]
        padded = bool(filled) and filled[0].count(separator) == filled[0].count(separator + " ")
        padded = padded and all(separator + " " in line for line in filled)
        self.dialect = Dialect(separator, padded)
        self.rows = list(islice(_rows(lines, self.dialect, start), _ROWS))
        widths = Counter(len(row.cells) for row in self.rows)
        # Titles and stack traces have one cell, and may outnumber the rows.
        wide = Counter({width: n for width, n in widths.items() if width > 1})
        use_wide = wide and 4 * wide.most_common(1)[0][1] >= len(self.rows) and wide.total() > 1
        self.n_columns, n_alike = ((wide if use_wide else widths).most_common(1) or [(0, 0)])[0]
        self.regularity = n_alike / len(self.rows) if self.n_columns > 1 else 0.0

    def header_with(self, name: str) -> tuple[Row, int] | None:
        """The first row that names this column, and the column's index."""
        for row in self.rows[:_TITLE_ROWS]:
            if not self._is_title(row):
                for fold in (str, _folded):
                    found = [i for i, cell in enumerate(row.cells) if fold(cell) == fold(name)]
                    if len(found) > 1:
                        raise DataError(
                            f"several columns are named {name!r}: give the number of one"
                        )
                    if found:
                        return row, found[0]
                # A row with gaps may be the top of a header that has two.
                if len(row.cells) >= self.n_columns > 2 and all(row.cells):
                    break
        return None

    def first_row(self) -> Row:
        """The header or, without one, the first row of data."""
        rows = [row for row in self.rows if not self._is_title(row)] or self.rows
        # A title may hold separators of its own.
        regular = next((row for row in rows if len(row.cells) == self.n_columns), rows[0])
        return regular if regular is not rows[0] and self._names_columns(regular) else rows[0]

    def looks_like_header(self, row: Row) -> bool:
        recurs = any(
            cell and cell == other
            for cells in self._below(row)
            for cell, other in zip(row.cells, cells, strict=False)
        )
        return self._names_columns(row) or not (recurs or any(map(_DATA_LIKE.match, row.cells)))

    def check_fits(self, header: Row) -> None:
        """If every row has more cells than there are names, any name may be over the wrong one."""
        rows = [cells for cells in self._below(header) if not cells[0].startswith("#")]
        if len(header.cells) > 1 and rows and all(any(r[len(header.cells) :]) for r in rows):
            raise DataError(
                f"the header has {len(header.cells)} names, but the rows have more cells: mend "
                "the header, or give the column's number"
            )
        if header.cells[0] == "#fields":  # Zeek's marker is no column
            raise DataError("the header starts with '#fields': remove that, or give a number")

    def no_column(self, name: str) -> DataError:
        return DataError(
            f"no column is named {name!r}; {listing(self.first_row().cells)}. "
            "If that is not a header, give the column's number"
        )

    def _below(self, row: Row) -> list[list[str]]:
        return [other.cells for other in self.rows if other.start > row.start]

    def _names_columns(self, row: Row) -> bool:
        """Whether the row has words only, and one of them stands above a column of numbers."""
        below = [cells for cells in self._below(row) if cells != row.cells]
        if not below or any(map(_DATA_LIKE.match, row.cells)):
            return False
        columns = list(zip(row.cells, *below, strict=False))
        return not any(name in cells for name, *cells in columns if name) and any(
            name.strip() and all(map(_DATA_LIKE.match, cells)) for name, *cells in columns
        )

    def _is_title(self, row: Row) -> bool:
        """A title is one cell above a wider table, perhaps padded with empty ones."""
        alone = bool(row.cells[0].strip()) and not any(map(str.strip, row.cells[1:]))
        return self.n_columns > 1 and (alone or row.cells[0].startswith("# ")) and self._above(row)

    def _above(self, row: Row) -> bool:
        """Whether the row is narrower than the table, or stands above a row like a header."""
        if len(row.cells) != self.n_columns:
            return True
        below = (r for r in self.rows if r.start > row.start and any(map(str.strip, r.cells[1:])))
        following = next(below, None)
        return following is not None and self.looks_like_header(following)


def find_layout(lines: Sequence[str], preferred: str | None) -> Layout | None:
    """The reading of the lines that is most like a table. None if they are all empty."""
    if lines and (declared := _DECLARATION.match(lines[0])):
        layouts = [Layout(lines, declared[1], 1)]
    else:
        present = [s for s in _SEPARATORS if any(s in line for line in lines[:_TITLE_ROWS])]
        if preferred == "\t" and preferred in present:
            present = [preferred]
        layouts = [Layout(lines, separator, 0) for separator in present or ","]
    best = max(layouts, key=lambda layout: layout.regularity)
    return best if best.rows else None


def _rows(lines: Sequence[str], dialect: Dialect, start: int) -> Iterator[Row]:
    while start < len(lines):
        more = iter(range(start + 1, len(lines)))
        try:
            cells = dialect.split(lines[start], (lines[index] for index in more))
            stop = next(more, len(lines))
        except csv.Error:
            cells, stop = lines[start].split(dialect.separator), start + 1
        if any(map(str.strip, cells)):
            yield Row(cells, start, stop)
        start = stop


def _folded(name: str) -> str:
    return " ".join(name.split()).casefold()
