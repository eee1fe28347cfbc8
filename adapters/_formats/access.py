"""Access logs: those of Apache, nginx, Envoy, uvicorn and Django, and of AWS."""

import re
from collections.abc import Iterable, Sequence
from functools import cache

from .._support.patterns import deferred
from .app_log import read_app_line
from .base import LineFormat, Record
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
_ENVOY = (
    rf'\[(?P<time>\d{{4}}-[^\]]++)\] "(?P<request>{_QUOTED})" (?P<status>\d++) '
    r"(?P<response_flags>[A-Z,-]++) "
    # Istio adds a few fields here, and more at the end.
    rf'(?:(?P<response_code_details>[^\s"]++) [^\s"]++ )??(?:"{_QUOTED}" ){{0,2}}'
    r"(?P<received_bytes>\d++) (?P<size>\d++) (?P<duration>\d++|-) "
    rf'(?P<upstream_service_time>\d++|-) "(?P<forwarded_for>{_QUOTED})" "(?P<agent>{_QUOTED})" '
    rf'"(?P<request_id>{_QUOTED})" "(?P<vhost>{_QUOTED})" "(?P<upstream_host>{_QUOTED})"'
    r"(?: (?P<upstream_cluster>\S++)(?: \S++ \S++ \[?(?P<client>[\da-f.:]+)\]?:\d++)?)?"
)
_HTTP = r'(?P<request>[A-Z]++ [^"]+ HTTP/[\d.]++)'
_UVICORN = (
    r"(?:\S*+\s)*?\[?(?P<client>[\w.:]+)\]?:(?P<client_port>\d++) - "
    rf'"{_HTTP}" (?P<status>\d\d\d)\b'
)
_DJANGO = rf'\[(?P<time>\d\d/[^\]]++)\] "{_HTTP}" (?P<status>\d\d\d) (?P<size>\d++)$'
_LAYOUTS = [
    # The name, text that each line holds, and the regex
    ("an access log", '] "', _WEB),
    ("a load balancer's log", ' "', _BALANCER),
    ("an S3 access log", "+0000] ", _BUCKET),
    ("Envoy's access log", '] "', _ENVOY),
    ("uvicorn's access log", ' - "', _UVICORN),
    ("Django's access log", '] "', _DJANGO),
]
_MIN_WIDTH = len('a:0 - "A / HTTP/1" 200')
_REQUEST = deferred(
    r"(?P<method>[A-Z-]++) (?P<path>.[^ ]*+.*?)(?: (?P<protocol>HTTP/[\d.]++))?$", re.ASCII
)
_ORIGIN = deferred(r"^\w++://([^/]*?)(?::\d++)?(?=/|$)")
BYTE_COUNTS = ("size", "received_bytes", "object_size")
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
    "authority": "vhost",
    "response_code": "status",
    "flags": "response_flags",
    "bytes_sent": "size",
    "bytes_received": "received_bytes",
}
DERIVED_NAMES = ("pathname", "query")
COMMON_NAMES = frozenset(
    ["pathname", *re.findall(r"P<(\w+)>", _WEB + _BALANCER + _BUCKET + _REQUEST.pattern)]
)
"""A line with an HTTP request, in a format that is not known, may well hold these."""


