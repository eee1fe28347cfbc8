"""Pairs of key=value, wherever they stand in a line."""

import re
from collections.abc import Iterator

from .._support.patterns import deferred

START = deferred(r"[\w.@-]++=", re.ASCII)
# A quoted string is a token of its own, so that a pair inside a message is not taken for a field.
_TOKEN = deferred(
    r'([^\s="]++)=(?:(")((?:[^"\\]++|\\.)*+)("?)|([^ \t]*+))|"(?:[^"\\]++|\\.)*+"?|[^\s"]++',
    re.ASCII,
)
_ESCAPE = deferred(r'\\(["\\nrt]|u[0-9a-fA-F]{4})')
_ESCAPED = {"n": "\n", "r": "\r", "t": "\t", '"': '"', "\\": "\\"}


def pairs(text: str) -> Iterator[tuple[str, str]]:
    for name, opening, quoted, closing, bare in _TOKEN.findall(text):
        if closing:
            yield name, _ESCAPE.sub(_unescape, quoted) if "\\" in quoted else quoted
        elif name and not opening:
            yield name, bare


def is_cut(text: str) -> bool:
    """Whether a value's quote never closes."""
    return any(opening and not closing for _, opening, _, closing, _ in _TOKEN.findall(text))


def _unescape(match: re.Match[str]) -> str:
    return _ESCAPED.get(match[1]) or chr(int(match[1][1:], 16))
