"""Tumbling and sliding windows over a stream. The engine answers the question for each window."""

from streammode._windows.operator import Windows
from streammode._windows.panes import count_excluded
from streammode._windows.spec import WindowSpec

__all__ = ["WindowSpec", "Windows", "count_excluded"]
