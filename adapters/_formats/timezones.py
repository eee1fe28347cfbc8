"""What may follow a time of day and change its meaning: AM or PM, and a zone."""

import re
import time

from .._support.patterns import deferred

_NAMES_BY_OFFSET = {
    "-0800": "PST",
    "-0700": "PDT MST",
    "-0600": "MDT",
    "-0500": "CDT EST",
    "-0400": "EDT",
    "+0000": "WET",
    "+0100": "CET WEST",
    "+0200": "CEST EET",
    "+0300": "EEST MSK",
    "+0800": "HKT SGT",
    "+0900": "JST KST",
    "+1000": "AEST",
    "+1100": "AEDT",
    "+1200": "NZST",
    "+1300": "NZDT",
}
_OFFSETS = {name: offset for offset, names in _NAMES_BY_OFFSET.items() for name in names.split()}
_AMBIGUOUS = ("AST", "BST", "CST", "IST")
_NAMED = "|".join([*_OFFSETS, *_AMBIGUOUS])
_SECONDS = r":\d\d:\d\d(?:[.,]\d++)?"

CLOCK = (
    rf"(?:(?:0?\d|1[0-2]){_SECONDS} ?[AaPp][Mm]\b|\d\d{_SECONDS})"
    # PostgreSQL writes an offset of whole hours, and then its process in brackets.
    rf"(?:Z| ?(?:UTC|GMT)?[-+]\d\d:?\d\d(?!\d)| ?[-+]\d\d(?= \[)| UTC| GMT| (?:{_NAMED})\b)?"
)
_TWELVE = deferred(rf"(?<!\d)(0?\d|1[0-2])({_SECONDS}) ?([AaPp])[Mm]\b", re.ASCII)
_ZONE = deferred(rf"({_SECONDS}) (?:({_NAMED})\b|(?:UTC|GMT)?(?=[-+]))", re.ASCII)


def in_plain_terms(text: str) -> str:
    """With a clock of 24 hours, and an offset for a zone's name."""
    text = _TWELVE.sub(lambda m: f"{int(m[1]) % 12 + 12 * (m[3] in 'Pp'):02}{m[2]}", text)
    return _ZONE.sub(_with_offset, text)


def _with_offset(match: re.Match[str]) -> str:
    """A name that several zones share stays, and so is not read, unless it is the local one."""
    seconds, name = match.groups()
    if name in _AMBIGUOUS:
        return seconds if name in time.tzname else match[0]
    return f"{seconds}{_OFFSETS.get(name, '')}"
