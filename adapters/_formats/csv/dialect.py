"""How the rows of a table are split into cells, also when a quoted cell spans several lines."""

import csv
import re
from typing import Any, NamedTuple

from ..._io.lines import MAX_LINE
from ..._support.patterns import deferred

_BACKSLASHED = deferred(r'\\(["\\])')
_DOUBLED, _BACKSLASH = "doubled", "backslash"
"""The two ways to escape a quote inside quotes."""


class Unclosed(csv.Error):
    """The text ends inside quotes, so its row may go on in the next line."""


class OpenRow(NamedTuple):
    """The lines so far of a row that ends inside quotes.

    It is a linked list, so that it is immutable and adding a line copies nothing.
    """

    last_line: str
    before: "OpenRow | None"
    length: int
    escapes: tuple[str, ...]
    """The ways of escaping a quote under which the row is still open."""

    def text(self) -> str:
        lines: list[str] = []
        link: OpenRow | None = self
        while link:
            lines.append(link.last_line)
            link = link.before
        return "\n".join(reversed(lines))

    def __reduce__(self) -> Any:  # pickle would recurse once for each line
        return OpenRow, (self.text(), None, self.length, self.escapes)


class Dialect(NamedTuple):
    """The separator of a table, and the rules by which it splits a row."""

    separator: str
    padded: bool = False
    """Whether a space follows each separator."""

    def split(self, text: str, n_columns: int | None = None) -> list[str]:
        """The cells of a row. Raises csv.Error on bad quoting.

        A quote inside quotes is doubled or, if only that gives a full row, follows a backslash.
        """
        if '"' not in text:
            cells = text.split(self.separator)
            return [cell.lstrip(" ") for cell in cells] if self.padded else cells
        if '\\"' not in text:
            return self._parse(text, _DOUBLED)
        readings: list[list[str]] = []
        errors: list[csv.Error] = []
        for escape in (_DOUBLED, _BACKSLASH):
            try:
                readings.append(self._parse(text, escape))
            except csv.Error as error:
                errors.append(error)
        full = [cells for cells in readings if n_columns in (None, len(cells))]
        unclosed = [error for error in errors if isinstance(error, Unclosed)]
        if full or (readings and not unclosed):
            return (full or readings)[0]
        raise (unclosed or errors)[0]

    def split_alone(self, line: str) -> list[str]:
        """The cells of a line that no other continues. Most writers of TSV never quote."""
        try:
            return self.split(line)
        except csv.Error:
            if self.separator != "\t":
                raise
            return line.split("\t")

    def open_row(self, line: str) -> OpenRow:
        """Start a row with a line for which `split` has raised Unclosed."""
        return OpenRow(line, None, len(line), self._still_open(line, (_DOUBLED, _BACKSLASH)))

    def extend(self, row: OpenRow, line: str, n_columns: int | None = None) -> list[str] | OpenRow:
        """The row's cells if this line ends it, and else the longer row. It may raise csv.Error.

        The whole row is parsed at most twice, so the time is linear in its length.
        """
        escapes = self._still_open(f'"{line}', row.escapes) if '"' in line else row.escapes
        longer = OpenRow(line, row, row.length + len(line) + 1, escapes)
        if escapes == row.escapes:
            return longer
        try:
            return self.split(longer.text(), n_columns)
        except Unclosed:
            return longer

    def _still_open(self, text: str, escapes: tuple[str, ...]) -> tuple[str, ...]:
        if '\\"' not in text:  # the two ways then agree
            return escapes if self._ends_in_quotes(text, _DOUBLED) else ()
        return tuple(escape for escape in escapes if self._ends_in_quotes(text, escape))

    def _ends_in_quotes(self, text: str, escape: str) -> bool:
        try:
            self._parse(text, escape)
        except csv.Error as error:
            return isinstance(error, Unclosed)
        return False

    def _parse(self, text: str, escape: str) -> list[str]:
        if escape == _BACKSLASH:
            text = _BACKSLASHED.sub(_as_doubled, text)
        if csv.field_size_limit() < 2 * MAX_LINE:
            csv.field_size_limit(2 * MAX_LINE)
        rows = csv.reader(
            [text + "\n"], delimiter=self.separator, skipinitialspace=self.padded, strict=True
        )
        try:
            return next(rows)
        except csv.Error as error:
            raise Unclosed(error) if "end of data" in str(error) else error from None


def _as_doubled(match: re.Match[str]) -> str:
    return '""' if match[1] == '"' else "\\"
