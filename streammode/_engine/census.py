"""An exact count of stored data."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

from streammode._basics.errors import DataError
from streammode._basics.keys import unhashable
from streammode._basics.result import Reason, Result
from streammode._engine.verdicts import exact_result, tally_result
from streammode._questions import Question
from streammode._tallies.capped import Capped

MAX_DISTINCT = 5_000_000
MAX_TEXT = 500_000_000
"""Characters in all distinct values together."""
_BATCH = 1024
_TEXT = (str, bytes)


class Census:
    """Counts values, in which None stands for an event without one."""

    def __init__(self, question: Question) -> None:
        self.tally = Capped(question)
        self.n_skipped = 0
        self._text = 0

    @property
    def n_read(self) -> int:
        return self.tally.total + self.n_skipped

    def add(self, counts: Mapping[Any, int]) -> None:
        values = dict(counts)
        self.n_skipped += values.pop(None, 0)
        n_held = len(self.tally.hits)
        self.tally.merge(values)
        if self.tally.question.capacity is None:
            self._check_limits(len(self.tally.hits) - n_held)

    def add_values(self, values: Iterable[Any]) -> None:
        # Under a cap each merge sweeps the counters, so it must bring as many values.
        size = max(_BATCH, self.tally.question.capacity or 0)
        values = iter(values)
        counts: Counter[Any] = Counter()
        try:
            for n, value in enumerate(values, 1):
                try:
                    counts[value] += 1
                except TypeError:
                    raise unhashable(value) from None
                if n % size == 0:
                    full, counts = counts, Counter()
                    self.add(full)
        finally:
            self.add(counts)

    def result(self) -> Result:
        return exact_result(self.tally, self.n_skipped)

    def partial_result(self, reason: Reason) -> Result:
        """The leaders of a count that stopped short, which proves nothing."""
        result = tally_result(self.tally, basis="iid", reason=reason, p_value=1.0)
        return replace(result, n_skipped=self.n_skipped)

    def _check_limits(self, n_new: int) -> None:
        hits = self.tally.hits
        new = islice(reversed(hits), n_new)
        self._text += sum(len(value) for value in new if isinstance(value, _TEXT))
        if len(hits) > MAX_DISTINCT or self._text > MAX_TEXT:
            raise DataError(
                f"an exact count holds at most {MAX_DISTINCT:,} distinct values, of "
                f"{MAX_TEXT:,} characters in all: choose a field that repeats, or set a capacity"
            )
