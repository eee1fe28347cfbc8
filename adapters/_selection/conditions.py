"""Conditions such as `status>=500`. They are parsed, never evaluated as code.

`Condition.holds` defines which cells pass. The scanner asks it about each distinct cell, and Arrow
and row-group pruning take a short cut only where they are sure to agree with it.
"""

import operator
import re
from collections.abc import Iterator, Set
from datetime import date, timedelta
from enum import Enum
from typing import Any

from streammode import DataError, ParameterError
from streammode._common import as_text, require

from .._formats.fields import as_field
from .._support.patterns import deferred
from .literals import Amount, Literal, Moment, Number, StatusClass, UnclearComparison, read_literal
from .texts import compile_regex
from .times import lacks_year

_OPERATOR = deferred(r"!=|<>|<=|>=|!~|[=<>~]")
_QUOTES = ('""', "''", "“”", "\u2018\u2019")
_JOINED = deferred(r"(?: (?:and|or) |&&|\|\|) *[\w.@]+ *(?:[=<>~]|![=~])", re.IGNORECASE)
_LOOKS_LIKE_SYNTAX = deferred(r"^[<>~]| (?:and|or) |&&|\|\|", re.IGNORECASE)
_FORMATTED = deferred(r"\s*[-+(]*(?:[$€£¥]|[A-Z]{3} )? ?-?\d[\d,.'_ \xa0\u202f]*\D{0,8}")
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Finding(Enum):
    """What a condition has met in the data. Its notes follow from these."""

    REMOVED = "removed"
    """A negation has removed a record by its value."""
    INCOMPARABLE = "incomparable"
    """A cell looked like a number, a time or a quantity, but could not be read as one."""
    NO_YEAR = "no year"


Findings = set[tuple[str, Finding]]
"""Each with the text of its condition. Those of several reads merge by union."""


