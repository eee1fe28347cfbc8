"""Apache and nginx access logs, in the common and combined formats."""

import re
from collections.abc import Sequence

from .base import Format, listing
from .plain import least_width

_QUOTED = r'(?:[^"\\]++|\\.)*+'
ENTRY = re.compile(
    r"(?:(?P<vhost>[^\s:,]++(?::\d++|(?= [\d.]{7}| [\da-f]*+:))) )?"
    r"(?P<client>[^\s,]++)(?:, ?[^\s,]++)*+ "  # proxies may follow the client
    r"(?P<ident>\S++) (?P<user>[^ \[][^\[]*?) "
    rf'\[(?P<time>[^\]]{{10,}}+)\] "(?P<request>{_QUOTED})" (?P<status>\d\d\d) (?P<size>\d+|-)'
)
# The last quote may be missing: servers cut long lines.
_TAIL = re.compile(rf' "(?P<referrer>{_QUOTED})"(?: "(?P<agent>{_QUOTED}))?')
_REQUEST = re.compile(r"(?P<method>[A-Z-]++) (?P<path>.[^ ]*+.*?)(?: (?P<protocol>HTTP/[\d.]++))?$")
_NAMES = [*ENTRY.groupindex, *_TAIL.groupindex, *_REQUEST.groupindex]
_ALIASES = {
    "ip": "client",
    "host": "client",
    "remote_addr": "client",
    "remote_user": "user",
    "timestamp": "time",
    "time_local": "time",
    "url": "path",
    "uri": "path",
    "bytes": "size",
    "body_bytes_sent": "size",
    "referer": "referrer",
    "http_referer": "referrer",
    "user_agent": "agent",
    "http_user_agent": "agent",
}


class Access(Format):
    def __init__(self, name: str) -> None:
        self._name = _ALIASES.get(name.lower(), name.lower())
        self.width = least_width(ENTRY) + 1

    def value(self, line: str) -> str | None:
        match = ENTRY.match(line) if self._name in _NAMES else None
        if match and self._name in _REQUEST.groupindex:
            match = _REQUEST.match(match["request"])
        elif match and self._name in _TAIL.groupindex:
            match = _TAIL.match(line, match.end())
        return match[self._name] if match else None

    def describe(self, lines: Sequence[str]) -> str:
        return "in an access log " + listing(_NAMES)
