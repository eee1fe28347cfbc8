"""Rewrites a JSON array, indented objects or CloudTrail's `Records` as JSON Lines."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from streammode import DataError

from .._io.lines import check_length
from .._support.patterns import deferred

_START = deferred(rb'(?:\xef\xbb\xbf)?\s*(?:(\[)\s*(?:\{\s*["}]|\]\s*$|null\s*,)|\{\s*[\r\n]\s*")')
_TRAIL = deferred(rb'(?:\xef\xbb\xbf)?\s*\{\s*"Records"\s*:\s*\[')
_STRING = rb'"(?:[^"\\]++|\\.)*+"'
_BRACKET = deferred(rb'(?:[^"\[\]{}]++|' + _STRING + rb")*+([\[\]{}])", re.DOTALL)
_BETWEEN = deferred(rb"(?:[\s,]|null|\xef\xbb\xbf)*+")


def is_document(head: bytes, names: Sequence[str]) -> bool:
    if _START.match(head):
        return True
    if not (_opens_trails(names) and _TRAIL.match(head)):
        return False
    with suppress(ValueError, RecursionError):  # with other keys, it is a record of its own
        return len(json.loads(head.splitlines()[0])) == 1
    return True


def as_json_lines(blocks: Iterable[bytes], names: Sequence[str] = ()) -> Iterator[bytes]:
    """Each outermost object on a line of its own."""
    text, position = b"", 0
    depth = 0  # inside an object
    closers = b""  # of the array that holds the objects, and of a trail around that
    opens_trails = _opens_trails(names)
    for block in blocks:
        if not block:
            yield b""
        text += block
        start, objects = 0, []
        while match := _BRACKET.match(text, position):
            bracket, position = match[1], match.end()
            if (
                depth == 1
                and opens_trails
                and not closers
                and _TRAIL.fullmatch(text, start, position)
            ):
                start, depth, closers = position, 0, b"]}"
            elif depth:
                depth += 1 if bracket in b"[{" else -1
                if not depth:
                    objects.append(text[start:position].translate(None, b"\r\n") + b"\n")
                    start = position
            elif not _BETWEEN.fullmatch(text, start, position - 1):
                raise _broken("holds something other than objects")
            elif bracket == b"{":
                start, depth = position - 1, 1
            elif bracket == (closers[:1] or b"["):
                start, closers = position, closers[1:] if closers else b"]"
            else:
                raise _broken("has a misplaced bracket")
        text, position = text[start:], position - start
        check_length(len(text))
        if objects:
            yield b"".join(objects)
    if depth or closers or not _BETWEEN.fullmatch(text):
        raise _broken("is cut short")


def _opens_trails(names: Sequence[str]) -> bool:
    return not any(name.partition(".")[0] == "Records" for name in names)


def _broken(how: str) -> DataError:
    return DataError(f"the JSON document {how}: give an array of objects, or one object a line")
