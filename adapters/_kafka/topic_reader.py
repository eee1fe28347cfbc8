"""Reads ranges of a topic's offsets, with no group and no commit."""

import math
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

from streammode import BrokerError, DataError
from streammode._engine import tick

from .address import Config
from .client import OUTAGE_SECONDS, Client
from .errors import is_end, is_out_of_range
from .offsets import EARLIEST, LATEST, Offsets, Partition, at, describe, kafka, transaction_note

_N_RANGES = 2000
_SHORTEST_RANGE, _LONGEST_RANGE = 50, 2000
_SMALL_MESSAGE = 80
_NEAR = 10_000
"""In a count, reading past this many offsets is quicker than a seek."""
_STRICT = {"enable.partition.eof": True, "auto.offset.reset": "error"}


class Range(NamedTuple):
    partition: Partition
    start: int
    stop: int


def cut_up(starts: Offsets, stops: Offsets, n_ranges: int = _N_RANGES) -> list[Range]:
    total = sum(stops[partition] - start for partition, start in starts.items())
    length = min(max(total // n_ranges, _SHORTEST_RANGE), _LONGEST_RANGE)
    length = max(length, total // (100 * _N_RANGES))  # keeps the list itself small
    return [
        Range(partition, offset, min(offset + length, stops[partition]))
        for partition, start in sorted(starts.items())
        for offset in range(start, stops[partition], length)
    ]


class TopicReader:
    def __init__(self, topic: str, config: Config) -> None:
        self.topic, self.config = topic, config
        self.note = ""
        """What open transactions hid from the last `ends`."""
        self._clients: dict[str, Client] = {}
        self._stands: tuple[Client, Partition, int, Any] | None = None
        """Who read the last range, where it stopped, and any message that came past it."""

    def ends(self, wait_until: float = 0) -> Offsets:
        """Where what can be read ends. Transactions that are open now get until a Unix time."""
        self.rest()
        peek = self._client("peek", {}, {"isolation.level": "read_uncommitted"})
        written = peek.offsets(peek.partitions(self.topic), LATEST)
        while True:
            ends = self._counter().offsets(written, LATEST)
            self.note = transaction_note(ends, written)
            if not self.note or time.time() >= wait_until:
                return ends
            self.idle(0.05)

    def starts(self, ends: Offsets, since: float = -math.inf) -> Offsets:
        """Offsets before which nothing is stamped `since` (in microseconds) or later.

        No such bound exists at the other end: a producer may write an old stamp at any time.
        """
        when = math.ceil(since / 1000) if since > 0 else EARLIEST
        found = self._counter().offsets(ends, when)
        return {p: min(found[p], end) if found[p] >= 0 else end for p, end in ends.items()}

    def messages(self, block: Range, *, drawn: bool) -> Iterator[Any]:
        client = self._drawer(block) if drawn else self._counter()
        message = self._seek(client, block, 0 if drawn else _NEAR)
        next_offset = block.start
        while next_offset < block.stop:
            message = _poll(client, block) if message is None else message
            if message.error():
                if _is_at_end(client, block, message):
                    break
            elif message.offset() >= block.stop:
                break
            elif message.offset() >= next_offset:
                next_offset = message.offset() + 1
                yield message
            message = None
        self._stands = client, block.partition, block.stop, message

    def idle(self, seconds: float) -> None:
        for client in self._clients.values():
            client.serve()
        tick()
        time.sleep(seconds)

    def rest(self) -> None:
        """Stop fetching."""
        self._stands = None
        for client in self._clients.values():
            with client.asking("stop fetching"):
                client.consumer.unassign()

    def close(self) -> None:
        while self._clients:
            self._clients.popitem()[1].close()

    def _counter(self) -> Client:
        return self._client("count", {"queued.min.messages": _NEAR}, _STRICT)

    def _drawer(self, block: Range) -> Client:
        """Small fetches and no queue, since what lies past a drawn range is waste."""
        size = min(max(_SMALL_MESSAGE * (block.stop - block.start), 1 << 14), 1 << 16)
        frugal = {"max.partition.fetch.bytes": size, "queued.min.messages": 1}
        return self._client("draw", frugal, _STRICT)

    def _client(self, role: str, defaults: Config, fixed: Config) -> Client:
        if role not in self._clients:
            self._clients[role] = Client.open({**defaults, **self.config, **fixed})
            self._clients[role].reach(topic=self.topic)
        return self._clients[role]

    def _seek(self, client: Client, block: Range, near: int) -> Any:
        """Go to the range's start, or stay a little before it. Gives any message in hand."""
        stands, self._stands = self._stands, None
        if stands and stands[:2] == (client, block.partition):
            _, _, offset, message = stands
            if 0 <= block.start - offset <= near:
                return message
        client.held.clear()
        with client.asking("seek"):
            client.consumer.assign(at({block.partition: block.start}))
        return None


def _poll(client: Client, block: Range) -> Any:
    """The next message, or an error."""
    deadline = time.monotonic() + OUTAGE_SECONDS
    while time.monotonic() < deadline:
        try:
            message = client.poll(0.2)
        except kafka().KafkaException as error:
            raise client.failure("fetch messages", error) from None
        if message is not None:
            return message
        tick()
    raise BrokerError(
        f"{describe(block.partition)} sent nothing for {OUTAGE_SECONDS:g} s: check the broker"
    )


def _is_at_end(client: Client, block: Range, message: Any) -> bool:
    """A range may end in markers and aborted messages. A replica that lags is waited for."""
    error = message.error()
    if is_end(error):
        if message.offset() >= block.stop:
            return True
        if client.offsets([block.partition], LATEST)[block.partition] >= block.stop:
            return False
    elif not is_out_of_range(error):
        raise client.failure(f"read {describe(block.partition)}", error)
    raise DataError(
        f"{describe(block.partition)} lost messages during the run, to retention or truncation: "
        "run again, with `since` past the oldest messages"
    )
