"""Applies `regex` and `mask` to the text of a field."""

import re
from collections.abc import Mapping
from typing import Any

from streammode import EventError, ParameterError
from streammode._common import as_text

from .._support.patterns import deferred

_ENDS = r"""\s"'`()\[\]{}<>=:,;"""
_NUMBERED = rf"[^{_ENDS}\d]*+\d[^{_ENDS}]*+"
_RUN = deferred(rf"(?<![^{_ENDS}]){_NUMBERED}(?:[{_ENDS}]++{_NUMBERED})*+")


def masked(value: Any) -> Any:
    """Text with a `*` for each run of words that hold a digit."""
    if isinstance(value, bytes):
        text = value.decode(errors="surrogateescape")
        return _RUN.sub("*", text).encode(errors="surrogateescape")
    return _RUN.sub("*", value) if isinstance(value, str) else value


def compile_regex(regex: Any, name: str = "regex") -> re.Pattern[str]:
    try:
        pattern: re.Pattern[str] = re.compile(regex)
    except (re.error, TypeError, OverflowError, RecursionError) as error:
        shown = f"'{regex}'" if isinstance(regex, str) else repr(regex)  # repr doubles backslashes
        raise ParameterError(f"{name} {shown} is not a regular expression: {error}") from None
    if not isinstance(pattern.pattern, str):
        raise ParameterError(f"{name} must be text, not bytes; got {regex!r}")
    return pattern


def compile_pattern(pattern: Any) -> re.Pattern[str] | None:
    """The regex of `pattern`, whose groups may also be named as in Java and Go: (?<name>...)."""
    if isinstance(pattern, str):
        pattern = re.sub(r"(?<!\\)\(\?<(?=\w+>)", "(?P<", pattern)
    return None if pattern is None else compile_regex(pattern, "pattern")


def extract(pattern: re.Pattern[str], cell: Any) -> str | None:
    """The first group, or the whole match."""
    match = pattern.search(cell if type(cell) is str else as_text(cell))
    return match[1 if pattern.groups else 0] if match else None


def only_cell(record: Any) -> Any:
    """What a regex reads when no field is named: the record, or its only field."""
    if not isinstance(record, Mapping):
        return record
    if len(record) > 1:
        raise EventError("a regex needs text, but this record has several fields: name one")
    return next(iter(record.values()), None)
