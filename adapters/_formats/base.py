"""The interfaces of this package: what is asked of text, a reader, a format and its records."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from streammode._common import Unreadable

from .coercion import Spelling
from .fields import OWN_TIME, Field

NO_RECORD: Any = object()
"""What a directive, a comment or an unfinished row gives in place of cells."""


class Remark(str):
    """A reader's doubt that belongs in the result's note, and earns no warning."""

    __slots__ = ()


class SeveralRecords:
    """What a line gives in place of cells if it holds several records."""

    def __init__(self, records: list[Any]) -> None:
        self.records = records


@dataclass(frozen=True, eq=False, repr=False)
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
    pattern: re.Pattern[str] | None = None
    """The user's regex, whose named groups are a line's fields."""
    time: int | str | None = None
    """The field that the user has named as the time."""
    time_is_value: bool = False
    """Whether that field is also counted, or tested by a condition."""
    sizes: frozenset[Field] = frozenset()
    """The fields that are compared with a size. A count of bytes is given as a `ByteCount`."""

    nulls: bool = False
    """Whether a record counts without its fields."""
    as_records: bool = False
    """Whether a whole line is given as a dict of its named fields, if it has any."""

    @property
    def wants_names(self) -> bool:
        return self.as_records or bool(self.names)

    @property
    def wants_only_lines(self) -> bool:
        return self.fields == (None,) and not self.as_records

    @property
    def time_index(self) -> int | None:
        """The index of the field that is wanted as the time, and for nothing else."""
        if OWN_TIME in self.fields:
            return self.fields.index(OWN_TIME)
        is_wanted = self.time is not None and self.time in self.fields and not self.time_is_value
        return self.fields.index(self.time) if is_wanted else None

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
    """Turns a line into a cell for each field.

    In place of cells it may give None (no value), an Unreadable, NO_RECORD or SeveralRecords.
    """

    request: ParseOptions
    width: int
    """The fewest bytes, line break included, in a line that has a value or is unreadable.

    Sampling is uniform only if this is never too large.
    """
    line_by_line = True
    """Whether each line can be read on its own, as far as the head shows."""
    state: Any = None
    """All that earlier lines have said about later ones. It is immutable."""
    carries_time = False
    """Whether a line may take its time from an earlier one. See `resume`."""
    doubt = ""
    """What the user should be told about this reading."""
    description: str
    """How the text is read, such as "JSON behind a CRI prefix"."""

    @abstractmethod
    def read(self, line: str) -> Any:
        """The next line in order."""

    def records(self, lines: Sequence[str]) -> list[Any]:
        """The cells of each record that ends in these lines, which come next in order."""
        records = [cells for cells in map(self.read, lines) if cells is not NO_RECORD]
        if SeveralRecords not in set(map(type, records)):
            return records
        groups = (each.records if type(each) is SeveralRecords else [each] for each in records)
        return [cells for group in groups for cells in group]

    @abstractmethod
    def drawn(self, line: str) -> Any:
        """A line on its own, as `read` would give it. It may raise CannotSample."""

    @abstractmethod
    def describe(self, lines: Sequence[str]) -> str:
        """Which fields these lines do have, for an error message."""

    def names_in(self, lines: Sequence[str]) -> list[str]:
        """The names of the fields in these lines."""
        return []

    def resume(self, earlier: Iterator[str]) -> None:  # noqa: B027
        """Go on after lines that this reader has not read. They are given latest first.

        The reader takes only as many as it needs, and only once it needs them.
        """

    def record_time(self) -> Any:
        """The time that the next line takes, if it continues a record."""
        return None

    def continue_at(self, time: Any) -> None:  # noqa: B027
        """Go on after a record with this time."""

    def inspect(self, chunk: bytes) -> None:  # noqa: B027
        """Look for a reason for doubt in lines that the scanner may read."""

    @property
    def likely_state(self) -> Any:
        """A guess at the state before any line that lies further on."""
        return self.state

    def likely_first_record(self, lines: Sequence[str]) -> int:
        """A guess at which of these lines, from the middle of the text, first starts a record."""
        return 0

    @property
    def is_mid_record(self) -> bool:
        return False

    def end(self) -> list[Any]:
        """The record that the end of the text leaves unfinished, if any."""
        return []

    def unreadable(self, line: str, remedy: str) -> Unreadable | None:
        """None for a line that could not count anyway: it is too short, or has no match."""
        if len(line) + 1 < self.width:
            return None
        if self.request.line_regex and not self.request.line_regex.search(line):
            return None
        ellipsis = "..." if len(line) > 120 else ""
        return Unreadable(f"{line[:120]!r}{ellipsis} {remedy}", max_elements=line.count(",") + 1)


class Record:
    """The named fields that one format finds in a line, or in a part of one."""

    is_free_text = False
    """Whether no format has claimed the text, so that it may continue an earlier record."""

    def __init__(self, format_name: str, values: dict[str, Any]) -> None:
        self.format_name, self.values = format_name, values

    def get(self, name: str) -> Any:
        return self.values.get(name)

    def names(self) -> Iterable[str]:
        return self.values

    def time(self) -> Any:
        """The value that may be the record's own time."""
        return self.get("time")

    def fallbacks(self) -> Sequence["Record"]:
        """Looser readings of the text, which are asked only for what no layer of the line has."""
        return ()

    def counts_bytes(self, name: str) -> bool:
        """Whether the format defines this field as a number of bytes."""
        return False

    def may_hide(self, name: str) -> bool:
        """Whether a field that was not found may be there all the same."""
        return False

    def description(self) -> str:
        """The format's name as the user sees it, such as "an access log"."""
        return self.format_name


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LineFormat:
    """One format of a log's lines, as `registry` lists it."""

    name: str
    """What `format` calls it. It is empty if it cannot be asked for."""
    aliases: tuple[str, ...] = ()
    parse: Callable[[str], Record | None]
    """Gives None for a line of another format."""
    parse_if_named: Callable[[str], Record | None] | None = None
    """Replaces `parse` when the user has asked for this format."""
    min_width: Callable[[str], int]
    """Gives a length that no line falls below if it has a field of this name.

    Sampling is uniform only if this is never too large.
    """
    markers: tuple[str, ...] = ("",)
    """Every line of the format holds one of these, and `parse` is given no other line.

    The scanner hands such lines back to Python, so rare markers keep other formats fast.
    """
    native: bool = False
    """Whether the scanner has its own parser for the format."""
    samples: tuple[str, ...]
    """Synthetic lines, which the fuzzer and the tests of widths start from."""

    def read(self, text: str) -> Record | None:
        for marker in self.markers:
            if marker in text:
                return self.parse(text)
        return None


def least_width(pattern: re.Pattern[str]) -> int:
    """The length of the shortest match, or 0 if Python's private parser will not tell."""
    try:
        return int(import_module("re._parser").parse(pattern.pattern, pattern.flags).getwidth()[0])
    except (ImportError, AttributeError):
        return 0