class Condition:
    """A test of one field. It does not change once it is made."""

    def __init__(self, text: str) -> None:
        require(isinstance(text, str), "where", "a condition or a list of them", text)
        found = _OPERATOR.search(text)
        if found is None or not text[: found.start()].strip():
            raise ParameterError(
                f"the condition {text!r} has no {'field' if found else 'operator'}: give a field, "
                "one of = != < <= > >= ~ !~, and a value, as in status>=500"
            )
        name, written = text[: found.start()], text[found.end() :]
        self.text, self.field = text, as_field(name.strip())
        if isinstance(self.field, int) and self.field < 1:
            raise ParameterError(f"fields are numbered from 1; got the condition {text!r}")
        self.operator = "!=" if found[0] == "<>" else found[0]
        self.is_negation = self.operator.startswith("!")
        self.is_ordering = self.operator in _ORDERINGS
        self._written = written.strip() if name[-1].isspace() else written  # as in "a >= 500"
        self.pattern: re.Pattern[str] | None = None
        self.literals: tuple[Literal, ...] = ()
        """One for an ordering. `=` and `!=` may have several: as it was meant, and as written."""
        if "~" in self.operator:
            self.pattern = compile_regex(self._written, f"in the condition {text!r},")
        else:
            self.literals = self._read_literals()

    @property
    def compares_sizes(self) -> bool:
        """Whether it needs to know which cells are counts of bytes."""
        return any(isinstance(literal, Amount) and literal.is_size for literal in self.literals)

    @property
    def may_refuse(self) -> bool:
        """Whether some cell would make `holds` raise."""
        return self.is_ordering and type(self.literals[0]) not in (Literal, Number, StatusClass)

    def holds(self, cell: Any, findings: Findings | None = None) -> bool:
        """Whether a cleaned cell passes. None never does."""
        if cell is None:
            return False
        if self.is_ordering:
            return self._is_in_order(cell, findings)
        if self.pattern is not None:
            matches = bool(self.pattern.search(as_text(cell)))
        else:
            first, *others = self.literals
            matches = first.matches(cell)
            for other in others:
                matches = matches or other.matches(cell)
            if not matches and type(first) is Number and findings is not None:
                self._note_if_formatted(cell, findings)
        if matches and self.is_negation and findings is not None:
            self.note_removal(findings)
        return matches != self.is_negation

    def note_removal(self, findings: Findings) -> None:
        """For a source that has applied the condition itself."""
        findings.add((self.text, Finding.REMOVED))

    def notes(self, findings: Set[tuple[str, Finding]], *, any_passed: bool) -> Iterator[str]:
        """What its writer should know, once records have been read."""
        if self._may_be_misread():
            noun = "regex" if self.pattern else "value"
            yield f"the {noun} in '{self.text}' is '{self._written}', as written"
        if self.is_negation and any_passed and (self.text, Finding.REMOVED) not in findings:
            yield f"the condition '{self.text}' removed nothing by its value"
        if (self.text, Finding.INCOMPARABLE) in findings:
            yield f"the condition '{self.text}' met values that {self._incomparable()}"
        if (self.text, Finding.NO_YEAR) in findings:
            yield f"the times in '{self.text}' have no year, and lie in the last twelve months"

    def _read_literals(self) -> tuple[Literal, ...]:
        meant = self._written.strip().lstrip("=").strip()
        is_quoted = len(meant) > 1 and meant[0] + meant[-1] in _QUOTES
        is_one_string = is_quoted and meant[-1] not in meant[1:-1]
        if self.operator != "=" and not is_one_string and _JOINED.search(meant):
            raise ParameterError(
                f"the condition {self.text!r} looks like two: give each on its own, and all must "
                "hold. For one of several values use a regex, as in status~^(404|500)$. If this "
                "is one value, put it in quotes"
            )
        meant = meant[1:-1] if is_quoted else meant
        if meant.lower() in ("true", "false") and not self.is_ordering:
            # A boolean may be spelled as text, and must then pass alike.
            spellings = [meant.lower(), meant.title(), meant.upper(), meant, self._written]
            return tuple(map(read_literal, dict.fromkeys(spellings)))
        texts = [meant] if self.is_ordering else dict.fromkeys([meant, self._written])
        return tuple(map(read_literal, texts))

    def _is_in_order(self, cell: Any, findings: Findings | None) -> bool:
        (literal,) = self.literals
        try:
            pair = literal.pair(cell)
        except UnclearComparison as problem:
            shown = as_text(cell)[:60]
            raise DataError(f"in the condition {self.text!r}, {shown!r} {problem}") from None
        if findings is not None and isinstance(cell, str | bytes):
            if pair is None and type(literal) is Number:
                self._note_if_formatted(cell, findings)
            elif pair is None and any(map(str.isdigit, as_text(cell))):
                findings.add((self.text, Finding.INCOMPARABLE))
            elif type(literal) is Moment and cell[:1].isalpha() and lacks_year(cell):
                findings.add((self.text, Finding.NO_YEAR))
        elif findings is not None and pair is None and isinstance(cell, date | timedelta):
            findings.add((self.text, Finding.INCOMPARABLE))
        return pair is not None and bool(_ORDERINGS[self.operator](*pair))

    def _note_if_formatted(self, cell: Any, findings: Findings) -> None:
        if isinstance(cell, str | bytes) and not cell.isdigit():
            text = as_text(cell)
            if _FORMATTED.fullmatch(text) and self.literals[0].pair(text) is None:
                findings.add((self.text, Finding.INCOMPARABLE))

    def _incomparable(self) -> str:
        outcome = "differ from it" if self.is_negation else "fail it"
        if type(self.literals[0]) is Number:
            return f"are not plain numbers, such as 1,200.50 or 5ms: those {outcome}"
        return f"cannot be compared with '{self.literals[0].text}': those {outcome}"

    def _may_be_misread(self) -> bool:
        """Whether the literal looks like the syntax of another language."""
        written = self._written
        if self.pattern is None:
            return bool(_LOOKS_LIKE_SYNTAX.search(written)) and self.literals[0].text == written
        is_quoted = len(written) > 1 and written[0] + written[-1] in _QUOTES
        return is_quoted or written.startswith(("=", "~", " "))
