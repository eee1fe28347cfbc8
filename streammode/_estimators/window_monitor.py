"""`WindowMonitor`, which answers a question about the latest closed window of a stream."""

import time
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from itertools import repeat
from typing import Any

from streammode._common.aggregation import Aggregation
from streammode._common.checks import is_number, require
from streammode._common.columns import as_events
from streammode._common.keys import PLAIN_TYPES, to_python
from streammode._common.outcomes import is_excluded
from streammode._common.public import public
from streammode._common.result import Result
from streammode._common.timestamps import as_micros, comes_twice
from streammode._estimators.base import Estimator
from streammode._estimators.base_monitor import BaseMonitor
from streammode._estimators.modes import ModeEstimator
from streammode._estimators.weight_reader import WeightReader
from streammode._windows.batch import Batch
from streammode._windows.operator import Windows
from streammode._windows.panes import MAX_WAITING
from streammode._windows.spec import WindowSpec

_NO_ROOM: Iterator[None] = iter(())


@public
class WindowMonitor(BaseMonitor):
    """Answers an estimator's question about the latest closed window.

    Nothing is assumed about the order of the events. A window is counted exactly or, with
    `compare`, sampled at random, and then `delta` holds for each window.

    Parameters
    ----------
    estimator
        States the question, and is not itself updated. Its `stop` is ignored.
    window
        A number of events, skipped ones included, or a length of time.
    every
        How often a window closes: a divisor of `window`, and by default all of it. Windows of
        time end at its multiples since the epoch.
    lateness
        How long a window of time stays open after its end, for events that are out of order.
    seed
        Makes the draws under `compare` repeatable.
    weighted
        Turns on the weights `w`, which need no bound. The question is then about shares of each
        window's total weight. An estimator with a `max_weight` turns them on too.

    Examples
    --------
    >>> from streammode import ModeEstimator, WindowMonitor
    >>> monitor = WindowMonitor(ModeEstimator(), window=100, every=20)
    >>> for event in "a" * 200 + "b" * 200:
    ...     monitor.learn_one(event)
    ...     if monitor.drift_detected:
    ...         print(monitor.predict_one(), monitor.result.window)
    b (160, 260)
    """

    __slots__ = ("_keyed_room", "_room", "_since", "_until", "_waiting")  # read the fastest

    def __init__(
        self,
        estimator: Estimator,
        window: int | timedelta,
        *,
        every: int | timedelta | None = None,
        lateness: timedelta | None = None,
        seed: int | None = None,
        weighted: bool = False,
    ) -> None:
        super().__init__(estimator)
        self.window, self.every, self.lateness, self.seed = window, every, lateness, seed
        require(isinstance(weighted, bool), "weighted", "True or False", weighted)
        self.weighted = weighted
        weighted = weighted or self._question.max_weight is not None
        spec = WindowSpec.of(window, every, lateness)
        aggregation = Aggregation(weighted=True) if weighted else None
        self._windows = Windows(self._question, spec, seed, eager=True, aggregation=aggregation)
        self._weights = WeightReader(weighted=weighted, remedy="pass weighted=True")
        self._latest: Result | None = None
        self._room = self._keyed_room = _NO_ROOM
        """The fast path: one item for each value that may join `_waiting`, the open pane's list,
        with no check but that its time lies from `_since` to `_until`."""
        self._since: Any = None
        self._until: Any = None
        self._waiting: list[Any] = []

    @property
    def _supervised(self) -> bool:
        """A pipeline passes `t` and `w` to its last step only if that is supervised."""
        return self._windows.spec.timed or self._weights.weighted

    @property
    def certified(self) -> bool:
        """Whether the latest closed window's answer is proved."""
        return self._latest is not None and self._latest.certified

    @property
    def result(self) -> Result:
        """The latest closed window's result or, before the first, `pending`."""
        return self._latest or self.pending

    @property
    def pending(self) -> Result:
        """The events since the end of the latest closed window. It is never certified."""
        return self._windows.pending()

    def learn_one(
        self, x: Any, t: datetime | None = None, y: Any = None, w: float | None = None
    ) -> None:
        """Count one event, which happened at `t` or else now. A pipeline's `y` is ignored."""
        # Most events only join the open pane, and one more call would halve their speed.
        if type(x) in PLAIN_TYPES and w is None:
            for _ in self._room:
                try:
                    if self._since is None or self._since <= (t or time.time()) < self._until:
                        self._waiting.append(x)
                        return
                except TypeError:  # a time of another kind than the last
                    pass
                break
        self._learn(x, t, self._weights.one(w))

    def learn_many(
        self,
        X: Iterable[Any],
        t: datetime | Iterable[datetime] | None = None,
        y: Any = None,
        *,
        w: Any = None,
    ) -> None:
        """Count many events, of one time or a time each. `drift_detected` then covers them all."""
        if not isinstance(t, Iterable) or isinstance(t, str):
            self._learn_each(X, w, repeat(t))
            return
        events, times = list(as_events(X)), list(as_events(t))
        rule = f"one time, or one for each of the {len(events):,} events"
        require(len(times) == len(events), "the length of t", rule, len(times))
        self._learn_each(events, w, times)

    @classmethod
    def _unit_test_params(cls) -> Iterator[dict[str, Any]]:
        yield {"estimator": ModeEstimator(), "window": 20, "every": 10}

    def _learn(self, x: Any, t: Any, weight: float) -> None:
        windows, t = self._windows, to_python(t)
        self._drift_detected = False
        outcome = self._outcome(x)
        if not is_excluded(outcome):
            outcome = (None, outcome, weight) if self._weights.weighted else outcome
            if self._join_open_pane(outcome, t):
                return
        self._room = self._keyed_room = _NO_ROOM
        times = None
        if windows.spec.timed and t is not None:
            dated = (isinstance(t, datetime) or (is_number(t) and abs(t) < 1e11)) and t == t
            require(dated, "t", "a datetime, or a Unix time in seconds", t)
            times = [as_micros(t) if isinstance(t, datetime) else round(t * 1e6)]
            windows.naive = isinstance(t, datetime) and t.tzinfo is None
        for result in windows.add(Batch([outcome], times), by_arrival=times is None):
            self._latest = result
            self._announce(result)
        if not self._drift_detected:
            self._open_fast_path(t)

    def _join_open_pane(self, outcome: Any, t: Any) -> bool:
        """The fast path of `learn_one`, for an event that has needed `on` or a weight first."""
        for _ in self._keyed_room:
            try:
                if self._question.compare is None:
                    hash(outcome)
                if self._since is None or self._since <= (t or time.time()) < self._until:
                    self._waiting.append(outcome)
                    return True
            except TypeError:  # the slow path explains it
                pass
            break
        return False

    def _open_fast_path(self, t: Any) -> None:
        windows = self._windows
        spec, now, pane = windows.spec, windows.watermark.now, windows.open_pane()
        if now is None or pane is None:
            return
        start = now - now % spec.every
        end = int(min(start + spec.every, windows.quiet_until()))
        room = MAX_WAITING - 1 - len(pane.waiting) % MAX_WAITING
        if not spec.timed:
            room = min(room, end - now)
        elif isinstance(t, datetime):
            self._since, self._until = spec.bounds(start, end, naive=windows.naive)
            # Such times compare by their digits, whichever of the two they are.
            if windows.naive and any(map(comes_twice, (self._since, self._until))):
                return
        else:  # a float is less exact than a microsecond
            self._since, self._until = (start + 1) / 1e6, (end - 1) / 1e6
        self._waiting, self._keyed_room = pane.waiting, repeat(None, room)
        if self._question.on is None and not self._weights.weighted:
            self._room = self._keyed_room

    def _dump(self) -> dict[str, Any]:
        return super()._dump() | {
            "params": {name: getattr(self, name) for name in self._parameter_names[1:]},
            "windows": self._windows.dump(),
            "latest": self._latest and dict(vars(self._latest)),
        }

    def _load(self, state: dict[str, Any]) -> None:
        WindowMonitor.__init__(self, state["estimator"], **state["params"])
        super()._load(state)
        self._windows.load(state["windows"])
        self._latest = state["latest"] and Result(**state["latest"])

    def _own(self) -> set[str]:
        return super()._own() | {"_windows", "_latest"}
