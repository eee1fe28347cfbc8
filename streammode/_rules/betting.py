"""The default rule, which needs no support size. Its proof is in docs/proofs.md."""

import math
from bisect import bisect
from functools import cached_property, lru_cache

from streammode._rules.base import Rule
from streammode._rules.wealth import log_sum_exp, log_weights

MIN_LEAD = 6
OVERSHOOT = 1.5
"""From the sixth sighting on, a value's highest estimated share is at most this times its own."""
_USUAL_OVERHEAD = 4
"""Roughly the factor of wealth lost to the mixture and the leader's share. Only for tuning."""

# Even steps in log-odds, from 2e-5 to 0.95, weighted as the density (1 - bet²)².
_BETS = [1 / (1 + math.exp(-step / 4)) for step in range(-44, 13)]
_WEIGHTS = [(1 - bet**2) ** 2 * bet * (1 - bet) for bet in _BETS]


class Betting(Rule):
    """Stops when a mixture of bets on the leader against the rival has won enough."""

    proved_for = frozenset({"m", "within", "tolerance", "compare", "noise", "capacity", "budget"})
    needs_support = False

    def log_p_value(self, lead: float, rival: float, total: float) -> float:
        if lead < MIN_LEAD or lead <= (1 - self.tolerance) * rival:
            return 0.0
        share = (lead - 1) / (total - 1)
        wealth = _log_wealth(lead - 1, rival, self.tolerance, self._n_unused)
        return math.log(self.depth * OVERSHOOT / share) - wealth

    @cached_property
    def _n_unused(self) -> int:
        """How many bets are too small to win within the budget. The largest is always kept."""
        if self.budget is None:
            return 0
        goal = math.log(_USUAL_OVERHEAD) - math.log(self.delta)
        return bisect(_BETS[:-1], math.sqrt(2 * goal / self.budget))


@lru_cache(maxsize=4096)
def _log_wealth(wins: float, losses: float, tolerance: float, n_unused: int) -> float:
    odds = _odds(tolerance, n_unused)
    return log_sum_exp([start + wins * up + losses * down for start, up, down in odds])


@lru_cache(maxsize=32)
def _odds(tolerance: float, n_unused: int) -> list[tuple[float, float, float]]:
    return [
        (weight, math.log1p(bet), math.log1p(-bet * (1 - tolerance)))
        for weight, bet in zip(log_weights(_WEIGHTS[n_unused:]), _BETS[n_unused:], strict=True)
    ]
