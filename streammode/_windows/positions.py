"""Where in the stream each pane begins, which tells a source how much it may commit."""

from collections.abc import Collection
from itertools import takewhile


class PanePositions:
    """Records are numbered from 0. A restart must read again from the first that a pane holds."""

    def __init__(self) -> None:
        self._n_records = 0
        self._firsts: dict[int, int] = {}
        """The number of each pane's first record, in rising order."""
        self.released_early: set[int] = set()
        """The panes with records that were dated far ahead, and that a restart would skip."""

    @property
    def starts(self) -> Collection[int]:
        return self._firsts.values()

    @property
    def n_finished(self) -> int:
        """How many of the first records no pane needs."""
        return next(iter(self.starts), self._n_records)

    def add(self, n: int, pane: int | None) -> None:
        """Number the next records, which have joined a pane or none."""
        if pane is not None:
            self._firsts.setdefault(pane, self._n_records)
        self._n_records += n

    def release_outliers(self, finished: int, last_near: int) -> None:
        """Release the panes that began before a finished one, and yet are still far ahead."""
        first = self._firsts.get(finished, 0)
        older = takewhile(lambda pane: self._firsts[pane] < first, self._firsts)
        for pane in [pane for pane in older if pane > last_near]:
            del self._firsts[pane]
            self.released_early.add(pane)

    def forget(self, pane: int) -> None:
        self._firsts.pop(pane, None)
        self.released_early.discard(pane)
