"""Takes from lagging partitions in proportion to their backlog.

A lagging consumer is sent one partition at a time, in long runs. Read in that order, the first
partition's mode would be certified as the topic's.
"""

import heapq
import time
from collections.abc import Callable, Iterator
from typing import Any

from streammode import BrokerError

from ..._sources.kafka.client import (
    EARLIEST,
    LATEST,
    OUTAGE_SECONDS,
    Client,
    Partition,
    by_partition,
    named,
)
from .lanes import Lanes

_TICK = 1.0
_JOIN_SECONDS = 60.0
_PATIENCE_UNPLACED = 3.0
"""For a partition with no position yet, which may have been placed at its end."""
_PATIENCE = 15.0
"""For a partition whose last offsets may hold nothing to deliver."""


class _Replan(Exception):
    """The assignment changed, or time is up."""


class Backlog:
    def __init__(
        self, client: Client, deadline: float, *, commit: bool, tick: Callable[[], None]
    ) -> None:
        self.lanes = Lanes(client, commit=commit)
        self._client, self._deadline, self._tick = client, deadline, tick
        self._started = self._planned_at = self._ticked = self._answered = time.monotonic()
        self._planned: frozenset[Partition] = frozenset()
        self._joined = False
        self._ends: dict[Partition, int] = {}
        self._idle_before: dict[Partition, int] = {}
        """Partitions that were waited for in vain, up to these offsets."""

    def messages(self) -> Iterator[Any]:
        """Messages until the deadline. Pass each to `lanes.consume` before taking the next."""
        while time.monotonic() < self._deadline:
            try:
                self._fetch(0 if any(self.lanes[p].waiting for p in self._planned) else 0.05)
                if self._planned:
                    yield from self._round()
            except _Replan:
                self._planned, self._ends = self.lanes.assigned, {}

    def _round(self) -> Iterator[Any]:
        """All that the partitions hold now, each at the pace that ends them together."""
        lanes, ends = self.lanes, self._find_ends()
        starts = {p: lanes[p].waiting[0].offset() for p in sorted(ends) if self._await(p)}
        turns = [(0.5 / (ends[p] - start), p) for p, start in starts.items()]
        heapq.heapify(turns)
        while turns:
            if time.monotonic() > min(self._ticked + _TICK, self._deadline):
                self._fetch(0)
            partition = turns[0][1]
            if not self._await(partition):
                heapq.heappop(turns)
                continue
            message, start = lanes[partition].waiting[0], starts[partition]
            yield message
            progress = (message.offset() + 1.5 - start) / (ends[partition] - start)
            heapq.heapreplace(turns, (progress, partition))

    def _find_ends(self) -> dict[Partition, int]:
        consumer = self._client.consumer
        if not self._ends:
            while not (ends := self._ask_ends()):
                self._fetch(0.2)
            lows = self._client.offsets(ends, EARLIEST)
            self._idle_before |= {p: end for p, end in ends.items() if lows[p] >= end}
            self._ends = ends
        elif time.monotonic() > self._answered + _TICK:
            self._ends |= self._ask_ends()
        for partition, place in zip(self._planned, named(self._planned), strict=True):
            # Each fetch brings the end of its partition along, at no cost.
            cached = consumer.get_watermark_offsets(place, cached=True)[1]
            fetched = self.lanes[partition].fetched_to
            self._ends[partition] = max(self._ends[partition], cached, fetched)
        return self._ends

    def _ask_ends(self) -> dict[Partition, int]:
        """The partitions' ends, or nothing while the broker is away for a moment."""
        try:
            ends = self._client.offsets(self._planned, LATEST, seconds=3)
        except BrokerError as error:
            if time.monotonic() > self._answered + OUTAGE_SECONDS:
                raise BrokerError(
                    f"the broker has been unreachable for {OUTAGE_SECONDS:g} s ({error})"
                ) from None
            return {}
        self._answered = time.monotonic()
        return ends

    def _await(self, partition: Partition) -> bool:
        """Wait for the partition's next message of this round, and say whether it has one."""
        lane, end = self.lanes[partition], self._ends[partition]
        since = None
        while not lane.waiting:
            position = by_partition(self._client.consumer.position(named([partition])))[partition]
            if max(position, lane.fetched_to, self._idle_before.get(partition, 0)) >= end:
                return False
            since = max(since or time.monotonic(), lane.heard_at)
            self._fetch(0.05)
            if time.monotonic() > since + (_PATIENCE if position >= 0 else _PATIENCE_UNPLACED):
                if self._ask_ends() and self._was_fetched(partition):
                    self._idle_before[partition] = end
                since = None
        return bool(lane.waiting[0].offset() < end)

    def _was_fetched(self, partition: Partition) -> bool:
        place = named([partition])[0]
        if self._client.consumer.get_watermark_offsets(place, cached=True)[1] >= 0:
            return True
        if time.monotonic() > self._planned_at + OUTAGE_SECONDS:
            raise BrokerError(
                f"partition {partition[1]} of {partition[0]!r} has a backlog but sends nothing: "
                "resume it if it is paused, or unassign it"
            )
        return False

    def _fetch(self, seconds: float) -> None:
        self.lanes.fetch(seconds)
        now = time.monotonic()
        self._joined |= bool(self.lanes.assigned)
        if not self._joined and now > self._started + _JOIN_SECONDS:
            raise BrokerError(
                f"the consumer was given no partition in {_JOIN_SECONDS:g} s: subscribe it, and "
                "check that its group has fewer members than the topic has partitions"
            )
        self._tick()
        if now > self._ticked + _TICK:
            self._ticked = now
            self.lanes.checkpoint()
        late = any(
            (waiting := self.lanes[p].waiting) and waiting[0].offset() < end
            for p, end in self._idle_before.items()
        )
        if late:
            self._idle_before = {}
        if late or now >= self._deadline or self.lanes.assigned != self._planned:
            self._planned_at = now
            raise _Replan
