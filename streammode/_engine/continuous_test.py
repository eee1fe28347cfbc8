"""The sequential test for `stop=False`, which never freezes."""

from streammode._counters import ValueCounter
from streammode._counters.bounded import BoundedCounter
from streammode._counters.exact import ExactCounter
from streammode._engine.sequential_test import SequentialTest


class ContinuousTest(SequentialTest):
    """Counts for ever, and is certified whenever the stopping criterion holds on the counts.

    The rules are anytime-valid, so the criterion is evaluated only when someone asks.
    """

    @property
    def certified(self) -> bool:
        guard = self.guard
        if not self.criterion.is_met():
            return False
        if guard and (guard.waiting or not self.criterion.is_steady(guard)):
            return False
        return self._weights_agree()

    @property
    def hopeless(self) -> bool:
        return False

    def unchecked_counter(self) -> ExactCounter | None:
        assert isinstance(self.counter, BoundedCounter)
        return None if self.guard or self.thinning else self.counter

    def check(self) -> None:
        pass

    def _make_counter(self) -> ValueCounter:
        return BoundedCounter(self.question)

    def _next_pause(self) -> int:
        return 0

    def _check_once(self) -> None:
        pass
