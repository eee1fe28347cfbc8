"""The size and step of windows, and the arithmetic of their bounds."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from streammode._common.checks import require, require_count
from streammode._common.errors import ParameterError
from streammode._common.timestamps import MICROSECOND, as_datetime, as_micros

_EARLIEST, _LATEST = (as_micros(end.replace(tzinfo=UTC)) for end in (datetime.min, datetime.max))
_MAX_EMPTY = 100


@dataclass(frozen=True)
class WindowSpec:
    """The lengths that define windows: in events or, if `timed`, in microseconds.

    Pane `n` starts at `n * every`, and a window has the index of its last pane.
    """

    window: int
    every: int
    lateness: int
    timed: bool

    @classmethod
    def of(cls, window: Any, every: Any = None, lateness: Any = None) -> "WindowSpec":
        every = window if every is None else every
        if isinstance(window, timedelta):
            require(window >= MICROSECOND, "window", "longer than 0", window)
            fits = isinstance(every, timedelta) and every >= MICROSECOND
            require(fits, "every", "a length of time above 0, as window is", every)
            late = timedelta(0) if lateness is None else lateness
            fits = isinstance(late, timedelta) and late >= timedelta(0)
            require(fits, "lateness", "a length of time, from 0 up", lateness)
            spec = cls(window // MICROSECOND, every // MICROSECOND, late // MICROSECOND, True)
        else:
            rule = "a number of events or a timedelta"
            require(not isinstance(window, str | float | None), "window", rule, window)
            require_count("window", window)
            rule = "a number of events, as window is"
            require(not isinstance(every, timedelta), "every", rule, every)
            require_count("every", every)
            require(lateness is None, "lateness", "left out when window counts events", lateness)
            spec = cls(int(window), int(every), 0, False)
        if spec.window % spec.every:
            raise ParameterError(f"every must be a divisor of window, {window}; got {every}")
        return spec

    @property
    def n_panes(self) -> int:
        return self.window // self.every

    def span(self, last: int) -> tuple[int, int]:
        """Where the window that ends with this pane starts and ends."""
        end = (last + 1) * self.every
        return end - self.window if self.timed else max(end - self.window, 0), end

    def last_closed(self, now: int) -> int:
        """The latest window that is closed when the watermark is `now`."""
        return (now - self.lateness) // self.every - 1

    def closes_at(self, index: int) -> int:
        """The watermark at which this window closes."""
        return (index + 1) * self.every + self.lateness

    def pass_empty(self, first: int, last: int) -> tuple[int, str]:
        """Which of a run of empty windows to give next, and a note. A long run gives its last."""
        if last - first < _MAX_EMPTY:
            return first, ""
        return last, f"the {last - first:,} windows before this one were empty too"

    def bounds(self, start: int, end: int, *, naive: bool = False) -> tuple[Any, Any]:
        """A span as `Result.window` gives it."""
        return (_moment(start, naive), _moment(end, naive)) if self.timed else (start, end)


def _moment(micros: int, naive: bool) -> datetime:
    moment = as_datetime(min(max(micros, _EARLIEST), _LATEST))
    try:
        if not naive:
            return moment
        # Unlike astimezone, this tells the hour that comes twice in autumn by its `fold`.
        return datetime.fromtimestamp(micros // 10**6).replace(microsecond=moment.microsecond)
    except (OverflowError, OSError, ValueError):  # at the calendar's ends
        return moment.replace(tzinfo=None)
