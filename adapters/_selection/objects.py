"""Reads the fields of a record that is a Python object: a dict, a row, a tuple or a line."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain, islice
from typing import Any

from streammode import DataError
from streammode._common import as_events, clean, features_of, field_of, is_frame

from .._formats.base import NO_RECORD, Reader
from .._formats.fields import OWN_TIME, TIME_NAMES, Field, listing, locate
from .._io.encoding import from_unknown, without_colours
from .selection import Selection

_EXAMPLES = 20


class ObjectFieldReader:
    """Applies a selection to objects, and keeps a few so as to say which fields they have."""

    def __init__(self, selection: Selection) -> None:
        self.selection = selection
        self._fields = selection.fields
        self._examples: list[Any] = []
        # `on` names the fields of records, as in an estimator, which reads no lines.
        self._reads_lines = selection.fields != (None,) and not selection.named_by_on

    def __call__(self, record: Any) -> Any:
        return self.selection(self.cells(record))

    def records(self, data: Iterable[Any]) -> Iterator[Any]:
        """The items of some data. Those of a frame, or of several frames, are its rows."""
        gives_frames, items = peek_for_frames([data] if is_frame(data) else data)
        return chain.from_iterable(map(self.rows, items)) if gives_frames else items

    def rows(self, data: Any) -> Iterable[Any]:
        """As `as_events`. If the data is a frame, names are then found as in any table."""
        rows, selection = as_events(data), self.selection
        if (columns := getattr(rows, "names", None)) and not selection.named_by_on:
            self._fields = tuple(_as_in(columns, field) for field in selection.fields)
        return rows

    def cells(self, record: Any) -> Any:
        if self._reads_lines and isinstance(record, bytes):  # as gzip.open gives them
            record = from_unknown(record)
        if self.selection.stats.unseen and len(self._examples) < _EXAMPLES:
            self._examples.append(features_of(record))
        if self._reads_lines and isinstance(record, str):
            cells = self._log.read(without_colours(record.rstrip("\r\n")))
            return None if cells is NO_RECORD else cells
        return [cell_of(record, field) for field in self._fields]

    def describe(self) -> str:
        if self._reads_lines and (lines := [r for r in self._examples if isinstance(r, str)]):
            return self._log.describe([line[:100_000].rstrip("\r\n") for line in lines])
        return listing(name for record in self._examples for name in names_of(record))

    @cached_property
    def _log(self) -> Reader:
        from .._formats.log import LogLineReader

        return LogLineReader(self.selection.request(), in_order=False)


def peek_for_frames(items: Iterable[Any]) -> tuple[bool, Iterator[Any]]:
    """Whether the first item is a frame, and all the items."""
    items = iter(items)
    first = list(islice(items, 1))
    return any(map(is_frame, first)), chain(first, items)


def _as_in(columns: Sequence[Any], field: Field) -> Field:
    """A name in the letter case that these columns give it."""
    if isinstance(field, str):
        with suppress(DataError):  # no record will have it, which has its own error
            column, path = locate(field, columns, exact=False)
            return f"{column}.{path}" if path else str(column)
    return field


def cell_of(record: Any, field: Field) -> Any:
    if field is None:
        return record
    if isinstance(field, str):
        return field_of(field, record)
    if field is OWN_TIME:
        cells = (field_of(name, record) for name in TIME_NAMES)
        return next((cell for cell in cells if cell is not None), None)
    if isinstance(record, Mapping):  # its keys have no order to rely on
        return record.get(field, record.get(str(field)))
    is_row = isinstance(record, Sequence) or getattr(record, "ndim", 0) == 1
    return clean(record[field - 1]) if is_row and field <= len(record) else None


def names_of(record: Any) -> Iterator[Any]:
    if isinstance(record, Mapping):
        for name, cell in record.items():
            inner = list(names_of(cell)) if isinstance(cell, Mapping) else []
            yield from [f"{name}.{part}" for part in inner] or [name]
    elif hasattr(record, "keys"):
        yield from record.keys()
    else:
        yield from getattr(record, "_fields", None) or getattr(record, "__dict__", ())
