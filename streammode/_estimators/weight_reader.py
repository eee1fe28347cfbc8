"""Reads the keyword `w` of `learn_one` and `learn_many`."""

from collections.abc import Iterable, Iterator, Sized
from itertools import chain, repeat
from typing import Any

from streammode._common.columns import as_events
from streammode._common.errors import EventError
from streammode._common.warnings import warn
from streammode._common.weights import as_weight


class WeightReader:
    """Validates weights or, if the model is not weighted, ignores them with one warning."""

    def __init__(
        self, *, weighted: bool, max_weight: float | None = None, remedy: str = ""
    ) -> None:
        self.weighted, self._max_weight, self._remedy = weighted, max_weight, remedy

    def one(self, w: Any) -> float:
        """An event's weight. It is 1 if none is given, as in River."""
        if self.weighted:
            return as_weight(1 if w is None else w, self._max_weight)
        self._ignore(w)
        return 1

    def many(self, w: Any, events: Iterable[Any]) -> Iterator[float] | None:
        """Each event's weight, from one number or one for each. None if there are no weights."""
        if not self.weighted:
            self._ignore(w)
            return None
        if not isinstance(w, Iterable) or isinstance(w, str) or getattr(w, "ndim", 1) == 0:
            return repeat(self.one(w))
        if isinstance(w, Sized) and isinstance(events, Sized) and len(w) != len(events):
            raise EventError(f"w has {len(w):,} weights for {len(events):,} events")
        return chain(map(as_weight, as_events(w), repeat(self._max_weight)), _too_few())

    def _ignore(self, w: Any) -> None:
        if w is not None and self._remedy:
            remedy, self._remedy = self._remedy, ""
            warn(f"w is ignored, and each event counts once: to use weights, {remedy}")


def _too_few() -> Iterator[float]:
    raise EventError("w has fewer weights than there are events")
    yield
