"""One closed window of a topic, as the stored data that the driver takes."""

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import chain
from typing import Any

from streammode._engine import Summary, Truncation

from ..topic import OffsetRangeSource
from .range_index import OffsetRangeIndex


class ClosedWindow(OffsetRangeSource):
    def __init__(self, atlas: OffsetRangeIndex, panes: range, tick: Callable[[], None]) -> None:
        self._atlas, self._panes, self._tick = atlas, panes, tick
        self.stretches = [stretch for stretch in atlas.stretches if stretch.size(panes)]
        self.measure([stretch.size(panes) for stretch in self.stretches])

    def summaries(
        self, parts: Iterable[int], cut: Truncation, *, drawn: bool
    ) -> Generator[Summary, None, None]:
        for part in parts:
            counts: Counter[Any] = Counter()
            for pane in self._read(part, drawn):
                counts.update(pane)
            yield cut.summarise(counts)

    def outcomes(self) -> Iterator[Any]:
        for part in range(len(self.sizes)):
            yield from chain.from_iterable(self._read(part, False))

    def _read(self, part: int, drawn: bool) -> list[Any]:
        self._tick()
        return self._atlas.outcomes(self.stretches[part], self._panes, drawn=drawn)
