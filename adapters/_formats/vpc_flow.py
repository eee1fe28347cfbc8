"""The flow logs of an AWS VPC.

In S3 they have a header, and are read as a table whose separator is a space. CloudWatch gives the
default format without one, and that is read here, line by line.
"""

import re
from typing import Any

from .._support.patterns import deferred
from .base import LineFormat, Record

TIME = "start"
_HEADER = (
    "version account-id interface-id srcaddr dstaddr srcport dstport protocol packets bytes start "
    "end action log-status"
)
_NAMES = _HEADER.split()
_LINE = deferred(r"2 \w++ eni-\S++(?: \S++){10} (?:OK|NODATA|SKIPDATA) *+", re.ASCII)
_COLUMN_NAME = deferred(r"[a-z][a-z_-]*+", re.ASCII)


class Flow(Record):
    """A line in the default format. Athena spells the names with underscores, so those work too."""

    def get(self, name: str) -> Any:
        return self.values.get(name.replace("_", "-"))

    def time(self) -> Any:
        return self.values[TIME]


def is_header(line: str) -> bool:
    """Whether a line names the columns of a flow log, in the default format or a custom one."""
    names = line.rstrip(" ").split(" ")
    return ("srcaddr" in names or "dstaddr" in names or "interface-id" in names) and all(
        map(_COLUMN_NAME.fullmatch, names)
    )


def _read(text: str) -> Record | None:
    if not _LINE.fullmatch(text):
        return None
    return Flow("a VPC flow log", dict(zip(_NAMES, text.rstrip(" ").split(" "), strict=True)))


VPC_FLOW = LineFormat(
    name="vpc",
    parse=_read,
    min_width=lambda name: 2 * len(_NAMES),
    markers=(" eni-",),
    samples=(
        "2 123456789012 eni-0a1 192.0.2.7 10.0.0.1 4000 22 6 2 80 1740830400 1740830460 A OK",
    ),
)
