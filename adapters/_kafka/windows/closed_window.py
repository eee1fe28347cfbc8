"""One closed window of a topic, as the stored data that the driver takes."""

from collections import Counter
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import chain
from typing import Any

from streammode._engine import Summary, Truncation

from ..ranges import Range, cut, draw_length, join
from ..topic import OffsetRangeSource
from .range_content import RangeContent
from .range_index import OffsetRangeIndex


class ClosedWindow(OffsetRangeSource):
    """Its blocks are the ranges that are known to hold messages of it, and all unread ones."""

    def __init__(self, index: OffsetRangeIndex, tick: Callable[[], None], *, drawn: bool) -> None:
        """If it may be `drawn` from, its unread offsets are cut into short ranges."""
        self._index, self._tick = index, tick
        length = draw_length(index.unread) if drawn else index.tasks.count_length
        unread = cut(sorted(index.unread), length)
        index.unread = set(unread)
        sizes = {held: content.size(index.panes) for held, content in index.known.items()}
        sizes = {held: n for held, n in sizes.items() if n} | {held: held.size for held in unread}
        self._ranges = list(sizes)
        """Each block's range. Blocks that a count has read together share the joined one."""
        self.set_sizes(list(sizes.values()))

    def read(self, parts: Iterable[int], cut: Truncation) -> Generator[Summary, None, None]:
        for part in parts:
            for _, panes in self._outcomes([part], drawn=True):
                yield cut.summarise(_added(panes))

    def scan(
        self, cut: Truncation, parts: Sequence[int] | None = None
    ) -> Generator[Summary, None, None]:
        with closing(self._outcomes(range(len(self.sizes)) if parts is None else parts)) as read:
            for covered, panes in read:
                yield cut.summarise(_added(panes), tuple(covered))

    def outcomes(self) -> Iterator[Any]:
        for _, panes in self._outcomes(range(len(self.sizes))):
            yield from chain.from_iterable(panes)

    def _outcomes(
        self, parts: Iterable[int], *, drawn: bool = False
    ) -> Generator[tuple[list[int], list[Collection[Any]]], None, None]:
        """Groups of the blocks, each with its outcomes in each of the window's panes."""
        index, ranges = self._index, self._ranges
        known: dict[Range, list[int]] = {}
        unread = []
        for part in parts:
            if ranges[part] in index.known:
                known.setdefault(ranges[part], []).append(part)
            else:
                unread.append((part, ranges[part]))
        missing = {}
        for held, covered in known.items():
            if index.known[held].outcomes is None:
                missing[held] = covered
            else:
                yield covered, self._in_window(index.known[held])
        missing |= join(unread, index.tasks.count_length)
        joined = {held: [ranges[part] for part in covered] for held, covered in missing.items()}
        with closing(index.read(joined, drawn=drawn)) as contents:
            for (held, covered), content in zip(missing.items(), contents, strict=True):
                for part in covered:
                    ranges[part] = held
                self._tick()
                yield covered, self._in_window(content)

    def _in_window(self, content: RangeContent) -> list[Collection[Any]]:
        assert content.outcomes is not None
        return [content.outcomes[pane] for pane in content.among(self._index.panes)]


def _added(panes: list[Any]) -> Counter[Any]:
    counts: Counter[Any] = Counter()
    for pane in panes:
        counts.update(pane)
    return counts
