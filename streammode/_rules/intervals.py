"""Confidence sequences for shares, by betting that a share is below or above a level.

Each end of the intervals gets half of delta, for all values and all looks together. The proofs
are in docs/proofs.md.
"""

import math
from functools import lru_cache
from itertools import count, takewhile
from typing import NamedTuple

from streammode._rules.betting import MIN_LEAD, OVERSHOOT
from streammode._rules.wealth import log_sum_exp, log_weights

_MAX_TILT = 8.0
_BLOCK_BETS = [0.99 * 0.6**step for step in range(12)]
_BLOCK_WEIGHTS = log_weights([1 / (step + 1) for step in range(12)])


def events_below(n: float, total: float, level: float, delta: float, precision: float) -> bool:
    """Whether `n` sightings in `total` independent events prove a share below `level`."""
    wealth = log_sum_exp(
        [w - n * tilt - total * math.log1p(down * level) for w, tilt, down, _ in _tilts(precision)]
    )
    return wealth >= math.log(2 / (delta * level))


def events_above(n: float, total: float, level: float, delta: float, precision: float) -> bool:
    if n < MIN_LEAD:
        return False
    wealth = log_sum_exp(
        [w + (n - 1) * t - total * math.log1p(up * level) for w, t, _, up in _tilts(precision)]
    )
    return wealth >= math.log(2 * OVERSHOOT * (total - 1) / (delta * (n - 1)))


class Moments(NamedTuple):
    """Sums over draws, where x is a value's rows and s all rows, as parts of the block's bound."""

    x: float
    xx: float
    xs: float
    s: float
    ss: float
    largest_x: float

    def spread(self, level: float) -> float:
        """The sum of the squares of x - level * s."""
        return max(0.0, self.xx - 2 * level * self.xs + level * level * self.ss)


def blocks_below(sums: Moments, level: float, delta: float) -> bool:
    wealth = _block_wealth(level * sums.s - sums.x, sums.spread(level), sums.largest_x)
    return wealth >= math.log(2 / (delta * level))


def blocks_above(sums: Moments, level: float, delta: float, stake: float) -> bool:
    """The sums start when the value entered, with this part of delta."""
    wealth = _block_wealth(sums.x - level * sums.s, sums.spread(level), level)
    return wealth >= math.log(2 / (delta * stake))


def _block_wealth(gain: float, spread: float, worst: float) -> float:
    """A lower bound on the log wealth from gains with this sum, none of them below -worst."""
    worst = max(worst, 1e-4)
    bets = zip(_BLOCK_WEIGHTS, _BLOCK_BETS, strict=True)
    return log_sum_exp(
        [
            w + bet * gain + (math.log1p(-bet * worst) + bet * worst) * spread / worst**2
            for w, bet in bets
        ]
    )


@lru_cache(maxsize=32)
def _tilts(precision: float) -> list[tuple[float, float, float, float]]:
    """Changes of the log odds, with most weight on the one that the stopping rule will need."""
    steps = list(takewhile(lambda k: precision * 2 ** (k / 2) <= _MAX_TILT, count(-8)))
    weights = log_weights([1 / (1 + abs(step)) ** 2 for step in steps])
    tilts = [precision * 2 ** (step / 2) for step in steps]
    return [(w, t, math.expm1(-t), math.expm1(t)) for w, t in zip(weights, tilts, strict=True)]
