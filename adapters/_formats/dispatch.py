"""Reads one line of a log in its own format, inside whatever wrappers it has."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from .._support.patterns import deferred
from . import access, jsonl, wrappers
from .base import LineFormat, Record
from .fields import RARE_TIME_NAMES
from .plain import Pairs
from .registry import LINE_FORMATS
from .timestamps import best_time, is_timestamp

_MAX_WRAPPERS = 8
_NAME = deferred(r"(?!\d)[\w@$][\w.@$:-]*+(?:\[\w*+\])*+", re.UNICODE)


def layers(text: str, format: LineFormat | None = None, depth: int = 0) -> list[Record]:
    """The records in a line, in the order in which a name is looked for.

    A carrier's keys come before the line that it carries, and a prefix after the line that
    follows it. If a `format` is given, the innermost line is read in that format alone.
    """
    may_unwrap = depth < _MAX_WRAPPERS
    if may_unwrap and (prefix := wrappers.read_prefix(text)):
        if prefix.is_partial:
            return [jsonl.Broken("a piece of a long line", {}), prefix]
        return [*layers(prefix.inner, format, depth + 1), prefix]
    record = _first_that_fits(text) if format is None else jsonl.read_json(text)
    if isinstance(record, jsonl.Json | jsonl.Broken):
        if may_unwrap and (carried := wrappers.carried_line(record.values)):
            carrier, inner = carried
            return [jsonl.Json(carrier, record.values), *layers(inner, format, depth + 1)]
        return [record] if format in (None, jsonl.JSONL) else []
    if format and format is not jsonl.JSONL:
        record = (format.parse_if_named or format.read)(text) or Pairs(text, with_pairs=False)
    records = [record] if record else []
    return [*records, Record("", {"message": text})] if depth else records


def with_fallbacks(records: Sequence[Record]) -> Iterator[Record]:
    """The layers of a line, and then their looser readings."""
    yield from records
    for record in records:
        yield from record.fallbacks()


def own_time(records: Sequence[Record]) -> Any:
    """The time of a line that has these layers. One with a zone beats one without."""
    time = best_time(record.time() for record in records)
    if is_timestamp(time):
        return time
    # An application's header is the last fallback, and tells the time better than its JSON does.
    loose = [part.time() for record in records for part in reversed(record.fallbacks())]
    loose += [record.get(name) for record in records for name in RARE_TIME_NAMES]
    return next(filter(is_timestamp, loose), time)


def field_names(records: Sequence[Record]) -> Iterator[str]:
    """The names of the fields in these layers."""
    return (name for record in with_fallbacks(records) for name in own_names(record))


def own_names(record: Record) -> Iterator[str]:
    """The names that a record has values for, less scraps of text that precede an `=`."""
    if isinstance(record, jsonl.Json):
        return record.names()
    names = (name for name in record.names() if record.get(name) is not None)
    return filter(_NAME.fullmatch, names) if isinstance(record, Pairs | access.Access) else names


def least_line(name: str, format: LineFormat | None) -> int:
    """The length of the shortest line in which any format or wrapper finds this name."""
    widths = [each.min_width(name) for each in ([format] if format else LINE_FORMATS)]
    widths.append(jsonl.least_json(name) + len('"log":"",'))  # a carrier's own key
    if name in wrappers.NAMES:
        widths.append(wrappers.least_prefix(name))
    return min(widths)


def describe_line(text: str) -> str:
    """What the line is, in a few words, such as "JSON behind a CRI prefix"."""
    descriptions = [record.description() for record in layers(text) if record.format_name]
    carriers = [words for words in descriptions if words.endswith("'s JSON")]
    inner, *prefixes = [words for words in descriptions if words not in carriers]
    behind = f" behind {' and '.join(prefixes)}" if prefixes else ""
    return f"{inner}{behind}{f' in {carriers[0]}' if carriers else ''}"


def is_structured(text: str) -> bool:
    """Whether the line is surely a record of a log, and so no row of a table."""
    return any(map(_is_structured, layers(text)))


def _is_structured(record: Record) -> bool:
    if isinstance(record, wrappers.Prefix):
        return "stream" in record.values or "host" in record.values
    return bool(record.format_name) and not isinstance(record, Pairs | jsonl.Broken)


def _first_that_fits(text: str) -> Record | None:
    for format in LINE_FORMATS:
        if record := format.read(text):
            return record
    return None
