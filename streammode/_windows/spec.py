"""Where windows end, and how far a stream has got."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from streammode._common.checks import require, require_count
from streammode._common.errors import ParameterError
from streammode._common.timestamps import MICROSECOND, as_datetime, as_micros

_EARLIEST, _LATEST = (as_micros(end.replace(tzinfo=UTC)) for end in (datetime.min, datetime.max))
_MAX_EMPTY = 100
_FAR = timedelta(minutes=15) // MICROSECOND
"""Below any mistake of a time zone, and above the pauses of most streams."""


@dataclass(frozen=True)
class WindowSpec:
    """Lengths in events or, if `timed`, in microseconds. A window is named by its last pane."""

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
        return (now - self.lateness) // self.every - 1

    def pass_empty(self, first: int, last: int) -> tuple[int, str]:
        """Which of a run of empty windows is given next, and a note: of a long run, the last."""
        if last - first < _MAX_EMPTY:
            return first, ""
        return last, f"the {last - first:,} windows before this one were empty too"

    def bounds(self, start: int, end: int, *, naive: bool = False) -> tuple[Any, Any]:
        """A span as `Result.window` gives it."""
        return (_moment(start, naive), _moment(end, naive)) if self.timed else (start, end)


class Watermark:
    """The latest time that records vouch for. One that is far ahead needs the next to agree."""

    def __init__(self, spec: WindowSpec) -> None:
        self._every = spec.every
        self.far = max(2 * spec.window + spec.lateness, _FAR)
        self.now: int | None = None
        self.pending_outlier: int | None = None

    def advance(self, time: int) -> None:
        self.now = time if self.now is None else max(self.now, time)

    def observe(self, time: int) -> None:
        earlier, self.pending_outlier = self.pending_outlier, None
        if earlier is not None and self._is_far(time):
            self.advance(min(earlier, time))
        if self._is_far(time):
            self.pending_outlier = time
        else:
            self.advance(time)

    def _is_far(self, time: int) -> bool:
        return self.now is None or time > self.now - self.now % self._every + self.far


def _moment(micros: int, naive: bool) -> datetime:
    moment = as_datetime(min(max(micros, _EARLIEST), _LATEST))
    try:
        if not naive:
            return moment
        # Unlike astimezone, this tells the hour that comes twice in autumn by its `fold`.
        return datetime.fromtimestamp(micros // 10**6).replace(microsecond=moment.microsecond)
    except (OverflowError, OSError, ValueError):  # at the calendar's ends
        return moment.replace(tzinfo=None)
