"""The synthetic distributions, and seeded draws from them."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np

from streammode import ModeEstimator
from streammode.adapters import certify_stream

K, GAP = 5120, 0.208


def uniform_tail(first):
    second = first - GAP
    return [first, second] + [(1 - first - second) / (K - 2)] * (K - 2)


def geometric_tail(first):
    second = first - GAP
    return [first, *(second * (1 - second / (1 - first)) ** np.arange(K - 1))]


SHARES = {
    "P1": [0.5, 0.25, 0.25],
    "P2": [0.4] + [0.2] * 3,
    "P3": [0.2] + [0.1] * 8,
    "P4": [0.1] + [0.05] * 18,
    "P5": [0.35, 0.33, 0.12, 0.1, 0.1],
    "P6": [0.35, 0.33] + [0.04] * 8,
    "U3": uniform_tail(0.3),
    "U5": uniform_tail(0.5),
}


def batches(shares, seed):
    """Endless draws. One seed gives every rule the same ones."""
    rng, chances = np.random.default_rng(seed), np.divide(shares, np.sum(shares))
    while True:
        yield rng.choice(len(shares), 4096, p=chances)


def events(shares, seed):
    for batch in batches(shares, seed):
        yield from batch.tolist()


def run_once(shares, seed, rule="betting", **parameters):
    support = None if rule == "betting" else len(shares)
    model = ModeEstimator(rule=rule, support=support, **parameters)
    if model.compare:
        return certify_stream(events(shares, seed), model)
    draws = batches(shares, seed)
    while not model.certified:
        model.learn_many(next(draws))
    return model.result


def for_each_seed(function, shares, runs, **keywords):
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        return list(pool.map(partial(function, shares, **keywords), range(runs), chunksize=5))


def mean_events(shares, runs, rule):
    return np.mean([run_once(shares, seed, rule).n_events for seed in range(runs)])
