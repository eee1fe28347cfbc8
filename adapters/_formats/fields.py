"""The ways to name a field of a record, and how a name is found in a schema."""

from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from itertools import chain
from typing import Any

from streammode import DataError


class OwnTime(Enum):
    """The type of OWN_TIME. An enum stays itself when it is pickled."""

    OWN_TIME = "time"


OWN_TIME = OwnTime.OWN_TIME
"""The record's own time, wherever its source or format keeps that."""

IDLE: Any = object()
"""What a live source gives in place of a record's cells, while none arrives."""

Field = int | str | OwnTime | None
"""A number from 1, a name, the record's own time, or None for the whole record."""

TIME_NAMES = (
    "@timestamp",
    "timestamp",
    "time",
    "ts",
    "datetime",
    "event_time",
    "eventTime",
    "time_local",
    "time_iso8601",
    "created_at",
    "date",
    "Timestamp",
    "Time",
    "Date",
)
"""The usual names of a record's time, the likeliest first."""
RARE_TIME_NAMES = (
    "@t",  # Serilog
    "asctime",  # Python
    "t.$date",  # MongoDB
    "timeMillis",  # log4j
    "timeUnixNano",  # OpenTelemetry
    "start_time",  # Envoy
    "StartUTC",  # Traefik
    "EdgeStartTimestamp",  # Cloudflare
    "TimeGenerated",  # Azure
)
"""These are tried in a line of a log that has no time under a usual name."""


class ByteCount(str):
    """A cell that its format defines as a number of bytes, for conditions such as `size>1MB`."""

    __slots__ = ()


def as_field(text: str) -> int | str:
    return int(text) if text.removeprefix("-").isdecimal() else text


def find_column(name: str, names: Sequence[Any], *, exact: bool = False) -> int | None:
    """The index of a name in a schema or a header.

    Unless it must be `exact`, a name that no column has is tried as the text of a label such as
    7, and then without regard to letter case and spaces.
    """
    spellings: list[Callable[[Any], Any]] = [lambda own: own, str, folded]
    for spell in spellings[:1] if exact else spellings:
        found = [index for index, own in enumerate(names) if spell(own) == spell(name)]
        if len(found) > 1:
            raise DataError(
                f"several columns are named {name!r}: rename one, or give the number of one"
            )
        if found:
            return found[0]
    return None


def folded(name: Any) -> str:
    return " ".join(str(name).split()).casefold()


def locate(
    field: int | str | OwnTime, columns: Sequence[Any], *, exact: bool = True
) -> tuple[Any, str]:
    """The column of a schema that holds a field, and the dotted path that leads on inside it."""
    if field is OWN_TIME:
        names = (name for name in TIME_NAMES if name in columns)
        folded_names = (c for name in TIME_NAMES for c in columns if folded(c) == folded(name))
        if (found := next(chain(names, folded_names), None)) is not None:
            return found, ""
        raise DataError(
            f"no column has a usual name for a time: give time= (--time); {listing(columns)}"
        )
    if isinstance(field, int):
        if field > len(columns):
            raise DataError(f"there is no column {field}; {listing(columns)}")
        return columns[field - 1], ""
    ends = [len(field), *(end for end, letter in enumerate(field) if letter == ".")]
    for is_exact in dict.fromkeys([True, exact]):
        for end in ends:
            if (index := find_column(field[:end], columns, exact=is_exact)) is not None:
                return columns[index], field[end + 1 :]
    raise DataError(f"no column is named {field!r}; {listing(columns)}")


def listing(names: Iterable[object]) -> str:
    distinct = list(dict.fromkeys(map(str, names)))
    shown = ", ".join(repr(name[:60]) for name in distinct[:60])
    if len(distinct) > 60:
        shown += ", ..."
    return f"the fields are {shown}" if distinct else "none is named"
