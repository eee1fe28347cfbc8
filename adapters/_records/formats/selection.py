"""Which part of each record the user asks for."""

import re
from dataclasses import replace
from typing import NamedTuple

from streammode import ParameterError
from streammode._basics.checks import require, require_choice, require_count
from streammode._basics.terms import Question

from .plain import Pattern

FORMATS = ("auto", "fields", "csv", "tsv", "jsonl", "logfmt", "access")
_ALIASES = {"json": "jsonl", "apache": "access", "nginx": "access"}


class Selection(NamedTuple):
    """Which part of each record the user wants."""

    field: int | str | tuple[str, ...] | None = None
    regex: str | re.Pattern[str] | None = None
    format: str = "auto"
    header: bool | None = None
    nested: bool = False
    """Whether a callback follows, which wants JSON arrays and objects as they are."""

    def __str__(self) -> str:
        if self.regex is not None:
            return f"a match for the regex {self.regex!r}"
        return "any text" if self.field is None else f"the field {self.field!r}"


def select(
    question: Question,
    field: int | str | None,
    regex: str | re.Pattern[str] | None,
    format: str | None = None,
    header: bool | None = None,
) -> tuple[Selection, Question]:
    """Check the arguments. Fields that only `on` names move from the question to the selection."""
    format = "auto" if format is None else format
    require_choice("format", format, (*FORMATS, *_ALIASES))
    format = _ALIASES.get(format, format)
    require(header is None or isinstance(header, bool), "header", "True, False or None", header)
    if isinstance(field, str):
        require(bool(field), "field", "a name or a number from 1", field)
    else:
        require_count("field", field, optional=True)
        require(field is None or field < 1 << 24, "field", "a number below 16,777,216", field)
    if regex is not None:
        if field is not None:
            raise ParameterError("give either field or regex, not both")
        Pattern(regex)
    if isinstance(field, int) and format in ("jsonl", "logfmt"):
        raise ParameterError(f"the fields of {format} have names, not numbers; got {field}")
    if isinstance(field, str) and format == "fields":
        raise ParameterError(f"fields split on white space have numbers, not names; got {field!r}")
    chosen: int | str | tuple[str, ...] | None = field
    if field is None and regex is None and (names := question.names):
        chosen = question.on if isinstance(question.on, str) else names
        question = replace(question, on=None)
    nested = question.on is not None or question.compare is not None
    return Selection(chosen, regex, format, header, nested), question
