"""Rewrites JSON documents as JSON Lines: arrays, batches, and objects indented or run together."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from streammode import DataError

from .._io.lines import LINE_BREAK, check_length
from .._support.patterns import deferred
from .jsonl import BATCH_KEYS

_START = deferred(rb'(?:\xef\xbb\xbf)?\s*(?:(\[)\s*(?:\{\s*["}]|\]\s*$|null\s*,)|\{\s*[\r\n]\s*")')
_BATCH = deferred(rb'(?:\xef\xbb\xbf)?\s*\{\s*"[Rr]ecords"\s*:\s*\[')
_STRING = rb'"(?:[^"\\]++|\\.)*+"'
_BRACKET = deferred(rb'(?:[^"\[\]{}]++|' + _STRING + rb")*+([\[\]{}])", re.DOTALL)
_BETWEEN = deferred(rb"(?:[\s,]|null|\xef\xbb\xbf)*+")
JOIN = deferred(rb"\}[ ,]{0,8}+\{")
"""What stands where one object follows another on a line."""
_FIRST_OBJECT = deferred(rb'(?:\xef\xbb\xbf)?\s*\{\s*"')


def is_document(head: bytes, names: Sequence[str]) -> bool:
    """Whether a text that starts with these bytes must be rewritten before it is read."""
    if _START.match(head):
        return True
    if _opens_batches(names) and _BATCH.match(head):
        with suppress(ValueError, RecursionError):  # with other keys, it is a record of its own
            return len(json.loads(head.splitlines()[0])) == 1
        return True
    if LINE_BREAK.search(head) or not _FIRST_OBJECT.match(head):
        return False  # the reader of logs splits the lines that are short enough to be held
    with suppress(DataError):
        return b"\n{" in next(as_json_lines([head], names), b"")
    return False


def split_objects(line: str, names: Sequence[str]) -> list[str] | None:
    """The objects of a line that holds several, or a batch. None if it is anything else."""
    with suppress(DataError, UnicodeError):
        objects = b"".join(as_json_lines([line.encode()], names)).decode().split("\n")[:-1]
        return None if objects == [line.strip()] else objects
    return None


def most_objects(line: str) -> int:
    """How many objects a broken line of JSON may hold side by side."""
    return 1 + len(JOIN.findall(line.encode(errors="replace")))


def as_json_lines(blocks: Iterable[bytes], names: Sequence[str] = ()) -> Iterator[bytes]:
    """Each outermost object on a line of its own."""
    text, position = b"", 0
    depth = 0  # inside an object
    closers = b""  # of the array that holds the objects, and of a batch around that
    opens_batches = _opens_batches(names)
    for block in blocks:
        if not block:
            yield b""
        text += block
        start, objects = 0, []
        while match := _BRACKET.match(text, position):
            bracket, position = match[1], match.end()
            if (
                depth == 1
                and opens_batches
                and not closers
                and _BATCH.fullmatch(text, start, position)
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


def _opens_batches(names: Sequence[str]) -> bool:
    return not any(name.partition(".")[0].removesuffix("[]") in BATCH_KEYS for name in names)


def _broken(how: str) -> DataError:
    return DataError(f"the JSON document {how}: give an array of objects, or one object a line")
