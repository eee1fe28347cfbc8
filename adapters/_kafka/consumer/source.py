"""A live Kafka consumer, the user's or our own."""

from collections import deque
from collections.abc import Generator, Sequence
from typing import Any

from streammode._common import require

from ..._formats.fields import IDLE
from ..._live.base import Batches, Demand, LiveSource
from ..._selection import Selection
from ..address import Config, locate
from ..client import REQUEST_SECONDS, Client
from ..messages import Decoder, Messages, Whole
from ..offsets import EARLIEST, LATEST, Partition, at, kafka
from .backlog import Backlog
from .buffers import PartitionBuffers
from .committer import OffsetCommitter
from .merge_order import ByShare, ByTime
from .pending_offsets import PendingOffsets


class ConsumerSource(LiveSource):
    """Commits each record that it has given, except from the oldest mark that is not released."""

    kind, noun, name = "a Kafka consumer", "message", "the consumer"
    has_text = True

    def __init__(
        self,
        consumer: Any,
        selection: Selection,
        *,
        decoder: Decoder | None = None,
        keys: bool = False,
        commit: bool = True,
        by_time: bool = False,
        whole: Whole | None = None,
        patience: float = REQUEST_SECONDS,
    ) -> None:
        """`by_time` merges partitions by the records' times, so that a backlog makes none late."""
        kafka()
        usable = hasattr(consumer, "poll")
        require(usable, "consumer", "a confluent_kafka.Consumer", type(consumer))
        cells = Messages(selection, decoder, keys, whole)
        self._client = client = consumer if isinstance(consumer, Client) else Client(consumer)
        client.reach(patience)
        self._lanes, self._marks = PartitionBuffers(client), PendingOffsets()
        self._turns = ByTime(cells) if by_time else ByShare(cells)
        self._bookmark = OffsetCommitter(client, self._lanes, self._marks, commit=commit)
        self._backlog = Backlog(client, self._lanes, self._bookmark, self._turns)
        self._description = cells.describe
        self._open = True
        self._held: deque[Any] = deque()
        self._n_released = 0

    @property
    def partitions(self) -> tuple[Partition, ...]:
        return tuple(sorted(self._lanes.assigned | self._lanes.consumed))

    def note(self) -> str:
        """What open transactions hide."""
        return self._backlog.ends.note()

    def records(self) -> Generator[Any, None, None]:
        for message in self._backlog.messages():
            if message is IDLE:
                yield IDLE
            else:
                cells = self._turns.take(message)
                self._marks.give(self._lanes.consume(message), message.offset())
                yield cells

    def batches(self, demand: Demand) -> Batches:
        for cells in self.records():
            if cells is not IDLE:
                self._held.append(self._marks.mark())
            yield from demand.batches([] if cells is IDLE else [cells])

    def describe(self) -> str:
        return self._description()

    def mark(self) -> Any:
        return self._marks.mark()

    def release(self, n: int, pane_starts: Any = ()) -> None:
        for _ in range(n - self._n_released):
            self._held.popleft()
        self._n_released = n
        self._marks.release(self._held[0] if self._held else None)

    def close(self) -> None:
        """Commit, and leave the consumer at the first message that is still needed."""
        if self._open:
            self._open = False
            self._bookmark.rewind_and_commit(self._backlog.locate)


class FollowedTopic(ConsumerSource):
    """All of a topic. It joins a group, and commits, only if the settings name one."""

    kind = "a followed topic"

    def __init__(
        self,
        place: Sequence[str],
        selection: Selection,
        *,
        config: Config | None = None,
        decoder: Decoder | None = None,
        keys: bool = False,
        by_time: bool = False,
        whole: Whole | None = None,
    ) -> None:
        topic, settings = locate(place, config)
        client, self.name = open_consumer(topic, settings), repr(topic)
        try:
            super().__init__(
                client,
                selection,
                decoder=decoder,
                keys=keys,
                commit=client.uses_group,
                by_time=by_time,
                whole=whole,
            )
        except BaseException:
            client.close()
            raise

    def close(self) -> None:
        if self._open:
            try:
                if self._client.uses_group:
                    super().close()
            finally:
                self._open = False
                self._client.close()


def open_consumer(topic: str, config: Config) -> Client:
    settings = {"auto.offset.reset": "earliest", "fetch.wait.max.ms": 100, **config}
    client = Client.open(settings, uses_group="group.id" in config)
    try:
        partitions = client.partitions(topic)
        if client.uses_group:
            client.consumer.subscribe([topic])
        else:  # with no offset, the library would ask a group for one
            at_end = settings["auto.offset.reset"] in ("latest", "largest", "end")
            client.consumer.assign(at(client.offsets(partitions, LATEST if at_end else EARLIEST)))
    except BaseException:
        client.close()
        raise
    return client
