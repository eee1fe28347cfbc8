"""The evidence that a record is well matched. The proof is in docs/proofs.md."""

import math
from functools import lru_cache

from streammode._rules.wealth import log_sum_exp, log_weights

LUCK = 1 / 6
"""A bound on the probability that a record wins a duel with a clearly better matched one."""
_MAX_BET = 0.95


def log_wealth(ours: int, theirs: int, both: int, discount: float, tolerance: float) -> float:
    """From betting that our support exceeds `discount` times theirs.

    The counts are of the draws that matched only our record, only theirs, and both.
    """
    odds = _odds(discount, tolerance)
    return log_sum_exp([w + ours * up + theirs * down + both * even for w, up, down, even in odds])


def enough_wins(n_wins: int, n_matches: int, n_draws: int, delta: float) -> bool:
    """Whether so many duels won in a row prove the promise, for a record with these matches."""
    if n_wins < 1:
        return False
    # Were this share of all records clearly better matched, one would have ended the streak.
    share = -math.expm1(math.log(delta / 2) / n_wins) / (1 - LUCK)
    if n_matches <= share * n_draws or not n_draws:
        return False
    n_misses = n_draws - n_matches
    mixed = math.lgamma(n_matches + 1) + math.lgamma(n_misses + 1) - math.lgamma(n_draws + 2)
    at_share = n_matches * math.log(share) + n_misses * math.log1p(-share)
    return mixed - at_share >= math.log(2 / delta)


@lru_cache(maxsize=32)
def _odds(discount: float, tolerance: float) -> list[tuple[float, float, float, float]]:
    """Bets halve down to a quarter of the tolerance, at which one side of any duel gains."""
    bets = [_MAX_BET]
    while bets[-1] > tolerance / 4:
        bets.append(bets[-1] / 2)
    return [
        (weight, math.log1p(bet), math.log1p(-bet * discount), math.log1p(bet * (1 - discount)))
        for weight, bet in zip(log_weights(bets), bets, strict=True)
    ]
