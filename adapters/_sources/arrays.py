"""A stored source whose records are the elements of another source's arrays."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from typing import Any

from streammode._common import Key
from streammode._engine import Source, Summary, Truncation

from .._selection import Selection
from .._selection.arrays import flattened, flattened_counts


def with_elements(source: Source, selection: Selection) -> Source:
    """The source as the driver and the windows must read it."""
    return _Elements(source) if selection.has_arrays else source


class _Elements(Source):
    """It offers no sample: one unread record may hold more elements than all the others."""

    def __init__(self, source: Source) -> None:
        self._source, self.repeatable = source, source.repeatable

    def outcomes(self) -> Iterator[Any]:
        return flattened(self._source.outcomes())

    def scan(
        self, cut: Truncation, parts: Sequence[int] | None = None
    ) -> Generator[Summary, None, None]:
        with closing(self._source.scan(Truncation())) as summaries:
            for summary in summaries:
                flat = Truncation().summarise(flattened_counts(summary.counts))
                flat.excluded.add(summary.excluded)
                yield flat

    def take_respelling(self) -> Key | None:
        return self._source.take_respelling()
