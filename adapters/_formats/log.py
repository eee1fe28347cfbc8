"""The reader of logs, in which each line is read in its own format."""

import csv
from collections import Counter
from collections.abc import Iterator, Sequence
from copy import copy
from itertools import chain
from typing import Any

from streammode._engine import CannotSample

from .._support.patterns import deferred
from . import logfmt, wrappers
from .app_log import has_level
from .base import NO_RECORD, ParseOptions, Reader, Record, Remark, SeveralRecords, least_width
from .csv.dialect import Dialect
from .dispatch import (
    describe_line,
    field_names,
    is_structured,
    layers,
    least_line,
    own_names,
    own_time,
    with_fallbacks,
)
from .fields import OWN_TIME, ByteCount, listing
from .json_array import most_objects, split_objects
from .jsonl import START as JSON_START
from .jsonl import Broken, Json
from .pattern import read_pattern
from .registry import format_named
from .timestamps import WordOfTime, time_at_start
from .traces import trace_pattern
from .w3c_zeek import DIRECTIVE, FieldList, field_list

_WORD = deferred(r"[^ \t]+")
_MAY_BE_TIME = deferred(r"\[?[0-9]")
_REMEDY = "name its fields with pattern (--pattern), or pick the value with a regex (-e)"
_CONTINUES: Any = object()
"""Stands for the time of a line that has none of its own, and continues an earlier record."""


