"""Lines of key=value pairs."""

import re
from collections.abc import Iterator, Sequence

from .base import Format, listing

# A quoted string is a token of its own, so that a pair inside a message is not taken for a field.
_TOKEN = re.compile(
    r'([^\s="]++)=(?:"((?:[^"\\]++|\\.)*+)("?)|([^ \t]*+))|"(?:[^"\\]++|\\.)*+"?|[^\s"]++'
)
_ESCAPE = re.compile(r'\\(["\\nrt]|u[0-9a-fA-F]{4})')
_ESCAPED = {"n": "\n", "r": "\r", "t": "\t", '"': '"', "\\": "\\"}


class Logfmt(Format):
    def __init__(self, name: str) -> None:
        self._name = name
        self.width = len(name) + 2

    def value(self, line: str) -> str | None:
        return dict(pairs(line)).get(self._name) if self._name in line else None

    def describe(self, lines: Sequence[str]) -> str:
        names = [name for line in lines for name, _ in pairs(line)]
        if names:
            return listing(names)
        return "this text has no named fields: give a field's number from 1, a regex, or the format"


def pairs(line: str) -> Iterator[tuple[str, str]]:
    for name, quoted, closing, bare in _TOKEN.findall(line):
        if name and closing:
            yield name, _ESCAPE.sub(_unescape, quoted)
        elif name and not quoted:  # a value whose quote never closes was cut short
            yield name, bare


def _unescape(match: re.Match[str]) -> str:
    return _ESCAPED.get(match[1]) or chr(int(match[1][1:], 16))
