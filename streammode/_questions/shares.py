"""Two questions about shares: the table of the leaders' shares, and the heavy hitters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from streammode._common.checks import is_number, require
from streammode._common.errors import ParameterError
from streammode._questions.bounds import ShareBounds
from streammode._questions.intervals import Claims, IntervalQuestion

_RARE = 0.01
_PRECISION = 0.1
_TILT_PER_MARGIN = 7.5
"""The best bet for a share p is margin / (p (1 - p)). This suits shares from about 3% to 97%."""


@dataclass(frozen=True)
class SharesQuestion(IntervalQuestion):
    """The `m` most frequent values, each with a confidence interval of a given width."""

    precision: float = _PRECISION
    margin: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        _require_fraction("precision", self.precision)
        if self.margin is not None:
            _require_fraction("margin", self.margin)
            if self.precision != _PRECISION:
                raise ParameterError("give either precision or margin, not both")

    @property
    def leeway(self) -> float:
        return self.precision if self.margin is None else _TILT_PER_MARGIN * self.margin

    def claims(self, bounds: ShareBounds) -> Claims:
        rows = bounds.rows[: self.size]
        rare = min(_RARE, rows[0].share / 10) if rows else 0.0  # so as not to hold up a table
        margins = [(row, self._margin_at(max(row.share, rare))) for row in rows]
        claimed = [(row, row.share - margin, row.share + margin) for row, margin in margins]
        return Claims(claimed, claimed[-1][2] if len(rows) == self.size else self._margin_at(rare))

    def least_count(self, counts: Sequence[float], total: float) -> float:
        return counts[self.size] if len(counts) > self.size else 0

    def least_draws(self, fill: float) -> float:
        share = max(1 / self.size, _RARE)  # the most that the last row can have
        level = min(1.0, share + (self.margin or 0))
        return math.log(2 / (self.delta * level)) / math.log1p(self._margin_at(share) * fill)

    def _margin_at(self, share: float) -> float:
        """How far the ends of an interval may lie from this share."""
        return self.precision * share if self.margin is None else self.margin


@dataclass(frozen=True)
class HeavyHittersQuestion(IntervalQuestion):
    """Every value with a share of `above` or more, and none below `floor`."""

    above: float = 0.0

    def __post_init__(self) -> None:
        _require_fraction("above", self.above)
        _require_fraction("tolerance", self.tolerance)
        super().__post_init__()

    @property
    def leeway(self) -> float:
        return self.tolerance

    @property
    def floor(self) -> float:
        return (1 - self.tolerance) * self.above

    @property
    def depth(self) -> int:
        """The most values that the answer can hold."""
        return math.ceil(1 / self.floor)

    def claims(self, bounds: ShareBounds) -> Claims:
        rows = (row for row in bounds.rows if row.share >= self.floor)
        heavy = [row for row in rows if not bounds.is_below(row.state, self.above)]
        return Claims([(row, self.floor, math.inf) for row in heavy], self.above)

    def least_count(self, counts: Sequence[float], total: float) -> float:
        return math.floor(self.floor * total)

    def least_draws(self, fill: float) -> float:
        return math.log(2 / (self.delta * self.above)) / -math.log1p(-self.above * min(fill, 1))


def _require_fraction(name: str, value: float) -> None:
    rule = "above 0 and below 1 (5% is 0.05)"
    require(is_number(value) and 1e-12 <= value < 1, name, rule, value)
