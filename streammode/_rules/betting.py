"""The default rule, which needs no support size. Its proof is in docs/proofs.md."""

import math
from functools import lru_cache

from streammode._rules.base import Rule
from streammode._rules.wealth import log_sum_exp, log_weights

_LEAST_LEAD = 6
_OVERSHOOT = 1.5
"""From the sixth sighting on, a value's highest estimated share is at most this times its own."""

# Even steps in log-odds, from 2e-5 to 0.95, weighted as the density (1 - bet²)².
_BETS = [1 / (1 + math.exp(-step / 4)) for step in range(-44, 13)]
_LOG_WEIGHTS = log_weights([(1 - bet**2) ** 2 * bet * (1 - bet) for bet in _BETS])


class Betting(Rule):
    proved_for = frozenset({"m", "within", "tolerance", "compare", "noise", "capacity"})
    needs_support = False

    def log_p_value(self, lead: int, rival: int, total: int) -> float:
        if lead < _LEAST_LEAD or lead <= (1 - self.tolerance) * rival:
            return 0.0
        share = (lead - 1) / (total - 1)
        wealth = _log_wealth(lead - 1, rival, self.tolerance)
        return math.log(self.depth * _OVERSHOOT / share) - wealth


@lru_cache(maxsize=4096)
def _log_wealth(wins: int, losses: int, tolerance: float) -> float:
    return log_sum_exp([start + wins * up + losses * down for start, up, down in _odds(tolerance)])


@lru_cache(maxsize=32)
def _odds(tolerance: float) -> list[tuple[float, float, float]]:
    return [
        (weight, math.log1p(bet), math.log1p(-bet * (1 - tolerance)))
        for weight, bet in zip(_LOG_WEIGHTS, _BETS, strict=True)
    ]
