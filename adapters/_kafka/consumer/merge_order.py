"""Which lagging partition is read next: the one whose waiting message has the lowest rank.

A lagging consumer is sent one partition at a time, in long runs. Read in that order, the first
partition's mode would be certified as the topic's, and a window would find the others late.
"""

import math
from collections.abc import Sequence
from itertools import islice
from typing import Any

from ..messages import Messages

_GLANCE = 3
_MAX_DECODED = 10_000


class ByShare:
    """Takes from each in proportion to its backlog, so that all end together."""

    def __init__(self, cells: Messages) -> None:
        self._cells = cells

    def rank(self, waiting: Sequence[Any], start: int, end: int) -> float:
        return float(waiting[0].offset() + 0.5 - start) / (end - start)

    def take(self, message: Any) -> Any:
        return self._cells(message)


class ByTime(ByShare):
    """Takes the earliest. It glances past the first, so that one dated far ahead blocks none."""

    def __init__(self, cells: Messages) -> None:
        super().__init__(cells)
        self._decoded: dict[int, tuple[Any, Any, float]] = {}

    def rank(self, waiting: Sequence[Any], start: int, end: int) -> float:
        return min(self._decode(message)[2] for message in islice(waiting, _GLANCE))

    def take(self, message: Any) -> Any:
        self._decode(message)
        return self._decoded.pop(id(message))[1]

    def _decode(self, message: Any) -> tuple[Any, Any, float]:
        if id(message) not in self._decoded:
            if len(self._decoded) > _MAX_DECODED:  # rebalances leave some behind
                self._decoded.clear()
            cells = self._cells(message)
            time = self._cells.selection.time_of(cells) if isinstance(cells, list) else None
            # Holding the message keeps its id from being used again.
            self._decoded[id(message)] = message, cells, -math.inf if time is None else time
        return self._decoded[id(message)]
