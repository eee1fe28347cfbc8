"""An iterator or a list of frames, such as the chunks of a CSV file, read as one table."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import Any

from streammode import DataError, Result
from streammode._common import is_frame, require

from ..._selection import Selection
from .frame import FrameSource
from .projection import Projection
from .type_families import TypeFamilies


class FrameSequence:
    """Opens each frame in turn, and checks that a field means the same in all of them."""

    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        self._families = TypeFamilies(as_text=selection.regex is not None)
        self._first: FrameSource | None = None

    def sources(self, frames: Iterable[Any]) -> Iterator[FrameSource]:
        for frame in frames:
            require(is_frame(frame), "each item after a frame", "a frame", type(frame))
            if not len(frame):  # an empty one often lacks its columns too
                continue
            with closing(FrameSource(frame, self._selection)) as source:
                self._first = self._first or source
                _require_same_columns(self._first.projection, source.projection)
                for families in source.type_families():
                    self._families.add(families)
                yield source

    def describe(self) -> str:
        return self._first.describe() if self._first else ""

    def result_note(self, result: Result) -> str:
        return self._first.result_note(result) if self._first else ""


def _require_same_columns(first: Projection, later: Projection) -> None:
    """A column that was renamed keeps its number. One that has moved does not."""
    for field, path in later.by_field.items():
        if type(field) is not int or (name := first.by_field[field].column) == path.column:
            continue
        if name in later.schema.columns or path.column in first.schema.columns:
            raise DataError(
                f"column {field} is {name!r} in the first frame, but {path.column!r} in a later "
                "one: give the field by name"
            )
