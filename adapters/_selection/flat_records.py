"""Any record as pairs of a field's name and a value, so that its fields can be listed."""

import re
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from functools import cached_property
from typing import Any

from streammode._common import clean

from .._formats.base import ParseOptions
from .._formats.log import LogLineReader
from .._formats.nested_values import hashable
from .._io.encoding import from_unknown, without_colours

_MAX_WORDS, _MAX_ELEMENTS, _MAX_DEPTH, _MAX_TUPLE = 20, 100, 20, 8


@dataclass(frozen=True)
class FlatRecord:
    """A name comes once for each element if it leads into an array. A null value is None."""

    pairs: tuple[tuple[Any, Any], ...]
    is_words: bool = False
    """Whether it is a line with no named fields, whose words have been numbered."""


@dataclass
class Flattener:
    """Serves as a question's `on`, so that every source gives its records flattened."""

    pattern: re.Pattern[str] | None

    def __call__(self, record: Any) -> FlatRecord:
        if isinstance(record, bytes):
            record = from_unknown(record)
        if isinstance(record, str):
            cells = self._log.read(without_colours(record.rstrip("\r\n")))
            record = cells[0] if isinstance(cells, list) else ""
        if isinstance(record, str):
            return FlatRecord(tuple(enumerate(record.split()[:_MAX_WORDS], 1)), is_words=True)
        pairs = (pair for name, cell in _cells(record) for pair in _flattened(name, cell, 0))
        return FlatRecord(tuple(pairs))

    @cached_property
    def _log(self) -> LogLineReader:
        request = ParseOptions((None,), pattern=self.pattern, as_records=True)
        return LogLineReader(request, in_order=False)


def _cells(record: Any) -> Any:
    """The top level of a record. A lone value has the name None, as the whole record does."""
    if hasattr(record, "keys"):
        return [(name, record[name]) for name in record.keys()]  # noqa: SIM118
    if is_dataclass(record):
        return [(field.name, getattr(record, field.name)) for field in fields(record)]
    if _is_array(record):
        return zip(getattr(record, "_fields", range(1, len(record) + 1)), record, strict=True)
    own = getattr(record, "__dict__", {})
    return [pair for pair in own.items() if not pair[0].startswith("_")] or [(None, record)]


def _flattened(name: Any, cell: Any, depth: int) -> Iterator[tuple[Any, Any]]:
    if isinstance(cell, Mapping) and depth < _MAX_DEPTH:
        for key, inner in cell.items():
            yield from _flattened(f"{name}.{key}", inner, depth + 1)
    elif _is_tuple(cell):
        for index, inner in enumerate(cell):
            yield from _flattened(f"{name}.{index}", inner, depth + 1)
    elif _is_array(cell) and depth < _MAX_DEPTH:
        for element in cell[:_MAX_ELEMENTS]:
            yield from _flattened(f"{name}[]", element, depth + 1)
    else:
        value = hashable(clean(cell))
        yield name, value if isinstance(value, Hashable) else repr(value)


def _is_tuple(value: Any) -> bool:
    """A short array of text and numbers, such as ["yes", 0.9]: each position has its meaning."""
    if not isinstance(value, list | tuple) or len(value) > _MAX_TUPLE:
        return False
    types = set(map(type, value))
    return str in types and bool(types & {int, float}) and types <= {str, int, float, type(None)}


def _is_array(value: Any) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
