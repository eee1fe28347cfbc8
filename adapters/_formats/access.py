"""Access logs: Apache's and nginx's common and combined formats, and those of AWS."""

import re
from collections.abc import Iterable
from functools import cache

from .._support.patterns import deferred
from .base import Record, least_width
from .logfmt import pairs

_QUOTED = r'(?:[^"\\]++|\\.)*+'
_WEB = (
    r"(?:(?P<vhost>[^\s:,]++(?::\d++|(?= \"?(?:[\d.]{7}|[\da-f]*+:)))) )?"
    # Proxies may follow the client, in quotes or not.
    r'"?(?P<client>[^\s,"]++)(?:, ?[^\s,"]++)*+"? '
    # A user's name may hold spaces, but not the dashes that would follow an unknown prefix.
    r"(?P<ident>\S++) (?P<user>\S++|(?<= - )(?:(?!- )[^ \[]++ )+?(?!- )[^ \[]++) "
    rf'\[(?P<time>[^\]]{{10,}}+)\] "(?P<request>{_QUOTED})" (?P<status>\d\d\d) (?P<size>\d++|-)'
    # The last quote may be missing: servers cut long lines.
    rf'(?: "(?P<referrer>{_QUOTED})"(?: "(?P<agent>{_QUOTED})"?'
    rf'(?: "(?P<forwarded_for>{_QUOTED})")?)?)?'
)
_BALANCER = (
    r"(?:(?P<type>https?|h2|grpcs|wss?) (?P<time>\d{4}-\S++) )?(?P<elb>\S++) "
    r"\[?(?P<client>[\da-f.:]+)\]?:(?P<client_port>\d++) (?P<target>\S++) "
    r"(?P<request_processing_time>[-\d.]++) (?P<target_processing_time>[-\d.]++) "
    r"(?P<response_processing_time>[-\d.]++) (?P<status>\d++|-) (?P<target_status>\d++|-) "
    rf'(?P<received_bytes>\d++) (?P<size>\d++) "(?P<request>{_QUOTED})"'
    rf'(?: "(?P<agent>{_QUOTED})"(?: (?P<ssl_cipher>\S++) (?P<ssl_protocol>\S++)'
    rf'(?: (?P<target_group>\S++) "(?P<trace_id>{_QUOTED})"(?: "(?P<vhost>{_QUOTED})")?)?)?)?'
)
_BUCKET = (
    r"(?P<bucket_owner>\S++) (?P<bucket>\S++) \[(?P<time>[^\]]{10,}+)\] (?P<client>\S++) "
    r"(?P<user>\S++) (?P<request_id>\S++) (?P<operation>[A-Z]\w*+\.\S++) (?P<key>\S++) "
    rf'(?:"(?P<request>{_QUOTED})"|-) (?P<status>\d++|-) (?P<error_code>\S++) (?P<size>\d++|-)'
    r"(?: (?P<object_size>\S++) (?P<total_time>\S++) (?P<turn_around_time>\S++) "
    rf'(?:"(?P<referrer>{_QUOTED})"|-) (?:"(?P<agent>{_QUOTED})"|-))?'
)
_KINDS = {"an access log": _WEB, "a load balancer's log": _BALANCER, "an S3 access log": _BUCKET}
_REQUEST = deferred(
    r"(?P<method>[A-Z-]++) (?P<path>.[^ ]*+.*?)(?: (?P<protocol>HTTP/[\d.]++))?$", re.ASCII
)
_ORIGIN = deferred(r"^\w++://[^/]*+")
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
    "http_x_forwarded_for": "forwarded_for",
}
NAMES = frozenset(re.findall(r"P<(\w+)>", _WEB + _BALANCER + _BUCKET + _REQUEST.pattern))


class Access(Record):
    def __init__(self, kind: str, match: re.Match[str]) -> None:
        self.kind, self._match = kind, match

    def get(self, name: str) -> str | None:
        match, usual = self._match, usual_name(name)
        if usual in match.re.groupindex:
            return match[usual]
        if usual not in _REQUEST.groupindex:
            return self._appended().get(name)
        request = _REQUEST.match(match["request"] or "")
        if request and usual == "path" and "elb" in match.re.groupindex:
            return None if request["method"] == "-" else _ORIGIN.sub("", request["path"])
        return request[usual] if request else None

    def names(self) -> Iterable[str]:
        return [*self._match.re.groupindex, *_REQUEST.groupindex, *self._appended()]

    def _appended(self) -> dict[str, str]:
        """The pairs that sites add to the format, such as `rt=0.012`."""
        return dict(pairs(self._match.string[self._match.end() :]))


def read_access(text: str) -> Record | None:
    for kind in _KINDS if '"' in text or "] " in text else ():
        if match := _pattern(kind).match(text):
            return Access(kind, match)
    return None


@cache
def usual_name(name: str) -> str:
    return _ALIASES.get(name.lower(), name.lower())


def least_access() -> int:
    """No line of these formats is shorter. The web servers' is the shortest."""
    return least_width(_pattern("an access log"))


@cache
def _pattern(kind: str) -> re.Pattern[str]:
    return re.compile(_KINDS[kind], re.ASCII)
