"""The outcomes of consecutive lines, counted."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from streammode._engine import count_outcomes

from ..._records.text import Text
from ..._selection import Selection


class Count:
    """Its values stand in the order in which they were first seen."""

    def __init__(self, text: Text, selection: Selection) -> None:
        self.text, self.selection = text, selection
        self._counts: Counter[Any] = Counter()

    def __len__(self) -> int:
        return len(self._counts)

    def read(self, chunk: bytes) -> None:
        self.add(self.text.records(chunk))

    def add(self, records: Iterable[Any]) -> None:
        self._counts.update(count_outcomes(list(map(self.selection, records))))

    def absorb(self, later: "Count") -> None:
        self._counts.update(later._counts)

    def take(self) -> Counter[Any]:
        counts, self._counts = self._counts, Counter()
        return counts
