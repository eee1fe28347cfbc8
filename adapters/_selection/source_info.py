"""How any source, stored or live, describes itself in errors, notes and results."""

from collections.abc import Iterable
from typing import Any

from streammode import Result


class SourceInfo:
    """The words for a source, and what it has to add to an answer."""

    label = "this source"
    """What sort of source it is, such as "Parquet"."""
    noun = "event"
    """What one of its records is called."""
    block_noun = ""
    """What one of its blocks is called, if it is sampled by blocks."""
    name = "the data"
    has_schema = False
    """If so, the source has checked the names of the fields itself."""
    nulls_are_usual = False
    """If so, records without a value earn no warning."""
    has_text = False
    """Whether `separator` applies."""
    caveat = ""
    """What qualifies any answer about this data."""

    def describe(self) -> str:
        """Which fields the records do have, for an error."""
        return ""

    def lists_field(self, name: Any) -> bool:
        """Whether the first records have a field, even if it is null in all of them."""
        return repr(name) in self.describe()

    def validate_answer(self, answers: Iterable[Any]) -> None:
        """Once all is read, warn of any doubt about the reading or these values, or raise."""

    def result_note(self, result: Result) -> str:
        """What qualifies this result. It may also warn, or raise."""
        return self.caveat
