"""Arithmetic on mixtures of bets, in logarithms. It avoids NumPy, which is slow to import."""

import math
from collections.abc import Sequence


def log_weights(weights: Sequence[float]) -> list[float]:
    """The logarithms of the weights, scaled to sum to 1."""
    total = math.fsum(weights)
    return [math.log(weight / total) for weight in weights]


def log_sum_exp(terms: Sequence[float]) -> float:
    peak = max(terms)
    return peak + math.log(sum([math.exp(term - peak) for term in terms]))
