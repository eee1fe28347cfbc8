"""A log: each line speaks for itself, whatever stands before or after it."""

import csv
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from streammode._engine import CannotSample

from .._support.patterns import deferred
from .base import NO_RECORD, ParseOptions, Reader, Record
from .csv.dialect import Dialect
from .dispatch import is_structured, layers, least_line, own_format
from .fields import OWN_TIME, Field, listing
from .jsonl import Broken, Json
from .logfmt import START as LOGFMT
from .plain import may_be_time, trace_pattern
from .w3c_zeek import DIRECTIVE, FieldList, field_list

_WORD = deferred(r"[^ \t]+")
_REMEDY = "mend such lines, or pick the value with a regex (-e)"


class LogLineReader(Reader):
    state: FieldList | None = None
    """The latest W3C or Zeek list of fields. Only names depend on it."""

    def __init__(
        self, request: ParseOptions, head: Sequence[str] = (), *, in_order: bool = True
    ) -> None:
        self.request = request
        self.format = request.format if request.format in ("jsonl", "logfmt", "access") else "auto"
        self._numbered = [(p, f) for p, f in enumerate(request.fields) if isinstance(f, int)]
        self._named = [(p, f) for p, f in enumerate(request.fields) if _is_named(f)]
        self._takes_lists = in_order and bool(self._named) and self.format == "auto"
        self._last = max(request.numbers, default=0)
        self._traces = trace_pattern(head)
        lists = [field_list(line) for line in head if line.startswith("#")]
        is_zeek = request.format != "fields" and any(own and own.kind == "Zeek" for own in lists)
        self.separator = request.separator or ("\t" if is_zeek else None)
        self.line_by_line = not (self._named and any(lists))
        self.width = max(
            request.least_line,
            self._last if self.separator else 2 * self._last,
            *(least_line(name, self.format) + 1 for name in request.names),
        )
        self._listed = next(filter(None, reversed(lists)), None)
        self.words = self._words(head, self._listed)

    @property
    def likely_state(self) -> FieldList | None:
        return self.state or (self._listed if self._takes_lists else None)

    def read(self, line: str) -> Any:
        if not line:
            return None
        if not (self._last or self._named):
            return (line,)
        if line[0] == "#" and DIRECTIVE.match(line):
            if self._takes_lists:
                self.state = field_list(line) or self.state
            return NO_RECORD
        cells: list[Any] = [line if field is None else None for field in self.request.fields]
        if self._traces.match(line):
            return cells
        if self._last and not self._by_number(line, cells):
            return self.unreadable(line, "has broken quotes: close them")
        if self._named and not self._by_name(line, cells):
            misfit = "does not fit the fields of its header" if self.state else "fits no format"
            return self.unreadable(line, f"{misfit}: {_REMEDY}")
        return cells

    def drawn(self, line: str) -> Any:
        if self._named and line.startswith("#") and DIRECTIVE.match(line):
            raise CannotSample
        return self.read(line)

    def describe(self, lines: Sequence[str]) -> str:
        if not (self._last or self._named):
            return f"the first line is {lines[0][:200]!r}" if lines else "there is no text"
        if not self.request.names and self._last:
            most = max((len(_WORD.findall(line)) for line in lines), default=0)
            return (
                f"split on white space, the first lines have fields 1 to {most} "
                "(if they are a table, give the format as csv)"
            )
        records = (record for line in lines for record in layers(line, self.format))
        listed = [name for own in map(field_list, lines) if own for name in own.names]
        if names := listed or [name for record in records for name in record.names()]:
            return listing(names)
        return "this text has no named fields: give a field's number from 1, a regex, or the format"

    def _by_number(self, line: str, cells: list[Any]) -> bool:
        if self.separator:
            try:
                words = Dialect(self.separator).split_alone(line)
            except csv.Error:
                return False
        else:  # str.split() also splits on other white space, none of which is printable
            words = line.split(None, self._last) if line.isprintable() else _WORD.findall(line)
        for place, number in self._numbered:
            if number <= len(words):
                cells[place] = self.request.spelling.of_text(place, words[number - 1])
        return True

    def _by_name(self, line: str, cells: list[Any]) -> bool:
        """Fill in the named cells. False if one is missing that the line may hold."""
        spelling, missing, seen = self.request.spelling, self._named, []
        for record in self._records(line):
            for place, name in missing:
                if name is OWN_TIME:
                    cells[place] = next(filter(may_be_time, record.times()), None)
                elif (cell := record.get(str(name))) is not None:
                    spell = spelling.of_json if type(record) is Json else spelling.of_text
                    cells[place] = spell(place, cell)
            missing = [(place, name) for place, name in missing if cells[place] is None]
            if not missing:
                return True
            seen.append(record)
        names = ["time" if name is OWN_TIME else str(name) for _, name in missing]
        return not any(record.may_hide(name) for record in seen for name in names)

    def _records(self, line: str) -> Iterable[Record]:
        if self.state is None:
            return layers(line, self.format)
        row = self.state.row(line)
        if row and line[0] in "0123456789" and ("\t" in line or '"' not in line):
            return [row]
        if is_structured(line) or LOGFMT.match(line):
            return layers(line)
        return [row or Broken("", {})]

    def _words(self, head: Sequence[str], listed: FieldList | None) -> str:
        if not self._named:
            parts = repr(self.separator) if self.separator else "white space"
            return f"fields split on {parts}" if self._last else "whole lines"
        if listed:
            return f"a {listed.kind} log"
        lines = [line for line in head[:50] if line and not self._traces.match(line)]
        return ", and ".join(kind for kind, _ in Counter(map(own_format, lines)).most_common(2))


def _is_named(field: Field) -> bool:
    return isinstance(field, str) or field is OWN_TIME
