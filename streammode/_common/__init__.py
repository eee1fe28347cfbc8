"""Small parts that every other package uses: errors, `Result`, parameters and value handling.

`keys` turns an event into a value, `columns` reads batches of events, `outcomes` describes records
that give no value, and `text`, `formatting` and `notebook` display results. The adapters import
these names from this package, and not from its modules.
"""

from streammode._common.aggregation import NULL, Aggregation, WeightSum
from streammode._common.checks import is_number, require, require_choice, require_count
from streammode._common.columns import Column, as_column, as_events
from streammode._common.formatting import Line, label, skipped_share, tabulate, unproved_order
from streammode._common.keys import (
    PLAIN_TYPES,
    Key,
    clean,
    features_of,
    field_of,
    get_path,
    make_key,
    unhashable,
    whole_event,
)
from streammode._common.lazy import lazy_getattr
from streammode._common.libraries import (
    is_arrow,
    is_frame,
    is_pandas,
    is_polars,
    is_series,
    made_by,
)
from streammode._common.outcomes import FILTERED, Unreadable, is_excluded
from streammode._common.result import Reason
from streammode._common.text import as_cell, as_text, jsonable, safe, show
from streammode._common.timestamps import as_datetime, as_micros, comes_twice, now_micros
from streammode._common.warnings import warn
from streammode._common.weights import as_weight

__all__ = [
    "FILTERED",
    "NULL",
    "PLAIN_TYPES",
    "Aggregation",
    "Column",
    "Key",
    "Line",
    "Reason",
    "Unreadable",
    "WeightSum",
    "as_cell",
    "as_column",
    "as_datetime",
    "as_events",
    "as_micros",
    "as_text",
    "as_weight",
    "clean",
    "comes_twice",
    "features_of",
    "field_of",
    "get_path",
    "is_arrow",
    "is_excluded",
    "is_frame",
    "is_number",
    "is_pandas",
    "is_polars",
    "is_series",
    "jsonable",
    "label",
    "lazy_getattr",
    "made_by",
    "make_key",
    "now_micros",
    "require",
    "require_choice",
    "require_count",
    "safe",
    "show",
    "skipped_share",
    "tabulate",
    "unhashable",
    "unproved_order",
    "warn",
    "whole_event",
]
