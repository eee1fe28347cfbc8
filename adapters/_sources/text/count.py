"""The outcomes of consecutive lines, counted by the scanner where it can and else by Python."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from streammode._common import FILTERED
from streammode._engine import count_outcomes

from ..._formats.text_input import TextInput
from ..._selection import Selection
from .scanning import Scanning

_UNPLANNED = object()
_MAX_VALUES, _MAX_BYTES = 1_000_000, 64 << 20


class Count:
    """Values stand in the order first seen, whoever read them, so that ties come out alike."""

    def __init__(self, text: TextInput, selection: Selection) -> None:
        self.text, self.selection = text, selection
        self._gaps: Counter[Any] = Counter()
        self._counts: Counter[Any] = Counter()
        self._scanning: Scanning | None = None
        """It holds what came after `_counts`."""
        self._planned_for: Any = _UNPLANNED

    @property
    def is_full(self) -> bool:
        n_bytes = self._scanning.native.n_bytes() if self._scanning else 0
        return len(self._counts) > _MAX_VALUES or n_bytes > _MAX_BYTES

    def read(self, chunk: bytes) -> None:
        chunk = self.text.clean.ahead(chunk) if self._planned() else chunk
        for lines in self.text.unscanned(chunk, self._scan):
            self.add(self.text.records(lines))

    def add(self, records: Iterable[Any]) -> None:
        outcomes = self.selection.each(records)
        if all(outcome is None or outcome is FILTERED for outcome in outcomes):
            self._gaps.update(outcomes)
            return
        self._drain()
        try:
            self._counts.update(outcomes)
        except TypeError:
            count_outcomes(outcomes)  # says which cannot be hashed
            raise

    def absorb(self, later: "Count") -> None:
        ours, theirs = self._scanning, later._scanning
        self._gaps.update(later._gaps)
        if ours and theirs and ours.plan == theirs.plan and not later._counts:
            ours.native.absorb(theirs.native)
        else:
            self._drain()
            self._counts.update(later._counts)
            self._scanning, self._planned_for = theirs, later._planned_for

    def leave_scanner(self) -> None:
        """Hold only Python's objects, which can be pickled."""
        self._drain()
        self._scanning, self._planned_for = None, _UNPLANNED

    def take(self) -> Counter[Any]:
        self._drain()
        counts, self._counts = self._counts, Counter()
        counts.update(self._gaps)
        self._gaps.clear()
        return counts

    def _scan(self, chunk: bytes, start: int) -> int | None:
        scanning = self._planned()
        return scanning.count(chunk, start) if scanning else None

    def _planned(self) -> Scanning | None:
        reader = self.text.reader
        if not reader.is_mid_record and (state := reader.state) != self._planned_for:
            self._drain()
            self._scanning, self._planned_for = Scanning.of(self.text, self.selection), state
        return self._scanning

    def _drain(self) -> None:
        if self._scanning:
            self._scanning.drain(self._counts)
