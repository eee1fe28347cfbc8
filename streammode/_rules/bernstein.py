"""The rule of Shah et al. (AAAI 2020): empirical Bernstein intervals that no longer overlap."""

import math

from streammode._rules.base import Rule


class Bernstein(Rule):
    """Stops when the leader's lower confidence bound passes the rival's upper one."""

    proved_for = frozenset({"m", "compare"})

    def log_p_value(self, lead: float, rival: float, total: float) -> float:
        if lead <= rival or total < 2:
            return 0.0
        # With L = log(4 k t² / delta), the two radii add up to spread·√L + drift·L. Solve for
        # the L at which they just fill the gap.
        spread = sum(math.sqrt(2 * n * (total - n) / (total - 1)) for n in (lead, rival))
        drift = 14 * total / (3 * (total - 1))
        root = (math.sqrt(spread**2 + 4 * drift * (lead - rival)) - spread) / (2 * drift)
        return math.log(4 * self.support * total**2) - root**2
