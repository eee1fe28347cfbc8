"""Tumbling and sliding windows over a stream. The engine answers the question for each window.

A `WindowSpec` cuts the stream into panes: the stretches between the ends of two windows. `Windows`
takes batches of records, counts them into panes, and yields a result for each window that closes.
A window of time closes when the `Watermark` passes its end.
"""

from streammode._windows.batch import IDLE_BATCH, Batch, CountedBatch, split_by_slot
from streammode._windows.notes import with_late
from streammode._windows.operator import Windows
from streammode._windows.panes import count_excluded
from streammode._windows.spec import WindowSpec

__all__ = [
    "IDLE_BATCH",
    "Batch",
    "CountedBatch",
    "WindowSpec",
    "Windows",
    "count_excluded",
    "split_by_slot",
    "with_late",
]
