"""A selection that keeps each record's time beside its outcome, for windows."""

from collections.abc import Sequence
from typing import Any, Self

from streammode._common import FILTERED
from streammode._engine import Question

from .selection import Selection


class TimeKeyedSelection(Selection):
    """Gives (time // step, outcome), or a bare None or FILTERED for a record in no window."""

    step: int

    def __init__(self, question: Question, step: int, **selecting: Any) -> None:
        super().__init__(question, timed=True, **selecting)
        vars(self).update(step=step)

    @classmethod
    def like(cls, selection: Selection, step: int, **more: Any) -> Self:
        """The same selection, which must read a time already, keyed by this step."""
        other = cls.__new__(cls)
        vars(other).update(vars(selection))
        return other._with(step=step, **more)

    def slot_of(self, time: int) -> int:
        return time // self.step

    def _keeps_time(self) -> bool:
        return True

    def _outcome(self, cells: Sequence[Any]) -> Any:
        if self.time is None:  # it is `unfiltered`, so the source has read the time itself
            return super()._outcome(cells)
        if type(time := self.checked_time(cells[self._time_at])) is not int:
            self.note(cells)
            return time and self._in_doubt(time, cells)
        outcome = super()._outcome(cells)
        if self.period and not self.period.holds(time):
            return FILTERED
        return self.slot_of(time), outcome
