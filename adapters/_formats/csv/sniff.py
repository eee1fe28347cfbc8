"""Finds a table in the first lines of a text: its separator, its header and where rows start."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from ..._support.patterns import deferred
from ..fields import find_column
from .column_types import DATA_LIKE
from .dialect import Dialect, OpenRow, Unclosed

SEPARATORS = "\t;,|"
_DECLARATION = deferred(r'"?sep=(.)"?[,;\t]*$', re.IGNORECASE)
_NOT_DECIMAL = deferred(r"(?<!\d),|,(?!\d)")
_ROWS, _ROWS_BELOW = 400, 100


class Row(NamedTuple):
    """A row near the top of the text."""

    cells: list[str]
    start: int
    stop: int
    """The row takes up lines[start:stop]."""


class CsvGuess:
    """The first rows of a text, as one separator splits them."""

    def __init__(
        self, lines: Sequence[str], separator: str, start: int, names: Sequence[str]
    ) -> None:
        self.declared = start > 0
        filled = [line for line in lines[start:] if separator in line][:_ROWS_BELOW]
        padded = bool(filled) and filled[0].count(separator) == filled[0].count(separator + " ")
        padded = padded and all(separator + " " in line for line in filled)
        self.dialect = Dialect(separator, padded)
        self.is_prose = padded or (separator == "," and not any(map(_NOT_DECIMAL.search, filled)))
        """Whether the separator could as well be punctuation, or a decimal comma."""
        first = lines.index(filled[0]) if filled else 0
        self.rows = list(islice(_rows(lines, self.dialect, start), first + _ROWS))
        rows = [row for row in self.rows if not row.cells[0].startswith("#")] or self.rows
        if top := self._below_preamble(names):
            rows = [row for row in rows if row.start >= top.start] or rows
        widths = Counter(len(row.cells) for row in rows)
        # Titles and stack traces have one cell, and may outnumber the rows.
        wide = Counter({width: n for width, n in widths.items() if width > 1})
        use_wide = wide and 4 * wide.most_common(1)[0][1] >= len(rows) and wide.total() > 1
        self.n_columns, n_alike = ((wide if use_wide else widths).most_common(1) or [(0, 0)])[0]
        self.regularity = n_alike / len(rows) if self.n_columns > 1 else 0.0

    def header_with(self, names: Sequence[str]) -> Row | None:
        """The first row that has all these names, unless it stands among rows of data."""
        in_data, stop = False, 0
        for row in self.rows:
            if not self._is_title(row):
                is_apart = not in_data or row.start > stop
                if _has_all(row, names) and (is_apart or self._names_columns(row)):
                    return row
                # A row with gaps may be the top of a header that has two.
                in_data |= len(row.cells) >= self.n_columns and all(row.cells)
                stop = row.stop
        return None

    def first_row(self) -> Row:
        """The header or, without one, the first row of data."""
        first = next((row for row in self.rows if not self._is_title(row)), self.rows[0])
        # A title may hold separators of its own.
        full = (row for row in self.rows if len(row.cells) == self.n_columns)
        regular = next((row for row in full if not self._is_title(row)), first)
        return regular if regular is not first and self._names_columns(regular) else first

    def looks_like_header(self, row: Row) -> bool:
        recurs = any(
            cell and cell == other
            for cells in self.below(row)
            for cell, other in zip(row.cells, cells, strict=False)
        )
        return self._names_columns(row) or not (recurs or any(map(DATA_LIKE.match, row.cells)))

    def below(self, row: Row) -> list[list[str]]:
        rows = (other.cells for other in self.rows if other.start > row.start)
        return list(islice((cells for cells in rows if not cells[0].startswith("#")), _ROWS_BELOW))

    def _below_preamble(self, names: Sequence[str]) -> Row | None:
        """A header, if there is one that no row of its width precedes."""
        firsts = {len(row.cells): row for row in reversed(self.rows) if len(row.cells) > 1}
        widths = Counter(len(row.cells) for row in self.rows if len(row.cells) > 1)
        rows = [firsts[width] for width, n in widths.most_common(3) if n > 1]
        named = (row for row in rows if _has_all(row, names))
        return next(named, None) or next(filter(self._names_columns, rows[:1]), None)

    def _names_columns(self, row: Row) -> bool:
        """Whether the row has words only, and one of them stands above a column of numbers."""
        below = [cells for cells in self.below(row) if cells != row.cells]
        if not below or any(map(DATA_LIKE.match, row.cells)):
            return False
        columns = list(zip(row.cells, *below, strict=False))
        return not any(name in cells for name, *cells in columns if name) and any(
            name.strip() and all(map(DATA_LIKE.match, cells)) for name, *cells in columns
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


def find_layouts(
    lines: Sequence[str], separators: str, preferred: str | None, names: Sequence[str]
) -> list[CsvGuess]:
    """A guess for each separator that gives any row. The one most like a table comes first."""

    def likeness(guess: CsvGuess) -> tuple[object, ...]:
        separator = guess.dialect.separator
        named = bool(names) and guess.n_columns > 1 and guess.header_with(names) is not None
        return named, guess.regularity, not guess.is_prose, separator in (preferred, "\t")

    if lines and (declared := _DECLARATION.match(lines[0])):
        guesses = [CsvGuess(lines, declared[1], 1, names)]
    else:
        present = [s for s in separators if any(s in line for line in lines)]
        if preferred == "\t" and preferred in present:
            present = [preferred]
        guesses = [CsvGuess(lines, s, 0, names) for s in present or preferred or ","]
    return sorted((guess for guess in guesses if guess.rows), key=likeness, reverse=True)


def is_comment(line: str, separator: str, n_columns: int) -> bool:
    """Whether the line starts with # and lacks the cells of a row. `#ff0000,red` is data."""
    if not line.startswith("#") or line.count(separator) + 1 == n_columns:
        return False
    return separator not in line or (line[1] in " #" and f'{separator}"' not in line)


def _has_all(row: Row, names: Sequence[str]) -> bool:
    return bool(names) and all(find_column(name, row.cells) is not None for name in names)


def _rows(lines: Sequence[str], dialect: Dialect, start: int) -> Iterator[Row]:
    while start < len(lines):
        cells, stop = row_at(lines, dialect, start)
        if any(map(str.strip, cells)):
            yield Row(cells, start, stop)
        start = stop


def row_at(lines: Sequence[str], dialect: Dialect, start: int) -> tuple[list[str], int]:
    """The cells of the row that starts at this line, and the index of the line after it."""
    first = lines[start]
    try:
        return dialect.split(first), start + 1
    except csv.Error as error:
        may_go_on = isinstance(error, Unclosed) and not first.startswith("#")
    with suppress(csv.Error):
        row = dialect.open_row(first)
        following = lines[start + 1 : start + _ROWS_BELOW] if may_go_on else ()
        for stop, line in enumerate(following, start + 2):
            extended = dialect.extend(row, line)
            if not isinstance(extended, OpenRow):
                return extended, stop
            row = extended
    return first.split(dialect.separator), start + 1
