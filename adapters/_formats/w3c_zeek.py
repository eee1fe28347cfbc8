"""Logs whose directives list their fields: W3C (IIS, CloudFront) and Zeek."""

import re
from functools import cache
from typing import Any, NamedTuple

from .._support.patterns import deferred
from .access import usual_name
from .base import Record
from .timestamps import named_time

DIRECTIVE = deferred(
    r"#(?:(?:Software|Version|Date|Fields|Remark|Start-Date|End-Date):"
    r"|separator \\x|(?:set_separator|empty_field|unset_field|path|open|close|fields|types)\t)"
)
_W3C_CELL = re.compile(r'"((?:[^"]++|"")*+)"(?!\S)|(\S++)', re.ASCII)
_W3C_NAMES = {
    "client": "c-ip",
    "user": "cs-username",
    "method": "cs-method",
    "path": "cs-uri-stem",
    "pathname": "cs-uri-stem",
    "query": "cs-uri-query",
    "status": "sc-status",
    "size": "sc-bytes",
    "referrer": "cs(referer)",
    "agent": "cs(user-agent)",
}
_W3C_HOSTS = ("cs-host", "x-host-header", "cs(host)")


class FieldList(NamedTuple):
    """The names that a directive gives to the columns of the rows below it."""

    format_name: str
    names: tuple[str, ...]

    def row(self, line: str) -> Record | None:
        """The line as a row, if it has a cell for each name."""
        if self.format_name == "Zeek" or "\t" in line:
            cells = line.split("\t")
        elif '"' in line:
            cells = [bare or quoted.replace('""', '"') for quoted, bare in _W3C_CELL.findall(line)]
        else:
            cells = line.rstrip(" ").split(" ")
        return _Row(self, cells) if len(cells) == len(self.names) else None


class _Row(Record):
    """A row under a list of fields."""

    def __init__(self, listed: FieldList, cells: list[str]) -> None:
        self.format_name, self._listed, self._row = f"a {listed.format_name} log", listed, cells

    def get(self, name: str) -> str | None:
        column = column_of(self._listed, name)
        cell = None if column is None else self._row[column]
        if self._listed.format_name == "Zeek" and cell in ("-", "(empty)"):
            return None if cell == "-" else ""
        return cell

    def names(self) -> tuple[str, ...]:
        return self._listed.names

    def counts_bytes(self, name: str) -> bool:
        column = column_of(self._listed, name)
        return column is not None and self._listed.names[column] in ("sc-bytes", "cs-bytes")

    def time(self) -> Any:
        date, clock = self.get("date"), self.get("time")
        if date and clock:
            return f"{date}T{clock}Z"  # W3C prescribes UTC
        return named_time(self.get)


def field_list(directive: str) -> FieldList | None:
    if directive.startswith("#Fields:"):
        return FieldList("W3C", tuple(directive.removeprefix("#Fields:").split()))
    if directive.startswith("#fields\t"):
        return FieldList("Zeek", tuple(directive.rstrip().split("\t")[1:]))
    return None


@cache
def column_of(listed: FieldList, name: str) -> int | None:
    if name in listed.names:
        return listed.names.index(name)
    folded = [own.lower() for own in listed.names]
    hosts = _W3C_HOSTS if name.lower() == "host" else ()
    wanted = (name.lower(), *hosts, _W3C_NAMES.get(usual_name(name)))
    return next((folded.index(own) for own in wanted if own in folded), None)