class LogLineReader(Reader):
    """Reads lines of any format in the registry, by name or by the number of a word.

    Two things carry over from earlier lines: a W3C or Zeek list of fields, and the time of the
    record that a line continues. Neither does unless the lines come `in_order`.
    """

    state: FieldList | None = None
    """The latest W3C or Zeek list of fields. Only names depend on it."""

    def __init__(
        self, request: ParseOptions, head: Sequence[str] = (), *, in_order: bool = True
    ) -> None:
        self.request, self._in_order = request, in_order
        self.format = format_named(request.format)
        self._time_index = request.time_index
        self.carries_time = in_order and self._time_index is not None
        self._time: Any = None
        self._earlier: Iterator[str] | None = None
        values = [(i, field) for i, field in enumerate(request.fields) if i != self._time_index]
        self._numbered = [(i, field) for i, field in values if isinstance(field, int)]
        self._named = [(i, field) for i, field in values if isinstance(field, str)]
        self._last = max((number for _, number in self._numbered), default=0)
        self._wants_only_lines = request.wants_only_lines
        self._has_names = request.wants_names or OWN_TIME in request.fields
        self._takes_lists = in_order and self._has_names and not (self.format or request.pattern)
        self._traces = trace_pattern(head)
        lists = [field_list(line) for line in head if line.startswith("#")]
        is_zeek = request.format != "fields" and any(
            own and own.format_name == "Zeek" for own in lists
        )
        self.separator = request.separator or ("\t" if is_zeek else None)
        self._listed = next(filter(None, reversed(lists)), None)
        self.width = self._least_width()
        self.line_by_line = not (self._has_names and (self._listed or self._holds_batches(head)))
        self.description = self._description(head)
        self._unfolds = wrappers.REPEATS in request.names
        self._may_fold = any(map(_is_syslog, head[:20]))
        if "message" in request.names and not request.pattern and self._wraps_app_log(head[:20]):
            self.doubt = Remark(
                "'message' is all the text after the prefix, with the application's own header and "
                "its stack traces: to leave those out, ask for 'app.message'"
            )

    @property
    def likely_state(self) -> FieldList | None:
        return self.state or (self._listed if self._takes_lists else None)

    def read(self, line: str) -> Any:
        if not line:
            return None
        if self._wants_only_lines:
            return (line,)
        if line[0] == "#" and DIRECTIVE.match(line):
            if self._takes_lists:
                self.state = field_list(line) or self.state
            self.continue_at(None)  # no record goes on past a directive
            return NO_RECORD
        cells: list[Any] = [line if field is None else None for field in self.request.fields]
        is_trace = self._is_trace(line)
        if is_trace and self.request.nulls and None not in self.request.fields:
            return None  # a frame is no record, so its lack of fields is no null
        records = self._layers(line) if self._has_names and not is_trace else []
        missing = self._by_name(records, cells)
        if self.request.as_records:
            cells[0] = {} if is_trace else self._as_record(records) or line
        if self._time_index is not None:
            time = _CONTINUES if is_trace else self._own_time(line, records)
            if time is not _CONTINUES:
                self._time, self._earlier = time, None
            elif self._in_order:
                time = self.record_time()
            elif is_trace and not (self._named or self._numbered):
                return self.unreadable(line, "has the time of an earlier line: read it from a file")
            else:
                time = None
            cells[self._time_index] = time
            if time is None and not isinstance(self.request.time, int):
                missing.append(self.request.time or "time")
        if self._last and not is_trace and not self._by_number(line, cells):
            return self.unreadable(line, "has broken quotes: close them")
        if missing and any(record.may_hide(name) for record in records for name in missing):
            return self._misfit(line, records)
        return cells

    def drawn(self, line: str) -> Any:
        if self._has_names and line.startswith("#") and DIRECTIVE.match(line):
            raise CannotSample
        cells = self.read(line)
        if type(cells) is SeveralRecords:  # each would be less likely than other records
            raise CannotSample
        return cells

    def resume(self, earlier: Iterator[str]) -> None:
        self._earlier = chain(earlier, self._earlier or ())

    def record_time(self) -> Any:
        """The time of the latest record, which a line that continues it takes."""
        for line in self._earlier or ():
            if DIRECTIVE.match(line):
                self._time = None
                break
            if line and not self._is_trace(line):
                time = self._own_time(line, self._layers(line) if self._has_names else [])
                if time is not _CONTINUES:
                    self._time = time
                    break
        self._earlier = None
        return self._time

    def continue_at(self, time: Any) -> None:
        self._time, self._earlier = time, None

    def inspect(self, chunk: bytes) -> None:
        if not self._may_fold or self.doubt:
            return
        if self._unfolds and b" last message repeated " in chunk:
            self.doubt = Remark(
                "'last message repeated N times' names neither its program nor its text, so those "
                "repeats were not added to the message before them"
            )
        elif not self._unfolds and b" message repeated " in chunk:
            self.doubt = Remark(
                "syslog has folded some lines into 'message repeated N times', and each counts "
                f"once; to count it N times, give {wrappers.REPEATS!r} as the weight "
                f"(--weight {wrappers.REPEATS})"
            )

    def describe(self, lines: Sequence[str]) -> str:
        if self.request.fields == (None,):
            return f"the first line is {lines[0][:200]!r}" if lines else "there is no text"
        if self.request.pattern:
            others = [line for line in lines if line and not self.request.pattern.search(line)]
            return f"the pattern does not match {others[0][:120]!r}" if others else ""
        if not self.request.names and self._last:
            most = max((len(_WORD.findall(line)) for line in lines), default=0)
            return (
                f"split on white space, the first lines have fields 1 to {most} "
                "(if they are a table, give the format as csv)"
            )
        remedy = "give a field's number, or name the fields with pattern (--pattern)"
        names = self.names_in(lines)
        if any(map(is_structured, lines)) or self._listed:
            return listing(names)
        return (
            f"{listing(names)}; for others, {remedy}"
            if names
            else f"it has no named fields: {remedy}"
        )

    def names_in(self, lines: Sequence[str]) -> list[str]:
        if listed := [name for own in map(field_list, lines) if own for name in own.names]:
            return listed
        records = (self._layers(line) for line in lines if line and not self._is_trace(line))
        return list(dict.fromkeys(name for layers in records for name in field_names(layers)))

    def _is_trace(self, line: str) -> bool:
        pattern = self.request.pattern
        return bool(self._traces.match(line)) and not (pattern and pattern.search(line))

    def _layers(self, line: str) -> list[Record]:
        if self.request.pattern:
            return [read_pattern(self.request.pattern, line)]
        if self.state is None:
            records = layers(line, self.format)
            if self._unfolds and (found := wrappers.unfolded(line, records)):
                return [found[1], *layers(found[0], self.format)]
            return records
        row = self.state.row(line)
        if row and line[0] in "0123456789" and ("\t" in line or '"' not in line):
            return [row]
        if is_structured(line) or logfmt.START.match(line):
            return layers(line)
        return [row or Broken("", {})]

    def _by_name(self, records: Sequence[Record], cells: list[Any]) -> list[str]:
        """Fill in the named cells, and give the names that were not found."""
        spelling, missing = self.request.spelling, []
        for index, name in self._named:
            for record in with_fallbacks(records):
                if (cell := record.get(name)) is not None:
                    spell = spelling.of_json if type(record) is Json else spelling.of_text
                    cells[index] = spell(index, cell)
                    if name in self.request.sizes and record.counts_bytes(name):
                        cells[index] = ByteCount(cell)
                    break
            else:
                missing.append(name)
        return missing

    def _as_record(self, records: Sequence[Record]) -> dict[str, Any]:
        """Each field as `_by_name` would find it. JSON keeps its nesting."""
        found: dict[str, Any] = {}
        for record in with_fallbacks(records):
            if type(record) is Json:
                own = record.values
            else:
                own = {name: record.get(name) for name in own_names(record)}
            found |= {name: value for name, value in own.items() if found.get(name) is None}
        return found

    def _by_number(self, line: str, cells: list[Any]) -> bool:
        """Fill in the numbered cells. False if the line cannot be split."""
        if (words := self._split(line, self._last)) is None:
            return False
        for index, number in self._numbered:
            if number <= len(words):
                cells[index] = self.request.spelling.of_text(index, words[number - 1])
                if number == self.request.time and (time := self._time_at(line, number)):
                    cells[index] = WordOfTime(words[number - 1])
                    cells[index].time = time
        return True

    def _split(self, line: str, n_words: int) -> list[str] | None:
        if not self.separator:
            # str.split() also splits on other white space, none of which is printable.
            return line.split(None, n_words) if line.isprintable() else _WORD.findall(line)
        try:
            return Dialect(self.separator).split_alone(line)
        except csv.Error:
            return None

    def _own_time(self, line: str, records: Sequence[Record]) -> Any:
        """The line's time, None if it lacks one, or _CONTINUES."""
        field = self.request.time
        if isinstance(field, int):
            return self._time_at(line, field) or (None if line[0] == "{" else _CONTINUES)
        if field is None:
            time = own_time(records)
        else:
            found = (record.get(field) for record in with_fallbacks(records))
            time = next((value for value in found if value is not None), None)
        if time is None and line[0] != "{" and records and records[0].is_free_text:
            return _CONTINUES
        return time

    def _time_at(self, line: str, number: int) -> str | None:
        """The time that starts at a numbered field, with the clock and zone that follow it."""
        words = self._split(line, number) or []
        if number > len(words):
            return None
        word = words[number - 1]
        rest = word if self.separator else " ".join(words[number - 1 :])
        if (time := time_at_start(rest)) and len(time) >= len(word.strip("[],:")):
            return time
        return word if _MAY_BE_TIME.match(word) else None

    def _misfit(self, line: str, records: Sequence[Record]) -> Any:
        """What a line gives that may hold a field which was not found in it."""
        if self._in_order and JSON_START.match(line):
            if (objects := split_objects(line, self.request.names)) is not None:
                # On a copy, so that the time carried on is the one that `record_time` would find.
                return SeveralRecords(copy(self).records(objects))
            if (n := most_objects(line)) > 1 and "}{" in line:
                return SeveralRecords([self.unreadable(line, "holds broken JSON")] * n)
        if self.state:
            return self.unreadable(line, f"does not fit the fields of its header: {_REMEDY}")
        if isinstance(records[0], Broken):
            return self.unreadable(
                line, f"is {records[0].format_name}: pick the value with a regex (-e)"
            )
        return self.unreadable(line, f"is in no known format: {_REMEDY}")

    def _wraps_app_log(self, lines: Sequence[str]) -> bool:
        """Whether `message` comes from a wrapper, and mostly holds a header or a frame."""
        n_wrapped = 0
        for records in map(layers, lines):
            text = next(filter(None, (record.get("message") for record in records)), None)
            if len(records) > 1 and isinstance(text, str):
                n_wrapped += bool(self._traces.match(text)) or has_level(text)
        return n_wrapped > len(lines) / 2

    def _holds_batches(self, head: Sequence[str]) -> bool:
        lines = (line for line in head if "}{" in line or 'ecords"' in line[:20])
        return any(split_objects(line, self.request.names) for line in lines if line[0] == "{")

    def _least_width(self) -> int:
        """A line that continues a record has no time of its own, so that field is left out."""
        widths = [self.request.least_line, self._last if self.separator else 2 * self._last]
        if self.request.pattern:
            widths += [least_width(self.request.pattern) + 1 for _ in self._named]
        else:
            widths += [least_line(name, self.format) + 1 for _, name in self._named]
        return max(widths)

    def _description(self, head: Sequence[str]) -> str:
        if not self._has_names:
            parts = repr(self.separator) if self.separator else "white space"
            return f"fields split on {parts}" if self.request.numbers else "whole lines"
        if self.request.pattern:
            return "lines that the pattern matches"
        if self._listed:
            return f"a {self._listed.format_name} log"
        lines = [line for line in head[:50] if line and not self._traces.match(line)]
        commonest = Counter(map(describe_line, lines)).most_common(2)
        return ", and ".join(description for description, _ in commonest)


def _is_syslog(line: str) -> bool:
    prefix = wrappers.read_prefix(line)
    return prefix is not None and prefix.name == "syslog"
