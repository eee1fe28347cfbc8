"""A Kafka consumer as a live source: the user's own, or one that follows a topic."""

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack
from typing import Any

from streammode._windows import IDLE_BATCH, Batch

from ..._live.base import Batches, Demand, LiveSource
from ..._selection import Selection
from ..address import Config, locate
from ..decoding import MessageDecoder, Registry
from ..offsets import Partition
from ..payloads import Decoder
from .reader import ConsumerReader, open_consumer


class ConsumerSource(LiveSource):
    """Commits the messages that the windows have released, and leaves the consumer open."""

    label, noun, name = "a Kafka consumer", "message", "the consumer"
    has_text = True

    def __init__(
        self,
        consumer: Any,
        selection: Selection,
        *,
        decoder: Decoder | None = None,
        keys: bool = False,
        schema_registry: Registry | None = None,
        commit: bool = True,
        by_time: bool = False,
    ) -> None:
        """`by_time` merges partitions by the records' times, so that a backlog makes none late."""
        self._decoder = MessageDecoder(
            selection, decoder=decoder, keys=keys, schema_registry=schema_registry
        )
        # Messages are decoded as they are read ahead, but the user's `on` must wait for their turn.
        self._selects_late = bool(selection.on) or selection.has_arrays
        decode = self._decoder.parse if self._selects_late else self._decoder.decode
        self._reader = ConsumerReader(
            consumer, decode, commit=commit, endless=True, by_time=by_time
        )
        self._closing = ExitStack()
        self._closing.callback(self._reader.finish)

    @property
    def partitions(self) -> tuple[Partition, ...]:
        return self._reader.partitions

    def batches(self, demand: Demand) -> Batches:
        for merged in self._reader.batches():
            self.caught_up, self.n_gains = self._reader.backlog.caught_up, self._reader.n_gains
            self.in_any_order &= not self.caught_up
            if merged is None:
                yield IDLE_BATCH
            elif self._selects_late:
                yield from _selected(merged.records[: demand.n_left], demand)
            else:
                yield Batch(merged.records, merged.times or None)

    def describe(self) -> str:
        return self._decoder.describe()

    def window_note(self) -> str:
        self._reader.forget_revoked()
        return self._reader.take_note()

    def release(self, n: int, pane_starts: Collection[int] = ()) -> None:
        self._reader.release(n, pane_starts)

    def close(self) -> None:
        self._closing.close()


class FollowedTopic(ConsumerSource):
    """All of a topic. It joins a group, and commits, only if the settings name one."""

    label = "a followed topic"

    def __init__(
        self,
        source: Sequence[str],
        selection: Selection,
        *,
        config: Config | None = None,
        decoder: Decoder | None = None,
        keys: bool = False,
        schema_registry: Registry | None = None,
        by_time: bool = False,
    ) -> None:
        topic, settings = locate(source, config)
        since = selection.period.since if selection.period and by_time else -math.inf
        if since > -math.inf and "group.id" not in settings:
            # What the topic already holds is read as stored data, so that none of it is late.
            self.history_from, self.in_any_order = int(since), True
        with ExitStack() as stack:
            client = open_consumer(topic, settings, from_start=self.in_any_order)
            stack.callback(client.close)
            super().__init__(
                client,
                selection,
                decoder=decoder,
                keys=keys,
                schema_registry=schema_registry,
                commit=client.uses_group,
                by_time=by_time,
            )
            stack.push(self._closing)
            self.name, self._closing = repr(topic), stack.pop_all()


def _selected(records: list[Any], demand: Demand) -> Iterator[Batch]:
    """Apply the selection. If it raises, the records before that one are given first."""
    outcomes = []
    try:
        for cells in records:
            outcomes.append(demand.selection(cells))
    except Exception:
        yield Batch.of(outcomes, timed=demand.by_event_time)
        raise
    yield Batch.of(outcomes, timed=demand.by_event_time)
