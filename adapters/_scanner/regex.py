"""Compiles a regex to a small program, with which regex.c searches lines as `re` would.

The pattern is parsed by `re`'s own parser, and `re` itself says which characters each class holds.
A pattern with anything that is not known here gets no program, and is left to `re`.
"""

import re
import struct
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from importlib import import_module
from typing import Any, NamedTuple

_GREEDY, _LAZY, _POSSESSIVE = range(3)
"""Take from `min` to `max` characters of the set `argument`."""
_BOUNDARY = 3
"""Require that the set `argument` holds just one of two neighbours or, if `max` is 0, not so."""
_PREFER_NEXT, _PREFER_TARGET, _JUMP = range(4, 7)
"""Go on at the next instruction or at the instruction `argument`, in this order of preference."""
_LOOK, _ATOMIC = range(7, 9)
"""Run up to the next _MATCH, and go on at `argument`.

_LOOK starts `min` characters back, consumes nothing, and requires a failure if `max` is 0.
"""
_SAVE, _START, _END, _MATCH = range(9, 13)
"""_SAVE notes the position as the start or the end of a group."""

_NO, _YES, _ASK = range(3)
_UNBOUNDED, _MAX_INSTRUCTIONS = 2**31 - 1, 2000
_REPEATS = {"MAX_REPEAT": _GREEDY, "MIN_REPEAT": _LAZY, "POSSESSIVE_REPEAT": _POSSESSIVE}
_ANCHORS = {
    "AT_BEGINNING": _START,
    "AT_BEGINNING_STRING": _START,
    "AT_END": _END,
    "AT_END_STRING": _END,
}
"""A line holds no line feed, so ^ and $ mean the same as \\A and \\Z under any flags."""
_CATEGORIES = {
    "CATEGORY_DIGIT": r"\d",
    "CATEGORY_NOT_DIGIT": r"\D",
    "CATEGORY_SPACE": r"\s",
    "CATEGORY_NOT_SPACE": r"\S",
    "CATEGORY_WORD": r"\w",
    "CATEGORY_NOT_WORD": r"\W",
}
_CLASS_FLAGS = re.IGNORECASE | re.DOTALL | re.ASCII


class Program(NamedTuple):
    """A compiled regex, in the order in which regex.c takes it."""

    instructions: bytes
    """Each is four integers: operation, argument, min and max."""
    sets: bytes
    """For each set and each first byte of a character, _NO, _YES or _ASK."""
    testers: tuple[Callable[[str], Any], ...]
    """For each set, the function to ask about a character."""


@lru_cache(maxsize=16)
def compile_program(pattern: re.Pattern[str], groups: tuple[int, ...]) -> Program | None:
    """The program that finds these groups, of which 0 is the whole match, or None."""
    compiler = _Compiler(groups)
    try:
        parsed = import_module("re._parser").parse(pattern.pattern, pattern.flags)
        compiler.group(0, parsed, pattern.flags, may_capture=True)
        compiler.emit(_MATCH)
    except (ImportError, AttributeError, LookupError, TypeError, ValueError, RecursionError):
        return None  # the parser is private, and may change in any version of Python
    return Program(
        b"".join(struct.pack("4i", *step) for step in compiler.steps),
        b"".join(map(_byte_set, compiler.sets)),
        tuple(regex.fullmatch for regex in compiler.sets),
    )


class _Unsupported(ValueError):
    """The pattern has a part that only `re` can match."""


