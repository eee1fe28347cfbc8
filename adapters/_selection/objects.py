"""The cells of a record that is a Python object: a dict, a row, a tuple, or a line of text."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from streammode._basics import clean, field_of

from .._records.fields import OWN_TIME, TIME_NAMES, Field, listing
from .selection import Selection

_EXAMPLES = 20


class Objects:
    """Applies a selection to objects, and keeps a few so as to say which fields they have."""

    def __init__(self, selection: Selection) -> None:
        self.selection = selection
        self._examples: list[Any] = []

    def __call__(self, record: Any) -> Any:
        return self.selection(self.cells(record))

    def cells(self, record: Any) -> Any:
        if self.selection.unseen and len(self._examples) < _EXAMPLES:
            self._examples.append(record)
        return [cell_of(record, field) for field in self.selection.fields]

    def describe(self) -> str:
        return listing(name for record in self._examples for name in names_of(record))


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
