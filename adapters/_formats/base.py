"""What every reader of lines is, and what it is asked for."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from streammode._common import Unreadable

from .coercion import Spelling
from .fields import Field

NO_RECORD: Any = object()
"""What a directive, a comment or an unfinished row gives in place of cells."""


@dataclass(frozen=True)
class ParseOptions:
    """The fields that are wanted, and what the user has said about the text."""

    fields: tuple[Field, ...]
    format: str = "auto"
    separator: str | None = None
    header: bool | None = None
    encoding: str | None = None
    line_regex: re.Pattern[str] | None = None
    """What a whole line must match to have a value."""
    spelling: Spelling = field(default_factory=Spelling)

    @property
    def names(self) -> list[str]:
        return [name for name in self.fields if isinstance(name, str)]

    @property
    def numbers(self) -> list[int]:
        return [number for number in self.fields if isinstance(number, int)]

    @property
    def least_line(self) -> int:
        """The fewest bytes in any line with a value, its line break included."""
        return 1 + max(1, least_width(self.line_regex) if self.line_regex else 0)


class Reader(ABC):
    """Turns a line into a cell for each field, or into None, an Unreadable or NO_RECORD."""

    width: int
    """The fewest bytes, line break included, in a line that has a value or is unreadable.

    Sampling is uniform only if this is never too large.
    """
    line_by_line = True
    """Whether each line can be read on its own, as far as the head shows."""
    state: Any = None
    """All that earlier lines have said about later ones. It is immutable."""
    doubt = ""
    """What the user should be told about this reading."""
    words: str
    """How the text is read, such as "JSON behind a CRI prefix"."""

    @abstractmethod
    def read(self, line: str) -> Any:
        """The next line in order."""

    def records(self, lines: Sequence[str]) -> list[Any]:
        """The cells of each record that ends in these lines, which come next in order."""
        return [cells for cells in map(self.read, lines) if cells is not NO_RECORD]

    @abstractmethod
    def drawn(self, line: str) -> Any:
        """A line on its own, as `read` would give it. It may raise CannotSample."""

    @abstractmethod
    def describe(self, lines: Sequence[str]) -> str:
        """Which fields these lines do have, for an error message."""

    @property
    def likely_state(self) -> Any:
        """A guess at the state before any line that lies further on."""
        return self.state

    @property
    def is_mid_record(self) -> bool:
        return False

    def end(self) -> list[Any]:
        """The record that the end of the text leaves unfinished, if any."""
        return []

    def unreadable(self, line: str, remedy: str) -> Unreadable | None:
        """A line that is too short to hold the fields simply lacks them."""
        if len(line) + 1 < self.width:
            return None
        return Unreadable(f"{line[:120]!r}{'...' * (len(line) > 120)} {remedy}")


class Record:
    """The named fields that one format finds in a line, or in a part of one."""

    def __init__(self, kind: str, cells: dict[str, Any]) -> None:
        self.kind, self.cells = kind, cells

    def get(self, name: str) -> Any:
        return self.cells.get(name)

    def names(self) -> Iterable[str]:
        return self.cells

    def times(self) -> Iterator[Any]:
        """What may be the record's own time, the likeliest first."""
        yield self.get("time")

    def may_hide(self, name: str) -> bool:
        """Whether a field that was not found may be there all the same."""
        return False


def least_width(pattern: re.Pattern[str]) -> int:
    """The length of the shortest match, or 0 if Python's private parser will not tell."""
    try:
        return int(import_module("re._parser").parse(pattern.pattern, pattern.flags).getwidth()[0])
    except (ImportError, AttributeError):
        return 0
