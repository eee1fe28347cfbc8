"""The watermark: how far event time has got, as estimated from times that may be wrong.

A record that is dated far ahead does not move the watermark. It votes for a jump, and each ordinary
record cancels a vote. Late records vote likewise for going back, which undoes a jump that was
mistaken, or follows a clock that was set back. docs/live.md states the rules.
"""

import math
from collections import deque
from typing import Any, NamedTuple

from streammode._windows.spec import WindowSpec

_SECOND = 1_000_000
_FAR = 15 * 60 * _SECOND
"""Below any mistake of a time zone, and above the pauses of most streams."""
_CLOCK_ERROR = _SECOND
_MIN_IDLE, _MIN_SILENCE = _SECOND // 2, 5 * _SECOND
_VOTES_TO_GO_BACK, _VOTES_FOR_NEAR_JUMP, _VOTES_FOR_FAR_JUMP = 10, 100, 1000
_N_RECENT_VOTES, _N_OFFSETS = 128, 15
_BEFORE_ALL = -(1 << 80)


class Clock(NamedTuple):
    """A reading of this machine's two clocks, in microseconds."""

    wall: int
    monotonic: int


class _Votes:
    """Recent records that disagree with the watermark, less one for each that agrees with it."""

    def __init__(self) -> None:
        self.n = 0
        self.first = 0
        """The time of the first of them."""
        self.since = 0
        """When the first of them arrived, by the monotonic clock."""
        self.recent: deque[int] = deque(maxlen=_N_RECENT_VOTES)

    @property
    def median(self) -> int:
        return sorted(self.recent)[(len(self.recent) - 1) // 2]

    @property
    def quartile(self) -> int:
        """A time that most of them have reached. Jumping short is harmless, and too far is not."""
        return sorted(self.recent)[(len(self.recent) - 1) // 4]

    @property
    def span(self) -> int:
        """How far their own times have moved. A stuck clock's do not."""
        return abs(self.median - self.first)

    def add(self, time: int, n: int, arrival: int) -> None:
        if not self.n:
            self.first, self.since = time, arrival
            self.recent.clear()
        self.n += n
        self.recent.append(time)

    def cancel(self, n: int) -> None:
        self.n = max(self.n - n, 0)

    def dump(self) -> dict[str, Any]:
        return {"n": self.n, "first": self.first, "recent": list(self.recent)}

    def load(self, state: dict[str, Any]) -> None:
        self.n, self.first = state["n"], state["first"]
        self.recent.extend(state["recent"])


class Watermark:
    """The time up to which a stream is taken to have been seen.

    If `eager`, two records in a row prove a jump, until one such jump has proved mistaken.
    """

    def __init__(self, spec: WindowSpec, *, eager: bool) -> None:
        self._spec, self._eager = spec, eager
        self.reach = 2 * spec.window + spec.lateness
        """How far ahead of the watermark an ordinary record may lie."""
        self.far = max(self.reach, _FAR)
        """How far ahead of it a single record is believed."""
        self.now: int | None = None
        self.clock: Clock | None = None
        """The present, for a stream that is read as it is written."""
        self.skipped: tuple[int, int] = (0, 0)
        """The times that the latest jump passed over."""
        self._n_confirming = 0
        """The records in the windows that have closed since that jump."""
        self._wary = False
        """Whether wrong times have misled it. It then takes a vote to close any window."""
        self._ahead, self._behind = _Votes(), _Votes()
        self._credit = 0
        """Records on time that were counted in bulk. They cancel late ones that were among them."""
        self._on_time_at = 0
        self._latest: tuple[int, int] | None = None
        """The time and the arrival of the latest record, if it came since the last idle moment."""
        self._offsets: deque[int] = deque(maxlen=_N_OFFSETS)
        """Event time less the monotonic clock, at the latest idle moments."""

    @property
    def is_undisputed(self) -> bool:
        return not (self._ahead.n or self._behind.n)

    @property
    def estimate(self) -> int | None:
        """The watermark or, before there is one, the time of the first record."""
        return self._ahead.first if self.now is None and self._ahead.n else self.now

    def horizon(self) -> float:
        """The time from which a record is too far ahead to be believed by itself."""
        now, spec = self.now, self._spec
        if now is None:
            return -math.inf
        if self._wary:
            return spec.closes_at(spec.last_closed(now) + 1)
        return min(now - now % spec.every + self.far, self._ceiling() + self.reach) + 1

    def advance(self, time: int) -> None:
        self.now = time if self.now is None else max(self.now, time)

    def rewind(self, time: int) -> None:
        self.now, self._latest = time, None
        self._ahead.n = self._behind.n = 0
        self._offsets.clear()

    def observe(self, time: int, n: int = 1, *, exact: bool = True) -> None:
        """Take in `n` records, of which the latest has this time. It may move either way."""
        if self.now is None or time >= self.horizon():
            self._ahead.add(time, n, self._arrival())
            self._ahead.n = min(self._ahead.n, _VOTES_FOR_FAR_JUMP)
            if self._jump_is_proved():
                self._jump()
                self.observe(time, exact=exact)
            return
        if time // self._spec.every <= self._spec.last_closed(self.now):
            cancelled = min(n, self._credit)
            self._credit -= cancelled
            if n > cancelled:
                self._observe_late(time, n - cancelled)
        else:
            self._credit = 0 if exact else self._credit + n
            self._observe_on_time(time, n)
        if exact and self.clock:
            self._latest = int(min(time, self._ceiling())), self.clock.monotonic

    def confirm(self, index: int, n_records: int) -> None:
        """Note that a pane with so many records has closed."""
        if (index + 1) * self._spec.every > self.skipped[1]:
            self._n_confirming += n_records

    def wait(self) -> None:
        """Let time pass while the source is idle. A replay of old records sets its own pace."""
        if (clock := self.clock) is None:
            return
        if self._ahead.n and self._jump_is_unopposed(clock):
            self._latest = self._ahead.quartile, self._ahead.since
            later = sorted(time for time in self._ahead.recent if time > self._ahead.quartile)
            self._jump()
            for time in later:
                self.observe(time)
        if self._latest and abs(self._latest[0] - clock.wall) < self.far:
            self._offsets.append(self._latest[0] - self._latest[1])
        self._latest = None
        if self._offsets:
            offset = sorted(self._offsets)[len(self._offsets) // 2]
            self.advance(int(min(clock.monotonic + offset, self._ceiling())))

    def dump(self) -> dict[str, Any]:
        return {
            "ahead": self._ahead.dump(),
            "behind": self._behind.dump(),
            "skipped": self.skipped,
            "n_confirming": self._n_confirming,
            "eager": self._eager,
            "wary": self._wary,
        }

    def load(self, state: dict[str, Any]) -> None:
        self._ahead.load(state["ahead"])
        self._behind.load(state["behind"])
        self.skipped, self._n_confirming = state["skipped"], state["n_confirming"]
        self._eager, self._wary = state["eager"], state["wary"]

    def _arrival(self) -> int:
        return self.clock.monotonic if self.clock else 0

    def _ceiling(self) -> float:
        """The wall clock, unless the stream's own clock has been accepted as running ahead."""
        if self.clock and self.now is not None and self.now <= self.clock.wall + _CLOCK_ERROR:
            return self.clock.wall
        return math.inf

    def _is_current(self, time: int) -> bool:
        return self.clock is not None and -self.far < time - self.clock.wall <= _CLOCK_ERROR

    def _observe_on_time(self, time: int, n: int) -> None:
        ceiling = self._ceiling()
        if self._ahead.n:
            # No number of records from the future outvotes one that the wall clock confirms.
            is_refuted = self._ahead.recent[-1] > ceiling and self._is_current(time)
            self._ahead.cancel(self._ahead.n if is_refuted else n)
        self._behind.cancel(n)
        self._on_time_at = self._arrival()
        self._move(int(min(time, ceiling)))

    def _observe_late(self, time: int, n: int) -> None:
        if not self._wary:  # else a majority from a stuck clock could hold it back for ever
            self._ahead.cancel(n)
        self._behind.add(time, n, self._arrival())
        self._wary |= self._behind.n >= _VOTES_FOR_NEAR_JUMP
        if self._should_go_back():
            target = self._behind.median
            self._wary |= target > (self.now or 0) - self.far
            self._eager = False
            self.rewind(target)

    def _move(self, time: int) -> None:
        if self.now is None or time > self.now + self.reach:
            self.skipped = _BEFORE_ALL if self.now is None else self.now, time
            self._n_confirming = 0
        self.advance(time)

    def _jump(self) -> None:
        target, self._ahead.n = self._ahead.quartile, 0
        if self.now is None or target > self.now + self.reach:
            self._offsets.clear()
        self._move(target)

    def _jump_is_proved(self) -> bool:
        votes = self._ahead
        if self.now is None or (self._eager and not self._wary):
            return votes.n >= 2
        has_lasted = self._arrival() - votes.since >= self.reach
        if votes.n < _VOTES_FOR_NEAR_JUMP and not has_lasted:
            return False
        if votes.quartile <= min(self.now + self.far, self._ceiling()):
            return True
        return votes.span >= self.reach and (votes.n >= _VOTES_FOR_FAR_JUMP or has_lasted)

    def _jump_is_unopposed(self, clock: Clock) -> bool:
        """Whether the votes for a jump suffice, now that no more records are coming."""
        votes = self._ahead
        if self.now is None:
            return self._is_current(votes.quartile)
        if clock.monotonic - votes.since < _MIN_IDLE:
            return False
        if votes.quartile > self._ceiling():
            return self._jump_is_proved()
        return votes.n >= 2 or self._is_current(votes.quartile)

    def _should_go_back(self) -> bool:
        votes, clock = self._behind, self.clock
        if votes.n < 2:
            return False
        start, end = self.skipped
        outvoted = votes.n >= max(_VOTES_TO_GO_BACK, self._n_confirming)
        if outvoted and votes.span and start <= votes.median < end:
            return True
        if clock is None:
            return False
        silence = clock.monotonic - max(votes.since, self._on_time_at)
        if self._ceiling() > clock.wall and self._is_current(votes.median):
            return votes.n >= _VOTES_TO_GO_BACK or silence >= _CLOCK_ERROR
        return silence >= max(self.reach, _MIN_SILENCE) and 2 * votes.span >= silence
