"""Keeps track of a broker that is away, for a reader that waits for it."""

import math
import time
from datetime import datetime

from streammode._common import warn

from .errors import NoAnswer

_FIRST_REMINDER, _MAX_REMINDER = 30.0, 3600.0
_MAX_RECOVERY = 10.0
"""By default, a producer tries to reconnect at least this often."""


class Outage:
    """Gives up after `patience` seconds without an answer. With no limit, it warns instead."""

    def __init__(self, patience: float = math.inf) -> None:
        self._patience = patience
        self._since: float | None = None
        self._began = ""
        self._remind_at = self._recovered_at = 0.0
        self._untold = ""

    @property
    def is_ongoing(self) -> bool:
        return self._since is not None

    @property
    def is_over(self) -> bool:
        """Whether the broker answers, and producers have had time to send what they held back."""
        return self._since is None and time.monotonic() >= self._recovered_at

    def note_failure(self, error: Exception) -> None:
        now = time.monotonic()
        if self._since is None:
            self._since = now
            if now >= self._recovered_at:  # else it is the same outage, with an answer in between
                self._began = datetime.now().isoformat(" ", "seconds")
        away = now - self._since
        if away > self._patience:
            raise NoAnswer(f"the broker has been unreachable for {self._patience:g} s ({error})")
        if self._patience == math.inf and now >= self._remind_at:
            self._remind_at = now + min(max(away, _FIRST_REMINDER), _MAX_REMINDER)
            warn(f"{self.take_note()}, and the watch is waiting for it ({error})")

    def note_answer(self) -> None:
        if self._since is not None:
            now = time.monotonic()
            self._recovered_at = now + min(now - self._since, _MAX_RECOVERY)
            self._remind_at = min(self._remind_at, now + _MAX_RECOVERY)
            self._since, self._untold = None, f"the broker was unreachable from {self._began}"

    def take_note(self) -> str:
        """The note for the next result. An outage that has ended is told once."""
        if self._since is not None:
            return f"the broker has been unreachable since {self._began}"
        note, self._untold = self._untold, ""
        return note
