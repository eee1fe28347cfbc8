"""Counts ranges of offsets, with no group and no commit."""

import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import Any, NamedTuple

from streammode import BrokerError, DataError
from streammode._basics.keys import Key, unhashable

from .client import LATEST, OUTAGE_SECONDS, Client, Partition, at, is_passing
from .messages import Unpacker

# Small fetches and no queue, since what lies past a range is waste.
_FRUGAL = {"max.partition.fetch.bytes": 1 << 16, "queued.min.messages": 1}
_STRICT = {"enable.partition.eof": True, "auto.offset.reset": "error"}


class Range(NamedTuple):
    partition: Partition
    start: int
    stop: int


class RangeCounter:
    """Keeps one consumer while it is used locally. A copy on a worker opens its own."""

    def __init__(
        self, config: Mapping[str, Any], unpack: Unpacker, key: Key, window: tuple[float, float]
    ) -> None:
        self._config, self._unpack, self._key, self._window = config, unpack, key, window
        self.client: Client | None = None
        self._ahead: Any = None
        """The message that ended the last range, which may start the next."""
        self._reached: tuple[Partition, int] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"client": None, "_ahead": None, "_reached": None}

    def connect(self, *, frugal: bool = True) -> Client:
        return Client.open({**(_FRUGAL if frugal else {}), **self._config, **_STRICT})

    def __call__(self, block: Range) -> Counter[Any]:
        if self.client:
            return self._count(self.client, block)
        with closing(self.connect()) as client:
            return self._count(client, block)

    def _count(self, client: Client, block: Range) -> Counter[Any]:
        since, until = self._window
        counts: Counter[Any] = Counter()
        for message in self._messages(client, block):
            if since <= message.timestamp()[1] < until:
                value = self._key(self._unpack(message))
                try:
                    counts[value] += 1
                except TypeError:
                    raise unhashable(value) from None
        return counts

    def _messages(self, client: Client, block: Range) -> Iterator[Any]:
        shared = client is self.client
        message = None
        if shared and self._reached == (block.partition, block.start):
            message = self._ahead
        else:
            with client.asking("seek"):
                client.consumer.assign(at({block.partition: block.start}))
        ahead, next_offset = None, block.start
        while next_offset < block.stop:
            message = _poll(client, block) if message is None else message
            if message.error():
                _check_end(client, block, message)
                self._reached = None
                return
            if message.offset() >= block.stop:
                ahead = message
                break
            if message.offset() >= next_offset:
                next_offset = message.offset() + 1
                yield message
            message = None
        if shared:
            self._ahead, self._reached = ahead, (block.partition, block.stop)


def _poll(client: Client, block: Range) -> Any:
    """The next message, or the error that ends the range."""
    deadline = time.monotonic() + OUTAGE_SECONDS
    while time.monotonic() < deadline:
        with client.asking("fetch messages"):
            message = client.consumer.poll(0.2)
        if message is not None and not is_passing(message.error()):
            return message
    raise BrokerError(f"{_name(block)} sent nothing for {OUTAGE_SECONDS:g} s: check the broker")


def _check_end(client: Client, block: Range, message: Any) -> None:
    """A partition may end early on markers and aborted messages, but not by losing some."""
    error = message.error()
    if error.name() == "_PARTITION_EOF":
        if message.offset() >= block.stop:
            return
        if client.offsets([block.partition], LATEST)[block.partition] >= block.stop:
            return
    elif error.name() not in ("_AUTO_OFFSET_RESET", "OFFSET_OUT_OF_RANGE"):
        raise client.failure(f"read {_name(block)}", error)
    raise DataError(
        f"{_name(block)} lost messages during the run, to retention or truncation: run again, "
        "with `since` past the oldest messages"
    )


def _name(block: Range) -> str:
    return f"partition {block.partition[1]} of {block.partition[0]!r}"
