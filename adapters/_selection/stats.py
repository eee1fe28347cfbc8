"""What a read has found out about the data, apart from its counts."""

from dataclasses import dataclass, field, replace
from typing import Generic, NamedTuple, TypeVar

from .._formats.fields import Field
from .conditions import Findings

_T = TypeVar("_T")


@dataclass(slots=True)
class ReadStats:
    """Facts for the errors and notes of a result. Those of parts can be merged in any order."""

    unseen: set[Field] = field(default_factory=set)
    """The fields that no record has had."""
    year_guessed: bool = False
    """Whether some time had no year."""
    unread_time: str = ""
    """An example of a time that could not be read."""
    hour_repeated: bool = False
    """Whether some time without a zone fell in an hour that came twice."""
    removed_times: tuple[int, int] | None = None
    """The earliest and the latest time that the time range has removed."""
    findings: Findings = field(default_factory=set)
    """What the conditions have met."""

    def merge(self, other: "ReadStats") -> None:
        self.unseen &= other.unseen
        self.year_guessed |= other.year_guessed
        self.unread_time = self.unread_time or other.unread_time
        self.hour_repeated |= other.hour_repeated
        for time in other.removed_times or ():
            self.note_removed(time)
        self.findings |= other.findings

    def note_removed(self, time: int) -> None:
        first, last = self.removed_times or (time, time)
        self.removed_times = min(first, time), max(last, time)

    def copy(self) -> "ReadStats":
        return replace(self, unseen=set(self.unseen), findings=set(self.findings))


class Counted(NamedTuple, Generic[_T]):
    """A part's counts with its statistics, as a thread or a worker returns them."""

    counts: _T
    stats: ReadStats
