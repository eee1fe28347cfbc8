"""What every format is."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from itertools import tee
from typing import Any


class NotRows(Exception):
    """A drawn line shows that lines cannot be read on their own, so all must be counted."""


class Format(ABC):
    width: int
    """The fewest bytes that a line with a value can have, its line break included.

    Sampling is uniform only if this is never too large.
    """
    line_by_line = True
    """Whether each line is a record, as far as the head shows."""
    splittable = True
    """Whether any run of lines can be counted without the lines before it."""
    slowness = 5
    """About how long a count takes, beside one on a quick path."""
    doubt = ""
    """What the user should be told about this reading."""

    @abstractmethod
    def value(self, line: str) -> Any:
        """The value of a line on its own."""

    @abstractmethod
    def describe(self, lines: Sequence[str]) -> str:
        """Which fields these lines do have, for an error message."""

    def values(self, lines: Iterable[str]) -> Iterator[Any]:
        """The value of each record in consecutive lines."""
        return map(self.value, lines)

    def quick_values(self, chunk: bytes) -> Iterable[Any] | None:
        """`values` for whole lines of UTF-8, with text perhaps as bytes. None if not quicker."""
        return None


class Several(Format):
    """The tuple of several fields."""

    def __init__(self, formats: Sequence[Format]) -> None:
        self._formats = formats
        self.width = max(part.width for part in formats)
        self.line_by_line = all(part.line_by_line for part in formats)
        self.splittable = all(part.splittable for part in formats)

    def value(self, line: str) -> Any:
        return _whole(tuple(part.value(line) for part in self._formats))

    def values(self, lines: Iterable[str]) -> Iterator[Any]:
        copies = zip(self._formats, tee(lines, len(self._formats)), strict=True)
        return map(_whole, zip(*(part.values(copy) for part, copy in copies), strict=True))

    def describe(self, lines: Sequence[str]) -> str:
        return self._formats[0].describe(lines)


def listing(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    shown = ", ".join(repr(name[:60]) for name in distinct[:60])
    return (
        f"the fields are {shown}{', ...' * (len(distinct) > 60)}" if distinct else "none is named"
    )


def _whole(parts: tuple[Any, ...]) -> tuple[Any, ...] | None:
    return None if None in parts else parts
