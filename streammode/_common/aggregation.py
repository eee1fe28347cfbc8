"""What records give when they are grouped or weighted, and the value that stands for a null.

Sources count outcomes. Under an `Aggregation`, a record that passes the filters has the outcome
(group, value, weight), whose value is None if the record has none. Without groups the group is
None, and without weights the weight is 1, so a count is a sum of ones.
"""

from enum import Enum
from typing import Any, NamedTuple


class Aggregation(NamedTuple):
    """Says that outcomes are (group, value, weight), and which of those parts are in use."""

    grouped: bool = False
    weighted: bool = False
    min_group: float | None = None
    """Groups below this share may be left out."""


class WeightSum(NamedTuple):
    """Stands for the weight of each of several records that a source has already added up."""

    total: Any
    """The exact sum: an int, or a Fraction if a weight was not a whole number."""
    n_records: int
    largest: Any

    def __hash__(self) -> int:
        return self.n_records  # hashing a Fraction would take most of a weighted count's time


class Null(Enum):
    """The type of NULL, which is counted for a null field, since None means "skip the record"."""

    NULL = "null"

    __hash__ = object.__hash__  # Enum's own is Python code, and this one is counted often

    def __repr__(self) -> str:
        return "(null)"


NULL = Null.NULL
