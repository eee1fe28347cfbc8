"""What a Kafka topic holds now, as stored data that is sampled by ranges of offsets."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import Any

from streammode._common import FILTERED
from streammode._engine import Blocks, Summary, Truncation, count_outcomes

from .._formats.fields import OWN_TIME
from .._selection import Selection
from .._sources.base import BoundedSource
from .address import Config, locate
from .decoding import MessageDecoder, Registry
from .payloads import Decoder
from .range_tasks import RangeTasks
from .ranges import Range, between, cut, draw_length, join
from .topic_reader import TopicReader

_OVERSHOOT = 150
"""About how many messages a fetch brings past the end of a drawn range."""


class OffsetRangeSource(BoundedSource, Blocks):
    """Stored data whose blocks are ranges of offsets."""

    label, noun, block_noun = "a Kafka topic", "message", "offset range"
    has_text = True

    def set_sizes(self, sizes: Sequence[int]) -> None:
        """A drawn range costs a seek and the rest of a fetch, which a count does not."""
        self.sizes, self.waste = sizes, 1 + _OVERSHOOT * len(sizes) / max(sum(sizes), 1)


class TopicSource(OffsetRangeSource):
    """The messages below each partition's end, as that is when the source is opened."""

    def __init__(
        self,
        source: str | Sequence[str],
        selection: Selection,
        *,
        config: Config | None = None,
        decoder: Decoder | None = None,
        keys: bool = False,
        schema_registry: Registry | None = None,
        client: Any = None,
    ) -> None:
        decoding = MessageDecoder(
            selection, decoder=decoder, keys=keys, schema_registry=schema_registry
        )
        reader = TopicReader(*locate(source, config))
        self._selection, self._tasks = selection, RangeTasks(reader, decoding, client)
        try:
            ends = reader.ends()
            oldest = starts = reader.starts(ends)
            if selection.period and selection.time is OWN_TIME:
                starts = reader.starts(ends, selection.period.since)
        except BaseException:
            reader.close()
            raise
        self._n_before_since = sum(starts.values()) - sum(oldest.values())
        whole = between(starts, ends)
        self._ranges = cut(whole, draw_length(whole))
        self.set_sizes([part.size for part in self._ranges])
        self.name, self.partitions, self.caveat = repr(reader.topic), tuple(ends), reader.note

    def read(self, parts: Iterable[int], cut: Truncation) -> Generator[Summary, None, None]:
        ranges = map(self._ranges.__getitem__, parts)
        return self._tasks.run(partial(_summarise, cut), ranges, drawn=True)

    def scan(
        self, cut: Truncation, parts: Sequence[int] | None = None
    ) -> Generator[Summary, None, None]:
        if not self.sizes:
            self._selection.stats.unseen.clear()  # no message was there to lack a field
        yield Truncation().summarise({FILTERED: self._n_before_since})
        numbers = range(len(self.sizes)) if parts is None else parts
        joined = join(((n, self._ranges[n]) for n in numbers), self._tasks.count_length)
        with closing(self._tasks.run(partial(_summarise, cut), joined, drawn=False)) as summaries:
            for covered, summary in zip(joined.values(), summaries, strict=True):
                yield summary._replace(parts=tuple(covered))

    def describe(self) -> str:
        return self._tasks.describe()

    def close(self) -> None:
        self._tasks.reader.close()


def _summarise(
    cut: Truncation, _: Range, batches: Iterator[list[Any]], decoder: MessageDecoder
) -> Summary:
    outcomes: list[Any] = []
    for messages in batches:
        outcomes += decoder.outcomes(messages)
    return cut.summarise(count_outcomes(outcomes))
