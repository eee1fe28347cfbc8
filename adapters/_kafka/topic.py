"""What a Kafka topic holds now, sampled by ranges of offsets."""

from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from functools import partial
from typing import Any

from streammode import DataError
from streammode._common import FILTERED
from streammode._engine import Blocks, Summary, Truncation, count_outcomes

from .._formats.coercion import Spelling
from .._formats.fields import OWN_TIME
from .._selection import Selection
from .._sources import cluster
from .._sources.base import BoundedSource
from .._sources.tables.base import Counted
from .address import Config, locate
from .messages import Decoder, Messages
from .topic_reader import Range, TopicReader, cut_up

_OVERSHOOT = 150
"""Messages."""
_Read = tuple[Counted[Summary], str, Spelling]


class OffsetRangeSource(BoundedSource, Blocks):
    """Blocks of offsets. A subclass says which, and how to summarise them."""

    kind, noun = "a Kafka topic", "message"
    has_text = True

    def measure(self, sizes: Sequence[int]) -> None:
        """A drawn range costs a seek and the rest of a fetch, which a count does not."""
        self.sizes, self.waste = sizes, 1 + _OVERSHOOT * len(sizes) / max(sum(sizes), 1)

    def summaries(
        self, parts: Iterable[int], cut: Truncation, *, drawn: bool
    ) -> Generator[Summary, None, None]:
        raise NotImplementedError

    def read(self, parts: Iterable[int], cut: Truncation) -> Generator[Summary, None, None]:
        return self.summaries(parts, cut, drawn=True)

    def sweep(self, parts: Iterable[int], cut: Truncation) -> Generator[Summary, None, None]:
        return self.summaries(parts, cut, drawn=False)


class TopicSource(OffsetRangeSource):
    def __init__(
        self,
        place: str | Sequence[str],
        selection: Selection,
        *,
        config: Config | None = None,
        decoder: Decoder | None = None,
        keys: bool = False,
        client: Any = None,
    ) -> None:
        cluster.check_client(client)
        self._selection, self._client = selection, client
        self._messages = Messages(selection, decoder, keys)
        self._log = log = TopicReader(*locate(place, config))
        self.name, self._description = repr(log.topic), ""
        try:
            ends = log.ends()
            oldest = starts = log.starts(ends)
            if selection.period and selection.time is OWN_TIME:
                starts = log.starts(ends, selection.period.since)
        except BaseException:
            log.close()
            raise
        self._n_passed = sum(starts.values()) - sum(oldest.values())
        self._ranges = cut_up(starts, ends)
        self.measure([block.stop - block.start for block in self._ranges])
        self.partitions, self.caveat = tuple(ends), log.note

    def summaries(
        self, parts: Iterable[int], cut: Truncation, *, drawn: bool
    ) -> Generator[Summary, None, None]:
        log, selection, cells = self._log, self._selection, self._messages
        here, afar = partial(_count, log, drawn=drawn), partial(_count_afar, log.topic, log.config)
        count = here if self._client is None else afar
        tasks = (partial(count, cells, self._ranges[part], cut) for part in parts)
        with closing(cluster.run(tasks, self._client)) as blocks:
            for block, description, spelling in blocks:
                if self._client is not None:  # each worker keeps the spelling that it saw first
                    cells.spelling.absorb(spelling)
                    if cells.spelling.mixed:
                        raise DataError(
                            "some values are spelled both as JSON and as text: drop client"
                        )
                selection.absorb(block.unseen, year_guessed=block.year_guessed)
                self._description = description or self._description
                yield block.counts

    def scan(
        self, cut: Truncation, parts: Sequence[int] | None = None
    ) -> Generator[Summary, None, None]:
        if not self.sizes:
            self._selection.unseen.clear()  # no message was there to lack a field
        yield Truncation().summarise({FILTERED: self._n_passed})
        yield from super().scan(cut, parts)

    def describe(self) -> str:
        return self._description

    def close(self) -> None:
        self._log.close()


def _count(log: TopicReader, cells: Messages, block: Range, cut: Truncation, drawn: bool) -> _Read:
    outcomes = list(map(cells.selection, map(cells, log.messages(block, drawn=drawn))))
    summary = cut.summarise(count_outcomes(outcomes))
    return Counted.of(summary, cells.selection), cells.describe(), cells.spelling


def _count_afar(
    topic: str, config: Config, cells: Messages, block: Range, cut: Truncation
) -> _Read:
    with closing(TopicReader(topic, config)) as log:
        return _count(log, cells, block, cut, drawn=True)  # it reads no further range
