"""Where each partition of a live consumer ends, as far as it can be read."""

import time
from contextlib import suppress

from streammode import BrokerError

from ..client import OUTAGE_SECONDS, Client
from ..offsets import LATEST, Offsets, Partition, named, transaction_note
from .buffers import PartitionBuffers

_STALE_SECONDS = 1.0


class EndOffsets:
    def __init__(self, client: Client, lanes: PartitionBuffers) -> None:
        self._client, self._lanes = client, lanes
        self._readable: Offsets = {}
        self._written: Offsets = {}
        """The high watermarks, as they were just before `_readable` was asked for."""
        self._answered = time.monotonic()

    def __getitem__(self, partition: Partition) -> int:
        return max(self._readable.get(partition, -1), self._lanes[partition].fetched_to)

    def note(self) -> str:
        if self._readable and self.is_stale():
            with suppress(BrokerError):
                self.ask()
        return transaction_note(self._readable, self._written)

    def is_stale(self) -> bool:
        return time.monotonic() > self._answered + _STALE_SECONDS or any(
            self.watermark(p) > max(self[p], self._written.get(p, -1)) for p in self._readable
        )

    def watermark(self, partition: Partition) -> int:
        """What the last fetch said had been written, open transactions included; below 0 before."""
        place = named([partition])[0]
        return int(self._client.consumer.get_watermark_offsets(place, cached=True)[1])

    def ask(self) -> bool:
        """Say whether the broker answered. It may be away for a moment."""
        written = {partition: self.watermark(partition) for partition in self._lanes.assigned}
        try:
            self._readable = self._client.offsets(written, LATEST, seconds=3)
        except BrokerError as error:
            if time.monotonic() > self._answered + OUTAGE_SECONDS:
                raise BrokerError(
                    f"the broker has been unreachable for {OUTAGE_SECONDS:g} s ({error})"
                ) from None
            return False
        self._written, self._answered = written, time.monotonic()
        return True
