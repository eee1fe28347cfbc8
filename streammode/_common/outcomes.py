"""The outcome of reading a record: a value, or a reason to exclude the record.

A record is excluded if it has no value (None), fails a filter (FILTERED) or is Unreadable.
"""

from dataclasses import dataclass, field
from enum import Enum
from typing import Any


class Filtered(Enum):
    """The type of FILTERED, the outcome of a record that a filter removed."""

    FILTERED = "filtered"

    __hash__ = object.__hash__  # Enum's own is Python code, and this one is counted often


FILTERED = Filtered.FILTERED


@dataclass(frozen=True)
class Unreadable:
    """A record that may hold any value. All are equal, so that a count keeps one example."""

    why: str = field(default="", compare=False)
    """Shows the record, and names what would help."""
    charged: bool = True
    """Whether it counts against the answer. One that the user's own decoder refused does not."""
    max_elements: int = field(default=1, compare=False)
    """The most elements of an array that it may hold."""


UNREADABLE, UNDECODED = Unreadable(), Unreadable(charged=False)
EXCLUDED_TYPES = frozenset({type(None), Filtered, Unreadable})


def is_excluded(outcome: Any) -> bool:
    return type(outcome) in EXCLUDED_TYPES


@dataclass(slots=True)
class ExcludedCounts:
    """How many records gave no value, and why."""

    n_skipped: int = 0
    """The unreadable ones are among these."""
    n_filtered: int = 0
    n_unread: int = 0
    why_unread: str = ""
    n_undecoded: int = 0
    """These are among the skipped ones too, but not among the unreadable ones."""
    why_undecoded: str = ""

    def note(self, outcome: Any, times: int = 1) -> None:
        if outcome is FILTERED:
            self.n_filtered += times
            return
        self.n_skipped += times
        if outcome is not None and outcome.charged:
            self.n_unread += times
            self.why_unread = self.why_unread or outcome.why
        elif outcome is not None:
            self.n_undecoded += times
            self.why_undecoded = self.why_undecoded or outcome.why

    def add(self, other: "ExcludedCounts", times: int = 1) -> None:
        self.n_skipped += times * other.n_skipped
        self.n_filtered += times * other.n_filtered
        self.n_unread += times * other.n_unread
        self.why_unread = self.why_unread or other.why_unread
        self.n_undecoded += times * other.n_undecoded
        self.why_undecoded = self.why_undecoded or other.why_undecoded

    def as_outcomes(self) -> dict[Any, int]:
        """How often each excluded outcome occurred."""
        counts = {
            None: self.n_skipped - self.n_unread - self.n_undecoded,
            FILTERED: self.n_filtered,
            Unreadable(self.why_unread): self.n_unread,
            Unreadable(self.why_undecoded, charged=False): self.n_undecoded,
        }
        return {outcome: n for outcome, n in counts.items() if n}

    def only_unread(self) -> "ExcludedCounts":
        """The unreadable records alone, which may belong to any group or window."""
        return ExcludedCounts(self.n_unread, 0, self.n_unread, self.why_unread)

    def dump(self) -> dict[str, Any]:
        """Plain data for a pickle. These keys must not change."""
        return {
            "n_skipped": self.n_skipped,
            "n_filtered": self.n_filtered,
            "n_unread": self.n_unread,
            "why_unread": self.why_unread,
        }

    @classmethod
    def load(cls, state: dict[str, Any]) -> "ExcludedCounts":
        return cls(state["n_skipped"], state["n_filtered"], state["n_unread"], state["why_unread"])

    @classmethod
    def taken_from(cls, counts: dict[Any, int]) -> "ExcludedCounts":
        """Remove the excluded records from counts of outcomes, and return their counts."""
        excluded = cls(counts.pop(None, 0), counts.pop(FILTERED, 0))
        for unreadable in (UNREADABLE, UNDECODED):
            if unreadable in counts:
                example = next(o for o in counts if type(o) is Unreadable and o == unreadable)
                excluded.note(example, counts.pop(example))
        return excluded
