"""Decides, for the records of every source, which of them count and what is counted of each.

A `Selection` turns a record's cells into an outcome, by `conditions`, `times`, `texts`, `weights`
and `arrays`. What it finds out on the way goes to `ReadStats`, from which `diagnostics` writes
the errors and notes of a result.
"""

from .conditions import Condition
from .selection import FieldSpec, Regex, Selection
from .stats import Counted, ReadStats
from .times import Period, Time

__all__ = [
    "Condition",
    "Counted",
    "FieldSpec",
    "Period",
    "ReadStats",
    "Regex",
    "Selection",
    "Time",
]
