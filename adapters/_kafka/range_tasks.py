"""Runs a task on the messages of each of some ranges, here or on a Dask cluster."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from functools import partial
from typing import Any, TypeVar

from streammode import DataError

from .._sources import cluster
from .address import Config
from .decoding import MessageDecoder
from .ranges import Range
from .topic_reader import TopicReader

_T = TypeVar("_T")
Task = Callable[[Range, Iterator[list[Any]], MessageDecoder], _T]
"""It is given a range, that range's messages in batches, and their decoder."""


class RangeTasks:
    """Gives the tasks' results in order, and gathers what the workers found out about the data."""

    def __init__(self, reader: TopicReader, decoder: MessageDecoder, client: Any) -> None:
        cluster.check_client(client)
        self.reader, self.decoder, self.client = reader, decoder, client
        self.count_length = 20_000 if client is None else 200_000
        """How many offsets a task of a count should have. A worker connects anew for each."""
        self._description = ""

    def run(
        self, task: Task[_T], ranges: Iterable[Range], *, drawn: bool
    ) -> Generator[_T, None, None]:
        reader, decoder = self.reader, self.decoder
        if self.client is None:
            for wanted in ranges:
                yield task(wanted, reader.batches(wanted, drawn=drawn), decoder)
            return
        remote = partial(_run_on_worker, reader.topic, reader.config, decoder, task, drawn)
        with closing(cluster.run((partial(remote, r) for r in ranges), self.client)) as results:
            for result, stats, spelling, description in results:
                decoder.spelling.absorb(spelling)  # each worker keeps the one that it saw first
                if decoder.spelling.mixed:
                    raise DataError("some values are spelled both as JSON and as text: drop client")
                decoder.selection.stats.merge(stats)
                self._description = description or self._description
                yield result

    def describe(self) -> str:
        """Which fields the messages do have, for an error."""
        return self._description or self.decoder.describe()


def _run_on_worker(
    topic: str, config: Config, decoder: MessageDecoder, task: Task[Any], drawn: bool, wanted: Range
) -> tuple[Any, ...]:
    with closing(TopicReader(topic, config)) as reader:
        result = task(wanted, reader.batches(wanted, drawn=drawn), decoder)
    return result, decoder.selection.stats, decoder.spelling, decoder.describe()
