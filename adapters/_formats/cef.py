"""The Common Event Format of ArcSight, which firewalls and other security devices write."""

import re
from typing import Any

from .._support.patterns import deferred
from .base import LineFormat, Record
from .timestamps import best_time, time_at_start

_HEADER_NAMES = ("vendor", "product", "device_version", "signature", "name", "severity")
_HEADER = deferred(
    r"(?<![^\s>])CEF: ?\d\|"
    + "".join(rf"(?P<{name}>(?:[^|\\]++|\\.)*+)(?:\||$)" for name in _HEADER_NAMES)
)
_KEY = deferred(r"(?:^| ++)([\w.\[\]-]++)=", re.ASCII)
_ESCAPE = deferred(r"\\([\\|=nr])")
_ESCAPED = {"n": "\n", "r": "\r"}


class CefEvent(Record):
    """The fields of the header, and the pairs after it, whose values run to the next key."""

    def __init__(self, header: re.Match[str]) -> None:
        self._text = header.string
        _, *parts = _KEY.split(self._text[header.end() :].rstrip())
        values = header.groupdict() | dict(zip(parts[::2], parts[1::2], strict=True))
        super().__init__("CEF", {name: _unescaped(value) for name, value in values.items()})

    def time(self) -> Any:
        return best_time([time_at_start(self._text), *map(self.values.get, ("rt", "end", "start"))])


def _read(text: str) -> Record | None:
    header = _HEADER.search(text)
    return CefEvent(header) if header else None


def _unescaped(value: str) -> str:
    return _ESCAPE.sub(lambda match: _ESCAPED.get(match[1], match[1]), value)


CEF = LineFormat(
    name="cef",
    parse=_read,
    min_width=lambda name: len("CEF:0|" if name in _HEADER_NAMES else f"CEF:0|||||||{name}="),
    markers=("CEF:",),
    samples=(
        "CEF:0|Acme|Gate \\| 2|1.0|100|Port scan|3|host=db message=a b\\=c rt=1740830401000 level=",
    ),
)
