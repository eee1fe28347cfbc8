"""Reads ranges of a topic's offsets, with no group and no commit."""

import math
import time
from bisect import bisect_left
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from operator import methodcaller
from typing import Any

from streammode._engine import tick

from .address import Config
from .client import OUTAGE_SECONDS, PROBE_SECONDS, Client, Received
from .errors import MessagesLost, NoAnswer, is_end, is_out_of_range
from .offsets import EARLIEST, LATEST, Offsets, Partition, describe, transaction_note, with_offsets
from .ranges import Range

_SMALL_MESSAGE = 80
_NEAR = 10_000
"""In a count, reading past this many offsets is quicker than a seek."""
_STRICT = {"enable.partition.eof": True, "auto.offset.reset": "error"}
_offset_of = methodcaller("offset")


@dataclass
class _Cursor:
    """Where a client stands in a partition, and what it has received from past there."""

    client: Client
    partition: Partition
    offset: int
    messages: list[Any] = field(default_factory=list)
    errors: list[Any] = field(default_factory=list)


class TopicReader:
    """Has a client for each way of reading, and opens it on first use."""

    def __init__(self, topic: str, config: Config) -> None:
        self.topic, self.config = topic, config
        self.note = ""
        """What open transactions hid from the last `ends`."""
        self.patience = OUTAGE_SECONDS
        """How long the broker may stay away, once it has answered."""
        self._clients: dict[str, Client] = {}
        self._cursor: _Cursor | None = None

    def ends(self, wait_until: float = 0) -> Offsets:
        """Where each partition ends, as far as it can be read.

        Transactions that are open now have until `wait_until`, by the monotonic clock, to end.
        """
        self.rest()
        written = self._offsets(self._peeker(), self._partitions(), LATEST)
        while True:
            ends = self._offsets(self._counter(), written, LATEST)
            self.note = transaction_note(ends, written)
            if not self.note or time.monotonic() >= wait_until:
                return ends
            self.idle(0.05)

    def starts(self, ends: Offsets, since: float = -math.inf) -> Offsets:
        """Offsets before which no timestamp is `since` (in microseconds) or later.

        No such bound exists at the other end: a producer may write an old timestamp at any time.
        """
        when = math.ceil(since / 1000) if since > 0 else EARLIEST
        found = self._offsets(self._counter(), ends, when)
        return {p: min(found[p], end) if found[p] >= 0 else end for p, end in ends.items()}

    def batches(self, wanted: Range, *, drawn: bool) -> Iterator[list[Any]]:
        """The messages of a range. A `drawn` one is fetched with as little past it as can be."""
        client = self._drawer(wanted) if drawn else self._counter()
        cursor = self._seek(client, wanted, near=0 if drawn else _NEAR)
        while cursor.offset < wanted.stop:
            if messages := cursor.messages:
                start = bisect_left(messages, cursor.offset, key=_offset_of)
                stop = bisect_left(messages, wanted.stop, key=_offset_of)
                cursor.messages = messages[stop:]
                cursor.offset = max(cursor.offset, min(messages[-1].offset() + 1, wanted.stop))
                if start < stop:
                    yield messages[start:stop]
            elif not cursor.errors:
                cursor.messages, cursor.errors = self._receive(client, wanted)
            elif _is_at_end(client, wanted, cursor.errors[0]):
                cursor.offset = wanted.stop
            else:
                del cursor.errors[0]
        self._cursor = cursor

    def idle(self, seconds: float) -> None:
        for client in self._clients.values():
            client.serve()
        tick()
        time.sleep(seconds)

    def rest(self) -> None:
        """Stop fetching."""
        self._cursor = None
        for client in self._clients.values():
            with client.asking("stop fetching"):
                client.consumer.unassign()
            client.held.clear()

    def close(self) -> None:
        while self._clients:
            self._clients.popitem()[1].close()

    def _partitions(self) -> list[Partition]:
        """This also tells a broker that is away, for which it raises, from one that is slow."""
        return self._peeker().partitions(self.topic, self.patience)

    def _offsets(self, client: Client, partitions: Collection[Partition], when: int) -> Offsets:
        with suppress(NoAnswer):
            return client.offsets(partitions, when, PROBE_SECONDS)
        self._partitions()
        return client.offsets(partitions, when)

    def _receive(self, client: Client, wanted: Range) -> Received:
        for _ in range(round(OUTAGE_SECONDS / PROBE_SECONDS)):
            deadline = time.monotonic() + PROBE_SECONDS
            while time.monotonic() < deadline:
                if any(received := client.receive(0.2)):
                    return received
                tick()
            self._partitions()
        where = describe([wanted.partition])
        raise NoAnswer(f"{where} sent nothing for {OUTAGE_SECONDS:g} s: check the broker")

    def _peeker(self) -> Client:
        """It sees how far open transactions have written."""
        return self._client("peek", {}, {"isolation.level": "read_uncommitted"})

    def _counter(self) -> Client:
        return self._client("count", {"queued.min.messages": _NEAR}, _STRICT)

    def _drawer(self, wanted: Range) -> Client:
        """Small fetches and no queue, since what lies past a drawn range is waste."""
        size = min(max(_SMALL_MESSAGE * wanted.size, 1 << 14), 1 << 16)
        frugal = {"max.partition.fetch.bytes": size, "queued.min.messages": 1}
        return self._client("draw", frugal, _STRICT)

    def _client(self, role: str, defaults: Config, fixed: Config) -> Client:
        if role not in self._clients:
            self._clients[role] = Client.open({**defaults, **self.config, **fixed})
            self._clients[role].reach(topic=self.topic)
        return self._clients[role]

    def _seek(self, client: Client, wanted: Range, near: int) -> _Cursor:
        """Go to the range's start, or stay up to `near` offsets before it."""
        cursor, self._cursor = self._cursor, None
        is_same = cursor and (cursor.client, cursor.partition) == (client, wanted.partition)
        if cursor and is_same and 0 <= wanted.start - cursor.offset <= near:
            cursor.offset = wanted.start
            return cursor
        client.held.clear()
        with client.asking("seek"):
            client.consumer.assign(with_offsets({wanted.partition: wanted.start}))
        return _Cursor(client, wanted.partition, wanted.start)


def _is_at_end(client: Client, wanted: Range, event: Any) -> bool:
    """A range may end in markers and aborted messages. A replica that lags is waited for."""
    error, where = event.error(), describe([wanted.partition])
    if is_end(error):
        if event.offset() >= wanted.stop:
            return True
        if client.offsets([wanted.partition], LATEST)[wanted.partition] >= wanted.stop:
            return False
    elif not is_out_of_range(error):
        raise client.failure(f"read {where}", error)
    raise MessagesLost(
        f"{where} lost messages during the run, to retention or truncation: run again, with "
        "`since` past the oldest messages"
    )
