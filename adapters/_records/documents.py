"""Rewrites a JSON array, or indented JSON objects, as JSON Lines."""

import re
from collections.abc import Iterable, Iterator

from streammode import DataError

from .lines import check_length

_START = re.compile(
    rb'(?:\xef\xbb\xbf)?\s*(?:(\[)\s*(?:\{\s*["}]|\]\s*$|null\s*,)|\{\s*[\r\n]\s*")'
)
_STRING = rb'"(?:[^"\\]++|\\.)*+"'
_BRACKET = re.compile(rb'(?:[^"\[\]{}]++|' + _STRING + rb")*+([\[\]{}])", re.DOTALL)
_BETWEEN = re.compile(rb"(?:[\s,]|null|\xef\xbb\xbf)*+")


def is_document(head: bytes) -> bool:
    return bool(_START.match(head))


def as_json_lines(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Each outermost object on a line of its own."""
    text, position = b"", 0
    depth = 0  # inside an object
    in_array = False
    for block in blocks:
        text += block
        start, objects = 0, []
        while match := _BRACKET.match(text, position):
            bracket, position = match[1], match.end()
            if depth:
                depth += 1 if bracket in b"[{" else -1
                if not depth:
                    objects.append(text[start:position].translate(None, b"\r\n") + b"\n")
                    start = position
            elif not _BETWEEN.fullmatch(text, start, position - 1):
                raise _broken("holds something other than objects")
            elif bracket == b"{":
                start, depth = position - 1, 1
            elif bracket == (b"]" if in_array else b"["):
                start, in_array = position, not in_array
            else:
                raise _broken("has a misplaced bracket")
        text, position = text[start:], position - start
        check_length(len(text))
        yield b"".join(objects)
    if depth or in_array or not _BETWEEN.fullmatch(text):
        raise _broken("is cut short")


def _broken(how: str) -> DataError:
    return DataError(f"the JSON document {how}: give an array of objects, or one object a line")
