"""What every stage shares. The adapters take it from here, and not from the modules."""

from streammode._basics.checks import is_number, require, require_choice, require_count
from streammode._basics.clock import as_datetime, as_micros, now_micros
from streammode._basics.columns import Column, as_column, as_events
from streammode._basics.figures import Line, label, tabulate
from streammode._basics.gaps import FILTERED, Unreadable, is_gap
from streammode._basics.keys import (
    PLAIN_TYPES,
    Key,
    clean,
    dig,
    field_of,
    make_key,
    unhashable,
    whole_event,
)
from streammode._basics.lazy import lazy_getattr
from streammode._basics.notices import warn
from streammode._basics.result import Reason
from streammode._basics.text import as_cell, as_text, jsonable, safe, show

__all__ = [
    "FILTERED",
    "PLAIN_TYPES",
    "Column",
    "Key",
    "Line",
    "Reason",
    "Unreadable",
    "as_cell",
    "as_column",
    "as_datetime",
    "as_events",
    "as_micros",
    "as_text",
    "clean",
    "dig",
    "field_of",
    "is_gap",
    "is_number",
    "jsonable",
    "label",
    "lazy_getattr",
    "make_key",
    "now_micros",
    "require",
    "require_choice",
    "require_count",
    "safe",
    "show",
    "tabulate",
    "unhashable",
    "warn",
    "whole_event",
]
