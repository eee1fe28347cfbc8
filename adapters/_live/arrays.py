"""A live source whose records are the elements of another source's arrays."""

from bisect import bisect_right
from collections.abc import Collection
from contextlib import closing
from itertools import accumulate
from typing import Any

from streammode._windows import Batch

from .._selection.arrays import Elements, flattened
from .base import Batches, Demand, LiveSource


class LiveElements(LiveSource):
    """Windows number the elements, and the source numbers its records, so this translates."""

    def __init__(self, source: LiveSource) -> None:
        self._source, self.is_real_time = source, source.is_real_time
        self.history_from = source.history_from
        self._starts = [0]
        """The number of the first element of each record of the latest batch, and of the next."""
        self._first_record = 0
        self._records: dict[int, int] = {}
        """The record that holds each earlier element that may yet be released."""

    def batches(self, demand: Demand) -> Batches:
        source = self._source
        with closing(source.batches(demand)) as batches:
            for batch in batches:
                assert isinstance(batch, Batch)
                self.caught_up, self.in_any_order = source.caught_up, source.in_any_order
                self.is_in_history, self.n_gains = source.is_in_history, source.n_gains
                sizes = (len(one) if type(one) is Elements else 1 for one in batch.outcomes)
                self._first_record += len(self._starts) - 1
                self._starts = list(accumulate(sizes, initial=self._starts[-1]))
                yield _flat(batch)

    def window_note(self) -> str:
        return self._source.window_note()

    def release(self, n: int, pane_starts: Collection[int] = ()) -> None:
        self._records = {element: self._record_of(element) for element in (n, *pane_starts)}
        self._source.release(self._records[n], [self._records[start] for start in pane_starts])

    def _record_of(self, element: int) -> int:
        if element < self._starts[0]:
            return self._records[element]
        return self._first_record + bisect_right(self._starts, element) - 1


def _flat(batch: Batch) -> Batch:
    if batch.times is None:
        return Batch(list(flattened(batch.outcomes)))
    outcomes: list[Any] = []
    times: list[int | None] = []
    for outcome, time in zip(batch.outcomes, batch.times, strict=True):
        own = (
            Batch.of(outcome, timed=True) if type(outcome) is Elements else Batch([outcome], [time])
        )
        outcomes += own.outcomes
        times += own.times or ()
    return Batch(outcomes, times)
