"""Text in no stricter format: its pairs, its time, and the stack traces among its lines."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from .._support.patterns import deferred
from . import access, logfmt
from .base import Record
from .fields import TIME_NAMES
from .timezones import CLOCK

_FRAME = (
    r"[ \t]+(?:at \S.*(?:\)(?: ~?\[.*\])?|:\d+|:line \d+)$|at [^\s(]++\(.*\)|File \".*\", line \d"
    r"|\.\.\. \d+ (?:more|common frames)|Suppressed: |[~^]++$|\[Previous line repeated )"
    r"|Traceback \(most recent call last\)|Caused by: |During handling of the above exception"
    r"|The above exception was the direct cause"
)
_SOURCE = (
    r"    (?:(?:return|raise|await|yield|with|for|if|assert|import|from|while|del)\b"
    r"|[A-Za-z_][\w.]*+(?:[(\[]|(?:, [\w.]++)*+ [-+|]?= ))"
)
"""The line of code that Python prints under a frame."""
_HEADLINE = r"(?!\d)(?:[\w$]++\.)*+[\w$]+(?:Error|Exception)(?::|$)|Exception(?::| in thread )"
_FRAMES = deferred(f"{_FRAME}|{_SOURCE}", re.ASCII)
_TRACES = deferred(f"{_FRAME}|{_SOURCE}|{_HEADLINE}", re.ASCII)

_TIME = deferred(
    rf"\[?(\d{{4}}[-/.]\d\d[-/.]\d\d[T ]{CLOCK}|\d\d?[/ -][A-Z]\w\w[/ -]\d{{4}}[: ]{CLOCK}"
    rf"|(?:[A-Z]\w\w )?[A-Z]\w\w +\d\d? {CLOCK}(?: (?:19|20)\d\d\b)?"
    r"|1\d{9}(?:\.\d++|\d\d\d)?\b)",
    re.ASCII,
)
_REQUEST = deferred(r"\b(?:GET|HEAD|POST|PUT|DELETE|PATCH|OPTIONS)[^\w/]++\S*/|\bHTTP/\d", re.ASCII)
_ROW = deferred(r"\{|[^,;\t|]*+([,;\t|])(?! )(?:(?!\1).)*+\1(?! )")


class Plain(Record):
    def __init__(self, text: str, *, with_pairs: bool) -> None:
        self._text, self._is_logfmt = text, with_pairs and bool(logfmt.START.match(text))
        self.cells = dict(logfmt.pairs(text)) if with_pairs and "=" in text else {}
        self.kind = "logfmt" if self._is_logfmt else "plain text"

    def times(self) -> Iterator[Any]:
        yield time_at_start(self._text)
        yield from map(self.cells.get, TIME_NAMES)

    def may_hide(self, name: str) -> bool:
        """Whether the text looks like a record of a kind that has the field."""
        text, key = self._text, name.rpartition(".")[2]
        if f'"{key}":' in text or f"'{key}':" in text or ('="' in text and logfmt.is_cut(text)):
            return True
        if self._is_logfmt and '] "' not in text:
            return False
        may_be_listed = not self.cells and time_at_start(text)  # a W3C row, far from its list
        if (may_be_listed or access.usual_name(name) in access.NAMES) and _REQUEST.search(text):
            return True
        return not self.cells and bool(_ROW.match(text))


def time_at_start(text: str) -> str | None:
    match = _TIME.match(text)
    return match[1] if match else None


def may_be_time(cell: Any) -> bool:
    """Tells a moment from a duration, such as `time=12ms`."""
    if isinstance(cell, str):
        return len(cell) >= 8 and not cell.endswith("s")
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def trace_pattern(head: Sequence[str]) -> re.Pattern[str]:
    """What matches the lines of Java, JavaScript, .NET and Python stack traces.

    A text that starts with `KeyError: 1` and the like, but with no frame, is a list of errors.
    """
    is_list = any(map(_TRACES.match, head)) and not has_stack_trace(head)
    return _FRAMES if is_list else _TRACES


def has_stack_trace(lines: Sequence[str]) -> bool:
    return any(map(_FRAMES.match, lines))
