"""The ways to name a field of a record, and how a name is found in a schema."""

from collections.abc import Iterable, Sequence
from enum import Enum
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


def as_field(text: str) -> int | str:
    return int(text) if text.removeprefix("-").isdecimal() else text


def locate(field: int | str | OwnTime, columns: Sequence[Any]) -> tuple[Any, str]:
    """The column of a schema that holds a field, and the dotted path that leads on inside it."""
    if field is OWN_TIME:
        if found := next((name for name in TIME_NAMES if name in columns), None):
            return found, ""
        raise DataError(
            f"no column has a usual name for a time: give time= (--time); {listing(columns)}"
        )
    if isinstance(field, int):
        if field > len(columns):
            raise DataError(f"there is no column {field}; {listing(columns)}")
        return columns[field - 1], ""
    if list(columns).count(field) > 1:
        raise DataError(f"several columns are named {field!r}: rename one")
    if field in columns:
        return field, ""
    for column in columns:
        if field.startswith(f"{column}."):
            return column, field.removeprefix(f"{column}.")
    raise DataError(f"no column is named {field!r}; {listing(columns)}")


def listing(names: Iterable[object]) -> str:
    distinct = list(dict.fromkeys(map(str, names)))
    shown = ", ".join(repr(name[:60]) for name in distinct[:60])
    return (
        f"the fields are {shown}{', ...' * (len(distinct) > 60)}" if distinct else "none is named"
    )
