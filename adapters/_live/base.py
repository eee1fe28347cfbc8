"""What every source without an end is."""

from collections.abc import Generator
from contextlib import closing
from typing import Any

from streammode._engine import tick

from .._formats.fields import IDLE


class LiveSource:
    """A subclass is made as `Kind(data, selection, **its own options)`, like a stored source."""

    kind = "this source"
    noun = "event"
    name = "the stream"
    nulls_are_usual = False
    has_text = False

    def records(self) -> Generator[Any, None, None]:
        """Each record's cells, ready for the selection, and IDLE at least every 0.1 s of a wait."""
        raise NotImplementedError

    def describe(self) -> str:
        """Which fields the records do have, for an error."""
        return ""

    def mark(self) -> Any:
        """The place of the record that was given last, if the source can resume."""

    def release(self, mark: Any) -> None:
        """No record before this place is needed again. With None, none that was given is."""

    def close(self) -> None:
        pass


def arrivals(source: LiveSource, limit: int | None) -> Generator[Any, None, None]:
    """Up to `limit` records, with the IDLEs between them. Whoever is watching gets turns."""
    n_read = 0
    with closing(source.records()) as records:
        for cells in records if limit != 0 else ():
            yield cells
            n_read += cells is not IDLE
            if n_read == limit:
                return
            tick()
