"""Which of the messages that were given are still needed, and so must not be committed."""

from collections import deque

from ..offsets import Offsets, Partition


class PendingOffsets:
    """A mark holds the least offset given on each partition, from itself up to the next mark."""

    def __init__(self) -> None:
        self._marks: deque[Offsets] = deque()
        self._last: tuple[Partition, int] | None = None

    def __bool__(self) -> bool:
        return bool(self._marks)

    def give(self, partition: Partition, offset: int) -> None:
        self._last = partition, offset
        if self._marks and offset <= self._marks[-1].get(partition, offset):
            self._marks[-1][partition] = offset

    def mark(self) -> Offsets:
        """Hold the last message, and all after it."""
        self._marks.append(dict([self._last] if self._last else []))
        return self._marks[-1]

    def release(self, mark: Offsets | None) -> None:
        while self._marks and self._marks[0] is not mark:
            self._marks.popleft()

    def held(self) -> Offsets:
        least: Offsets = {}
        for mark in self._marks:
            least |= {p: offset for p, offset in mark.items() if offset <= least.get(p, offset)}
        return least