class _Compiler:
    """Walks a parsed pattern, and lists its instructions and its sets of characters.

    `may_capture` is False in loops, lookarounds and atomic groups. What a group holds there after
    backtracking depends on the details of `re`, so a wanted group must stand outside them.
    """

    def __init__(self, groups: Sequence[int]) -> None:
        self._groups = groups
        self.steps: list[list[int]] = []
        self.sets: dict[re.Pattern[str], int] = {}

    def emit(self, operation: int, argument: int = 0, least: int = 0, most: int = 0) -> list[int]:
        if len(self.steps) == _MAX_INSTRUCTIONS:
            raise _Unsupported
        self.steps.append([operation, argument, min(least, _UNBOUNDED), min(most, _UNBOUNDED)])
        return self.steps[-1]

    def group(self, number: int | None, nodes: Any, flags: int, *, may_capture: bool) -> None:
        indices = [index for index, wanted in enumerate(self._groups) if wanted == number]
        if indices and not may_capture:
            raise _Unsupported
        for index in indices:
            self.emit(_SAVE, 2 * index)
        self._sequence(nodes, flags, may_capture)
        for index in indices:
            self.emit(_SAVE, 2 * index + 1)

    def _sequence(self, nodes: Iterable[Any], flags: int, may_capture: bool) -> None:
        for operation, argument in nodes:
            self._node(str(operation), argument, flags, may_capture)

    def _node(self, name: str, argument: Any, flags: int, may_capture: bool) -> None:
        if source := _one_character(name, argument):
            self.emit(_POSSESSIVE, self._set(source, flags), 1, 1)
        elif name in _REPEATS:
            self._repeat(_REPEATS[name], *argument, flags=flags, may_capture=may_capture)
        elif name == "SUBPATTERN":
            number, added, removed, nodes = argument
            if (added | removed) & (re.ASCII | re.UNICODE):  # `re` applies these unevenly
                raise _Unsupported
            self.group(number, nodes, (flags | added) & ~removed, may_capture=may_capture)
        elif name == "BRANCH":
            self._branch(argument[1], flags, may_capture)
        elif name == "AT" and str(argument) in ("AT_BOUNDARY", "AT_NON_BOUNDARY"):
            word = self._set(r"\w", flags & re.ASCII)
            self.emit(_BOUNDARY, word, 0, int(str(argument) == "AT_BOUNDARY"))
        elif name == "AT":
            self.emit(_ANCHORS[str(argument)])
        elif name in ("ASSERT", "ASSERT_NOT"):
            direction, nodes = argument
            back = nodes.getwidth()[0] if direction < 0 else 0
            self._nested(self.emit(_LOOK, 0, back, int(name == "ASSERT")), nodes, flags)
        elif name == "ATOMIC_GROUP":
            self._nested(self.emit(_ATOMIC), argument, flags)
        else:
            raise _Unsupported

    def _nested(self, step: list[int], nodes: Any, flags: int) -> None:
        self._sequence(nodes, flags, may_capture=False)
        self.emit(_MATCH)
        self._point_here([step])

    def _branch(self, choices: Sequence[Any], flags: int, may_capture: bool) -> None:
        exits = []
        for nodes in choices[:-1]:
            choice = self.emit(_PREFER_NEXT)
            self._sequence(nodes, flags, may_capture)
            exits.append(self.emit(_JUMP))
            self._point_here([choice])
        self._sequence(choices[-1], flags, may_capture)
        self._point_here(exits)

    def _repeat(
        self, mode: int, least: int, most: int, nodes: Any, *, flags: int, may_capture: bool
    ) -> None:
        if len(nodes) == 1 and (source := _one_character(str(nodes[0][0]), nodes[0][1])):
            self.emit(mode, self._set(source, flags), least, most)
            return
        # `re` has rules of its own for a turn that consumes nothing.
        if mode == _POSSESSIVE or (most > 1 and not nodes.getwidth()[0]):
            raise _Unsupported
        may_capture = may_capture and most <= 1
        for _ in range(least):
            self._sequence(nodes, flags, may_capture)
        start, exits = len(self.steps), []
        for _ in range(1 if most >= _UNBOUNDED else most - least):
            exits.append(self.emit(_PREFER_NEXT if mode == _GREEDY else _PREFER_TARGET))
            self._sequence(nodes, flags, may_capture)
        if most >= _UNBOUNDED:
            self.emit(_JUMP, start)
        self._point_here(exits)

    def _point_here(self, steps: Iterable[list[int]]) -> None:
        for step in steps:
            step[1] = len(self.steps)

    def _set(self, source: str, flags: int) -> int:
        return self.sets.setdefault(re.compile(source, flags & _CLASS_FLAGS), len(self.sets))


def _one_character(name: str, argument: Any) -> str | None:
    """The source of a node that matches one character, and None for any other node."""
    if name == "LITERAL":
        return _escaped(argument)
    if name == "NOT_LITERAL":
        return f"[^{_escaped(argument)}]"
    if name == "IN":
        return f"[{''.join(_member(str(kind), value) for kind, value in argument)}]"
    return "." if name == "ANY" else None


def _member(name: str, argument: Any) -> str:
    if name == "LITERAL":
        return _escaped(argument)
    if name == "RANGE":
        return "-".join(map(_escaped, argument))
    return "^" if name == "NEGATE" else _CATEGORIES[str(argument)]


def _escaped(code: int) -> str:
    return f"\\U{code:08x}"


def _byte_set(regex: re.Pattern[str]) -> bytes:
    ascii_half = bytes(_YES if regex.fullmatch(chr(code)) else _NO for code in range(128))
    is_ascii_literal = re.fullmatch(r"\\U000000[0-7].", regex.pattern)
    others = _NO if is_ascii_literal and not regex.flags & re.IGNORECASE else _ASK
    return ascii_half + bytes([others]) * 128
