"""What every source without an end is."""

from collections.abc import Generator
from typing import Any


class Live:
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
