"""A record becomes a value, or is filtered, or has none. This serves every source."""

from .conditions import Condition
from .selection import FieldSpec, Filters, Regex, Selection
from .times import Period, Time

__all__ = ["Condition", "FieldSpec", "Filters", "Period", "Regex", "Selection", "Time"]
