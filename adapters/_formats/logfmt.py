"""Pairs of key=value: lines of logfmt, and pairs that stand among other text."""

import re
from collections.abc import Iterator

from .._support.patterns import deferred

START = deferred(r"[\w.@-]++=", re.ASCII)
_QUOTED = r'(?:[^"\\]++|\\.)*+'
# A comma before another key ends a value, unless that holds pairs itself, as an LDAP name does.
_BARE = r"(?:[^ \t,=]++|,(?![A-Za-z_][\w.-]*+=))*+(?:=[^ \t]*+)?"
_TOKEN = deferred(
    rf'(?P<key>[^\s="]++)=(?:"(?P<double>{_QUOTED})(?P<closing>"?)'
    rf"|'(?P<single>(?:[^'\\]++|\\.)*+)'(?![^ \t,;)\]}}])|(?P<bare>{_BARE}))"
    # A quoted string is a token of its own, so that a pair inside a message is no field.
    rf'|"{_QUOTED}"?|[^\s"]++',
    re.ASCII,
)
_BEFORE_KEY = deferred(r"^.*[(\[{,](?=[^)\]}]++$)")
"""What stands before the key in `Retry(limit=3` and in `,db=main`."""
_CLOSER = deferred(r"[)\]}]")
_OPENERS = {")": "(", "]": "[", "}": "{"}
_ESCAPE = deferred(r'\\(["\\nrt]|u[0-9a-fA-F]{4})')
_ESCAPED = {"n": "\n", "r": "\r", "t": "\t", '"': '"', "\\": "\\"}


def pairs(text: str) -> Iterator[tuple[str, str]]:
    for match in _TOKEN.finditer(text):
        key, double, closing, single, bare = match.groups()
        if key is None:
            continue
        if not key.isidentifier():
            key = _BEFORE_KEY.sub("", key)
        if bare is not None:
            yield key, bare if bare.isalnum() else _without_punctuation(text, *match.span("bare"))
        elif closing:
            yield key, _ESCAPE.sub(_unescape, double) if "\\" in double else double
        elif single is not None:
            yield key, single.replace("\\'", "'")
            if START.match(single):  # auditd nests the pairs of a program
                yield from pairs(single)


def is_cut(text: str) -> bool:
    """Whether a value's double quote never closes."""
    return any(match["closing"] == "" for match in _TOKEN.finditer(text))


def _without_punctuation(text: str, start: int, end: int) -> str:
    """A bare value, less the bracket or the comma that belongs to the text around it."""
    for closer in _CLOSER.finditer(text, start, end):
        opener, at = _OPENERS[closer[0]], closer.start()
        is_own = text.count(opener, start, at) > text.count(closer[0], start, at)
        if not is_own and text.find(opener, 0, start) >= 0:
            return text[start:at]
    if start < end and text[end - 1] in ",;" and text[end : end + 1] in (" ", "\t"):
        end -= 1
    return text[start:end]


def _unescape(match: re.Match[str]) -> str:
    return _ESCAPED.get(match[1]) or chr(int(match[1][1:], 16))