class Access(Record):
    """The fields of one request, and the pairs that a site has added, such as `rt=0.012`."""

    def __init__(self, format_name: str, match: re.Match[str]) -> None:
        self.format_name, self._match = format_name, match
        self._has_own_prefix = match.re.pattern is _UVICORN

    def get(self, name: str) -> str | None:
        match, own = self._match, name.lower()
        if own in match.re.groupindex:
            return match[own]
        if own not in _REQUEST.groupindex:
            return self._added().get(name)
        request = _REQUEST.match(match["request"] or "")
        is_proxy = "received_bytes" in match.re.groupindex
        if request and own == "path" and is_proxy:
            return None if request["method"] == "-" else _ORIGIN.sub("", request["path"])
        return request[own] if request else None

    def names(self) -> Iterable[str]:
        return [*self._match.re.groupindex, *_REQUEST.groupindex, *self._added()]

    def counts_bytes(self, name: str) -> bool:
        return name.lower() in BYTE_COUNTS and name.lower() in self._match.re.groupindex

    def fallbacks(self) -> Sequence[Record]:
        header = read_app_line(self._match.string) if self._has_own_prefix else ()
        return [_OtherNames(self), *header]

    def host(self) -> str | None:
        """The host that the line names. Where it names none, Apache calls the client that."""
        if (vhost := self.get("vhost")) and vhost != "-":
            return vhost
        if "elb" in self._match.re.groupindex:
            origin = _ORIGIN.match(self._match["request"].partition(" ")[2])
            return origin[1] if origin else None
        return None if "response_flags" in self._match.re.groupindex else self.get("client")

    def _added(self) -> dict[str, str]:
        start = 0 if self._has_own_prefix else self._match.end()
        return dict(pairs(self._match.string[start:]))


class _OtherNames(Record):
    """The aliases of an access log's fields, and the parts of its path."""

    def __init__(self, access: Access) -> None:
        self.format_name, self._access = "", access

    def get(self, name: str) -> str | None:
        if (name := name.lower()) == "host":
            return self._access.host()
        if name in DERIVED_NAMES and (path := self._access.get("path")) is not None:
            pathname, has_query, query = path.partition("?")
            return pathname if name == "pathname" else query if has_query else None
        return self._access.get(_ALIASES[name]) if name in _ALIASES else None

    def names(self) -> Iterable[str]:
        return DERIVED_NAMES

    def counts_bytes(self, name: str) -> bool:
        return self._access.counts_bytes(usual_name(name))


def read_access(text: str) -> Record | None:
    for format_name, marker, regex in _LAYOUTS:
        if marker in text and (match := _compiled(regex).match(text)):
            return Access(format_name, match)
    return None


@cache
def usual_name(name: str) -> str:
    return _ALIASES.get(name.lower(), name.lower())


@cache
def _compiled(regex: str) -> re.Pattern[str]:
    return re.compile(regex, re.ASCII)


_ENTRY = '{} - bo [01/Mar/2025:12:00:00 +0000] "GET /a?b=1 HTTP/1.1" 200 512'
ACCESS = LineFormat(
    name="access",
    aliases=("apache", "nginx", "envoy", "uvicorn"),
    parse=read_access,
    min_width=lambda name: _MIN_WIDTH,
    markers=(' "', "+0000] "),
    native=True,
    samples=(
        _ENTRY.format("192.0.2.7"),
        _ENTRY.format("::1") + ' "-" "curl/8 (x; \\"y\\")" "10.0.0.1" rt=0.1 level=warn host=a',
        _ENTRY.format("a.example:443 192.0.2.7") + ' "http://é.example/?query=" "Wget',
        _ENTRY.format('"203.0.113.9, 10.0.0.1"'),
        '192.0.2.8 - - [01/Mar/2025:12:00:07 +0000] "-" 408 - "-" "-"',
        "https 2025-03-01T12:00:00.123456Z app/s/0a 192.0.2.7:4000 10.0.0.1:80 0.001 0.02 0.0 403 "
        '403 1 5 "PUT https://example.com:443/cart HTTP/1.1" "curl/8" - -',
        "ab12 shop [01/Mar/2025:12:00:00 +0000] 192.0.2.7 - 0A REST.GET.OBJECT a "
        '"GET /a HTTP/1.1" 200 - 512 512 9 8 "-" "curl/8" -',
        '[2025-03-01T12:00:08.250Z] "GET /a HTTP/2" 503 UF 0 91 12 - "-" "curl/8" "a1" "shop" "-"',
        'INFO:     192.0.2.7:4000 - "GET /a?b HTTP/1.1" 404 Not Found',
        '[01/Mar/2025 12:00:09] "GET /a HTTP/1.1" 200 512',
    ),
)
