"""What a read has found out about the data, apart from its counts."""

from dataclasses import dataclass, field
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
    findings: Findings = field(default_factory=set)
    """What the conditions have met."""

    def merge(self, other: "ReadStats") -> None:
        self.unseen &= other.unseen
        self.year_guessed |= other.year_guessed
        self.findings |= other.findings

    def copy(self) -> "ReadStats":
        return ReadStats(set(self.unseen), self.year_guessed, set(self.findings))


class Counted(NamedTuple, Generic[_T]):
    """A part's counts with its statistics, as a thread or a worker returns them."""

    counts: _T
    stats: ReadStats
