"""Wrappers: what syslog, container runtimes and their tools put around a program's line."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

from .._io.encoding import without_colours
from .._support.patterns import deferred
from . import app_log, logfmt
from .base import Record, least_width
from .jsonl import JOURNAL_TIME

_ISO = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:[.,]\d++)?(?:Z|[-+]\d\d:?\d\d)?"
_BSD = r"[A-Z][a-z]{2} [ \d]?\d \d\d:\d\d:\d\d(?:\.\d++)?"
_LEVEL = r"(?i:trace|debug|info|notice|warn|warning|error|fatal|critical) "
_HOST = rf"(?!{_LEVEL})(?P<host>\w[\w.:-]*+)(?<!:)"
_PRIORITY = r"(?:<(?P<priority>\d{1,3})>)?"
_TAG = r"(?P<program>[^\s\[:=\"{]++)(?:\[(?P<pid>\d++)\]:?|:)(?: (?:@cee: ?)?|$)"
_ELEMENTS = r'(?:-|(?:\[(?:[^\]"]++|"(?:[^"\\]++|\\.)*+")*+\])++)'


class Wrapper(NamedTuple):
    """One kind of prefix before a program's line."""

    name: str
    """Leads the full names of its fields, as in `syslog.host`."""
    description: str
    pattern: str


WRAPPERS = [
    Wrapper(
        "cri",
        "a CRI prefix",
        rf"(?P<time>{_ISO}) (?P<stream>stdout|stderr) (?P<tag>[FP])(?::\w++)*+(?: |$)",
    ),
    Wrapper("syslog", "a syslog header", rf"{_PRIORITY}(?P<time>{_BSD}) {_HOST} (?:{_TAG})?"),
    Wrapper("syslog", "a syslog header", rf"{_PRIORITY}(?P<time>{_ISO}) {_HOST} {_TAG}"),
    Wrapper(
        "syslog",
        "a syslog header",
        r"<(?P<priority>\d{1,3})>1 (?P<time>\S++) (?P<host>\S++) (?P<program>\S++) "
        rf"(?:-|(?P<pid>\S++)) \S++ {_ELEMENTS}(?: |$)",
    ),
    Wrapper("kubectl", "a timestamp", rf"(?P<time>{_ISO}) "),
    Wrapper(
        "kubectl", "kubectl's prefix", r"\[pod/(?P<pod>[^\s/]++)/(?P<container>[^\s\]]++)\](?: |$)"
    ),
    Wrapper("compose", "a Compose prefix", r"(?P<container>\w[\w.-]*+) ++\|(?: |$)"),
]
"""The first that fits is taken."""
REPEATS = "repeats"
"""The field that tells how many messages a line of syslog stands for."""
FOLDED = deferred(r"(?:last )?message repeated (\d++) times?\b", re.ASCII)
_FOLDED_TEXT = deferred(r"message repeated (\d++) times?: \[ ?(.*)\]", re.ASCII)
NAMES = frozenset(
    f"{prefix}{name}"
    for wrapper in WRAPPERS
    for prefix in ("", f"{wrapper.name}.")
    for name in re.findall(r"P<(\w+)>", wrapper.pattern)
) | {"message", REPEATS}
_MAY_START = deferred(r"\d{4}-|[<\[]|[A-Z][a-z]{2} |[\w.-]++ ++\|", re.ASCII)


class Prefix(Record):
    """The fields of a wrapper's prefix, and the text that follows it."""

    def __init__(self, wrapper: Wrapper, match: re.Match[str]) -> None:
        super().__init__(wrapper.description, match.groupdict())
        self.name = wrapper.name
        self._line, self.inner = match.string, match.string[match.end() :]
        self.is_partial = self.values.get("tag") == "P"
        """Whether the runtime has cut a long line, of which this is not the last piece."""

    def get(self, name: str) -> Any:
        if name == REPEATS and self.name == "syslog":
            folded = FOLDED.match(self.inner)
            return folded[1] if folded else "1"
        return self.values.get(name.removeprefix(f"{self.name}."))

    def fallbacks(self) -> Sequence[Record]:
        """A bare timestamp may instead open an application's header, as MySQL's does."""
        if self.values.keys() != {"time"} or self.inner.lstrip().startswith("{"):
            return ()
        if logfmt.START.match(self.inner) or read_prefix(self.inner):
            return ()
        parts = app_log.read_app_line(self._line)
        return [part for part in parts if type(part) is app_log.AppLine and part.get("level")]

    def names(self) -> Iterable[str]:
        is_folded = self.name == "syslog" and FOLDED.match(self.inner)
        return [*self.values, REPEATS] if is_folded else self.values


def read_prefix(text: str) -> Prefix | None:
    for wrapper in WRAPPERS if _MAY_START.match(text) else ():
        if match := _compiled(wrapper).match(text):
            return Prefix(wrapper, match)
    return None


def unfolded(line: str, records: Sequence[Record]) -> tuple[str, Record] | None:
    """The line that "message repeated N times: [ text]" stands for, and a record with its N."""
    for record in records:
        if isinstance(record, Prefix) and record.name == "syslog":
            match = _FOLDED_TEXT.fullmatch(record.inner)
            if match and line.endswith(match[0]):
                return line.removesuffix(match[0]) + match[2], Record("", {REPEATS: match[1]})
    return None


def carried_line(values: dict[str, Any]) -> tuple[str, str] | None:
    """The carrier's name and the program's line, if this JSON object only carries one."""
    if "log" in values and ("stream" in values or "time" in values):
        carrier, line = "Docker's JSON", values["log"]
    elif JOURNAL_TIME in values:
        carrier, line = "the journal's JSON", values.get("MESSAGE")
    else:
        return None
    return (carrier, without_colours(line.rstrip("\r\n"))) if isinstance(line, str) else None


def least_prefix(name: str) -> int:
    """The length of the shortest line in which a wrapper gives one of NAMES."""
    group = "P<host>" if name == REPEATS else f"P<{name.rpartition('.')[2]}>"
    having = [w for w in WRAPPERS if name == "message" or group in w.pattern]
    return min(least_width(_compiled(wrapper)) for wrapper in having)


@cache
def _compiled(wrapper: Wrapper) -> re.Pattern[str]:
    return re.compile(wrapper.pattern, re.ASCII)
