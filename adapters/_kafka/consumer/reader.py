"""Gives a consumer's records in merged batches, and commits those that the caller releases."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from streammode import BrokerError
from streammode._common import require

from ..address import Config
from ..client import PROBE_SECONDS, REQUEST_SECONDS, Client
from ..errors import NoAnswer
from ..offsets import EARLIEST, LATEST, Partition, kafka, with_offsets
from .backlog import Backlog
from .buffers import Decode, PartitionBuffers, undecoded
from .committer import OffsetCommitter, Position
from .merge_order import ByShare, ByTime, Merged
from .topic_state import TopicState

_FOLLOWING = {
    "auto.offset.reset": "earliest",
    "enable.partition.eof": True,
    "fetch.wait.max.ms": 100,
    "topic.metadata.refresh.interval.ms": 10_000,  # a group finds added partitions this way
}


class ConsumerReader:
    """Records are numbered from 0 in the order given. Only released ones are committed."""

    def __init__(
        self,
        consumer: Any,
        decode: Decode = undecoded,
        *,
        commit: bool,
        endless: bool,
        by_time: bool = False,
        patience: float = REQUEST_SECONDS,
    ) -> None:
        """`consumer` is the user's, or a `Client` from `open_consumer`. It is left open.

        `by_time` merges partitions by the records' times, so that a backlog makes none late.
        `patience` is the time that the broker has for its first answer.
        """
        kafka()
        usable = isinstance(consumer, Client) or hasattr(consumer, "poll")
        require(usable, "consumer", "a confluent_kafka.Consumer", type(consumer))
        self._client = client = consumer if isinstance(consumer, Client) else Client(consumer)
        client.reach(patience)
        self._buffers = buffers = PartitionBuffers(client, decode)
        self._state = TopicState(client, buffers, assigns=not client.uses_group)
        self._endless, warns = endless, endless and not client.is_ours
        self._committer = OffsetCommitter(client, buffers, commit=commit, warns=warns)
        order, checkpoint = ByTime() if by_time else ByShare(), self._committer.checkpoint
        self.backlog = Backlog(
            client, buffers, self._state, order, endless=endless, on_fetch=checkpoint
        )
        self._latest: Merged | None = None
        self._n_given = self._n_released = 0
        self._positions: dict[int, Position] = {}
        """The position of each record at which a later release may stop."""
        self._assigned: frozenset[Partition] = frozenset()
        self._revoked: dict[Partition, int] = {}
        """How many records had been given when each partition was taken away."""
        self._reassigned_at, self._reassignment_told = -1, True
        self.n_gains = 0

    @property
    def partitions(self) -> tuple[Partition, ...]:
        """The assigned partitions, and earlier ones whose records may still be needed."""
        return tuple(sorted(self._buffers.assigned | self._revoked.keys()))

    def batches(self) -> Iterator[Merged | None]:
        """The merged records, and None now and then during a wait."""
        for batch in self.backlog.batches():
            if self._buffers.assigned != self._assigned:
                self._note_assignment()
            if batch:
                self._latest = batch
                self._n_given += len(batch.records)
            yield batch

    def release(self, n: int, later: Iterable[int] = ()) -> None:
        """Allow the first `n` records to be committed.

        Only the latest batch remembers its offsets. So a number that may be released in future
        must be named in `later` at every call, from the time of its own batch.
        """
        known = self._positions
        positions = {number: known.get(number) or self._position(number) for number in (n, *later)}
        self._positions = {number: found for number, found in positions.items() if found}
        self._committer.released = positions[n] or self._committer.released
        self._n_released = n

    def take_note(self) -> str:
        """What the next result lacks, as far as the consumer can tell."""
        notes = [self.backlog.outage.take_note(), *self._state.notes()]
        if self._reassigned_at > self._n_released or not self._reassignment_told:
            notes.append("the consumer's partitions changed meanwhile, so some are covered in part")
        if not self._buffers.assigned:
            notes.append("the consumer has no partition yet, or its group has spare members")
        self._reassignment_told = True
        return "; ".join(filter(None, notes))

    def forget_revoked(self) -> None:
        """Leave out of `partitions` those whose records have all been released."""
        self._revoked = {p: n for p, n in self._revoked.items() if n > self._n_released}

    def refresh(self) -> None:
        """Bring the note up to date, if the broker answers."""
        if self._state.is_stale() and not self.backlog.outage.is_ongoing:
            with suppress(BrokerError):
                self._state.refresh()

    def finish(self) -> None:
        """Commit, and leave a user's consumer at the first message that was not released."""
        self._buffers.decode = undecoded
        if self._client.uses_group:
            locate = None if self._client.is_ours else self.backlog.locate
            self._committer.finish(locate, broker_answers=self._broker_answers())

    def _broker_answers(self) -> bool:
        """A watch that is told to stop does not wait for the broker. A restart repeats a little."""
        if self._endless and not self.backlog.outage.is_ongoing:
            with suppress(NoAnswer):
                topics = (topic for topic, _ in self._assigned)
                self._client.reach(PROBE_SECONDS, next(topics, None))
                return True
        return not self._endless

    def _position(self, n: int) -> Position:
        """Where the record of this number lies. It is empty if that has been forgotten."""
        latest = self._latest
        if latest is None or (index := n - self._n_given + len(latest.records)) < 0:
            return {}
        buffers = (self._buffers[partition] for partition in self._buffers.assigned)
        taken = {buffer: buffer.taken_to for buffer in buffers if buffer.taken_to >= 0}
        return taken | latest.positions(index) if n < self._n_given else taken

    def _note_assignment(self) -> None:
        if assigned := self._buffers.assigned:  # an empty one is usually the middle of a rebalance
            if self._assigned and assigned != self._assigned:
                self.n_gains += bool(assigned - self._assigned)
                self._reassigned_at, self._reassignment_told = self._n_given, False
            self._revoked |= dict.fromkeys(self._assigned - assigned, self._n_given)
            self._assigned = assigned


def open_consumer(topic: str, config: Config, *, from_start: bool = False) -> Client:
    """A consumer of a whole topic. It joins a group only if the settings name one.

    Without a group it starts where `auto.offset.reset` says or, with `from_start`, at the start.
    """
    settings = {**_FOLLOWING, **config}
    client = Client.open(settings, uses_group="group.id" in config)
    try:
        partitions = client.partitions(topic)
        if client.uses_group:
            client.consumer.subscribe([topic])
        else:  # with no offset, the library would ask a group for one
            at_end = settings["auto.offset.reset"] in ("latest", "largest", "end")
            starts = client.offsets(partitions, LATEST if at_end and not from_start else EARLIEST)
            client.consumer.assign(with_offsets(starts))
    except BaseException:
        client.close()
        raise
    return client
