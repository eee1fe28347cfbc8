"""A selection that keeps each record's time beside its outcome, for windows."""

from collections.abc import Collection, Sequence
from typing import Any

from streammode._common import FILTERED, Unreadable, is_excluded
from streammode._engine import Question

from .selection import Selection


class TimeKeyedSelection(Selection):
    """Gives (time // step, outcome), or a bare gap for a record that lies in no window."""

    separable = False

    def __init__(self, question: Question, step: int, **selecting: Any) -> None:
        super().__init__(question, timed=True, **selecting)
        self._step = step
        self.plain = self.verbatim = False

    def __call__(self, cells: Sequence[Any] | Unreadable | None) -> Any:
        if cells is None or isinstance(cells, Unreadable):
            return cells
        if (time := self.time_of(cells)) is None:
            self.note(cells)
            return None
        outcome = super().__call__(cells)
        if self.period and not self.period.holds(time):
            return FILTERED
        return time // self._step, outcome

    def respelled(self, places: Collection[int], value: Any) -> Any:
        pane, outcome = value
        return pane, outcome if is_excluded(outcome) else super().respelled(places, outcome)
