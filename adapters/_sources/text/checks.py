"""What is checked of files before they are read, and before their answer is handed over."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from streammode import DataError
from streammode._common import jsonable, warn
from streammode._engine import read_as

from ..._formats.base import ParseOptions, Remark
from ..._formats.csv.reader import CsvReader
from ..._formats.fields import folded
from ..._formats.text_input import TextInput
from ..._io.byte_source import prefix_errors
from ..._io.encoding import guess_problem, looks_western, rests_on_guess


def inspect_heads(texts: Sequence[TextInput], request: ParseOptions) -> None:
    """Note how the heads spell their values, and say how they will be read."""
    _check_columns(texts, request.numbers)
    for text in texts:
        note_spelling(text)
        if request.names and not isinstance(text.reader, CsvReader):
            with prefix_errors(text.name):
                list(map(text.fork().reader.read, text.first_lines))
    if kinds := list(
        dict.fromkeys(text.reader.description for text in texts if text.reader.description)
    ):
        read_as("; ".join(kinds[:3]))


def note_spelling(text: TextInput) -> None:
    """All of a CSV table is text. Other readers note the spelling of each value as they read it."""
    if isinstance(text.reader, CsvReader):
        for place in range(len(text.request.fields)):
            text.request.spelling.differs(place, typed=False)


def traits(text: TextInput) -> Hashable:
    """All that these checks look at. Of texts with equal traits, it is enough to check one."""
    names = text.reader.columns.names if isinstance(text.reader, CsvReader) else ()
    numbered = tuple(tuple(names[n - 1 : n]) for n in text.request.numbers)
    return (
        text.empty,
        text.reader.description,
        numbered,
        bool(text.reader.doubt),
        text.clean.guessed,
    )


def _check_columns(texts: Sequence[TextInput], numbers: Sequence[int]) -> None:
    """A column's number must mean the same in every table."""
    headers = [(t.reader.columns.names, t.name) for t in texts if isinstance(t.reader, CsvReader)]
    for n in numbers:
        named = {folded(names[n - 1]): file for names, file in headers if any(names[n - 1 : n])}
        if len(named) > 1:
            where = " but ".join(f"{name!r} in {file}" for name, file in list(named.items())[:2])
            raise DataError(f"column {n} is {where}: give the column's name")


def audit(answers: Iterable[Any], texts: Sequence[TextInput]) -> None:
    for text in texts:
        if text.file:
            with prefix_errors(text.name):
                text.file.check_unchanged()
    _check_guess(answers, texts)
    doubts = (text for text in texts if text.reader.doubt and type(text.reader.doubt) is not Remark)
    if doubted := next(doubts, None):
        warn(f"{doubted.name}: {doubted.reader.doubt}")


def _check_guess(answers: Iterable[Any], texts: Sequence[TextInput]) -> None:
    """Invalid bytes matter only if the answer is spelled with them."""
    guessed = next((text.name for text in texts if text.clean.guessed), None)
    if guessed is None:
        return
    for value in map(str, map(jsonable, answers)):
        if rests_on_guess(value):
            problem, remedy = guess_problem(guessed, "the answer", value)
            if not looks_western(value):
                raise DataError(f"{problem}: {remedy}")
            warn(f"{problem}; if that is wrong, {remedy}")
            return
