"""How the rows of a table are cut into cells."""

import csv
import re
from typing import NamedTuple

from ..._io.lines import MAX_LINE
from ..._support.patterns import deferred

_BACKSLASHED = deferred(r'\\(["\\])')


class Unclosed(csv.Error):
    """The text ends inside quotes, so its row may go on in the next line."""


class Dialect(NamedTuple):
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
            return self._parse(text)
        readings: list[list[str]] = []
        errors: list[csv.Error] = []
        for spelling in (text, _BACKSLASHED.sub(_doubled, text)):
            try:
                readings.append(self._parse(spelling))
            except csv.Error as error:
                errors.append(error)
        full = [cells for cells in readings if n_columns in (None, len(cells))]
        unclosed = [error for error in errors if isinstance(error, Unclosed)]
        if full or (readings and not unclosed):
            return (full or readings)[0]
        raise (unclosed or errors)[0]

    def split_alone(self, line: str) -> list[str]:
        """The cells of a line that no other continues. Most writers of TSV know no quoting."""
        try:
            return self.split(line)
        except csv.Error:
            if self.separator != "\t":
                raise
            return line.split("\t")

    def _parse(self, text: str) -> list[str]:
        if csv.field_size_limit() < MAX_LINE:
            csv.field_size_limit(MAX_LINE)
        rows = csv.reader(
            [text + "\n"], delimiter=self.separator, skipinitialspace=self.padded, strict=True
        )
        try:
            return next(rows)
        except csv.Error as error:
            raise Unclosed(error) if "end of data" in str(error) else error from None


def _doubled(match: re.Match[str]) -> str:
    return '""' if match[1] == '"' else "\\"
