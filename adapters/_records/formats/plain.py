"""Text without names: whole lines, fields split on white space, and patterns."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from importlib import import_module
from typing import Any

from streammode import ParameterError

from .base import Format, NotRows

_FRAME = re.compile(
    r"[ \t]+(?:at \S.*(?:\(.*\)|:\d+$)|File \".*\", line \d|\.\.\. \d+ (?:more|common frames))"
    r"|Traceback \(most recent call last\)|Caused by: "
)
"""A line that can only be part of a Java, JavaScript or Python stack trace."""
_NEAR_FRAME = re.compile(r"[ \t]++(?!\d)|[\w.$]*(?:Error|Exception)(?::|$| in thread )")
"""A line that belongs to a stack trace, in a log that is known to have some."""
_PYTHON_FRAME = '  File "'
_FRAME_STARTS = frozenset(b" \tTC")
_FIELD = re.compile(r"[^ \t]+")


def has_stack_trace(lines: Sequence[str]) -> bool:
    return any(map(_FRAME.match, lines))


class WholeLine(Format):
    width = 2
    slowness = 1

    def value(self, line: str) -> str | None:
        return line or None

    def quick_values(self, chunk: bytes) -> list[Any]:
        return [line or None for line in chunk.splitlines()]

    def describe(self, lines: Sequence[str]) -> str:
        return "every line is empty"


class Fields(Format):
    """The n-th field as awk splits it. The lines of stack traces have none."""

    def __init__(self, number: int, head: Sequence[str] = ()) -> None:
        self._number = number
        self._has_traces = has_stack_trace(head)
        self._judged_by_head = bool(head)
        self._pattern = re.compile(rf"[ \t]*+(?:[^ \t]++[ \t]++){{{number - 1}}}([^ \t]+)")
        self.width = 2 * number
        self.slowness = Format.slowness if self._has_traces else 1

    def value(self, line: str) -> str | None:
        # Python's frames are followed by source lines, which only the order gives away.
        if self._judged_by_head and not self._has_traces and line.startswith(_PYTHON_FRAME):
            raise NotRows
        return None if _FRAME.match(line) else self._field(line)

    def values(self, lines: Iterable[str]) -> Iterator[str | None]:
        for line in lines:
            if _FRAME.match(line):
                self._has_traces = True
                yield None
            else:
                yield self._field(line)

    def quick_values(self, chunk: bytes) -> list[Any] | None:
        if self._has_traces or b"\v" in chunk or b"\f" in chunk:  # bytes.split() splits on these
            return None
        n, last = self._number, self._number - 1
        lines = io.BytesIO(chunk).readlines()
        values = [
            fields[last] if len(fields := line.split(None, n)) >= n else None
            for line in lines
            if line[0] not in _FRAME_STARTS or not _FRAME.match(line.decode().rstrip("\n"))
        ]
        return values if len(values) == len(lines) else None

    def describe(self, lines: Sequence[str]) -> str:
        most = max((len(_FIELD.findall(line)) for line in lines), default=0)
        return (
            f"split on white space, the first lines have fields 1 to {most} "
            "(if they are a table, give the format as csv)"
        )

    def _field(self, line: str) -> str | None:
        if self._has_traces and _NEAR_FRAME.match(line):
            return None
        match = self._pattern.match(line)
        return match[1] if match else None


class Pattern(Format):
    """The first group of a regular expression, or its whole match."""

    def __init__(self, regex: str | re.Pattern[str]) -> None:
        try:
            self._pattern = re.compile(regex)
        except (re.error, TypeError, OverflowError, RecursionError) as error:
            raise ParameterError(f"regex {regex!r} is not a regular expression: {error}") from None
        if not isinstance(self._pattern.pattern, str):
            raise ParameterError(f"regex must be text, not bytes; got {regex!r}")
        self._group = min(self._pattern.groups, 1)
        self.width = max(least_width(self._pattern), 1) + 1

    def value(self, line: str) -> str | None:
        match = self._pattern.search(line) if line else None
        return match[self._group] if match else None

    def describe(self, lines: Sequence[str]) -> str:
        return f"the first line is {lines[0][:200]!r}" if lines else "there is no text"


def least_width(pattern: re.Pattern[str]) -> int:
    """The length of the shortest match, or 0 if Python's private parser will not tell."""
    try:
        return int(import_module("re._parser").parse(pattern.pattern, pattern.flags).getwidth()[0])
    except (ImportError, AttributeError):
        return 0
