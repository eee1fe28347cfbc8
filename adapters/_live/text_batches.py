"""Turns the lines of a live text into batches for windows."""

from collections.abc import Iterator, Sequence
from typing import Any

from streammode._common import warn
from streammode._windows import Batch, CountedBatch

from .._formats.text_input import TextInput
from .._io.byte_source import prefix_errors
from .._io.encoding import guess_problem, rests_on_guess
from .._scanner.session import ScannerSession
from .base import Demand

_Batches = Iterator[Batch | CountedBatch]


class TextBatcher:
    """Reads one text's chunks of whole lines, in order. The first `n_old` records are left out."""

    def __init__(self, text: TextInput, n_old: int = 0) -> None:
        self.text, self._n_old = text, n_old
        self._ordered = ScannerSession(text)
        self._told_doubt = self._told_guess = False

    def read(self, chunk: bytes, demand: Demand) -> _Batches:
        with prefix_errors(self.text.name):
            records = self._ordered.records(chunk)
        return self._batches(records, demand)

    def flush(self) -> _Batches:
        """Give what has been held back."""
        return iter(())

    def end(self, demand: Demand) -> _Batches:
        """Give all that is left, since the text has ended."""
        with prefix_errors(self.text.name):
            records = self.text.reader.end()
        return self._batches(records, demand)

    def _batches(self, records: Sequence[Any], demand: Demand) -> _Batches:
        self._tell_doubts(records)
        records, self._n_old = records[self._n_old :], max(self._n_old - len(records), 0)
        return demand.batches(records) if records else iter(())

    def _tell_doubts(self, records: Sequence[Any]) -> None:
        """With no end to wait for, a doubt about the reading is told as it arises."""
        text = self.text
        if text.reader.doubt and not self._told_doubt:
            self._told_doubt = True
            warn(f"{text.name}: {text.reader.doubt}")
        if text.clean.guessed and not self._told_guess:
            cells = (cell for cells in records if isinstance(cells, list | tuple) for cell in cells)
            if guess := next((c for c in cells if isinstance(c, str) and rests_on_guess(c)), None):
                self._told_guess = True
                warn("; if that is wrong, ".join(guess_problem(text.name, "a field", guess)))
