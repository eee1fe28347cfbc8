"""PPR-1v1, the prior-posterior ratio rule of Jain et al. (AISTATS 2022)."""

from math import lgamma, log

from streammode._rules.base import Rule


class PriorPosteriorRatio(Rule):
    """Stops when the posterior density of a tie between the leader and the rival is low enough."""

    proved_for = frozenset()

    def log_p_value(self, lead: float, rival: float, total: float) -> float:
        if lead <= rival:
            return 0.0
        pair = lead + rival
        density = lgamma(pair + 2) - lgamma(lead + 1) - lgamma(rival + 1) - pair * log(2)
        return density + log(max(self.support - 1, 1))
