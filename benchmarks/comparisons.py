"""Calls of `compare`, beside the paper's methods, its bounds and full clustering."""

import operator
import random
from itertools import islice

import numpy as np

from benchmarks.distributions import SHARES, events, for_each_seed, run_once
from benchmarks.report import table
from streammode import planning

N_PRODUCTS = 291_925
AMAZON = [53_551] + [20_500] * 9 + [19_390] + [34_484 / 89] * 89


def plain_calls(labels):
    """For each label, the calls to place it by asking about every bin, oldest first."""
    places = {}
    for label in labels:
        yield places.get(label, len(places))
        places.setdefault(label, len(places) + 1)


def naive(shares, seed):
    """Algorithm 2's stop, with no bin ever left out."""
    n_events = run_once(shares, seed, "bernstein").n_events
    return sum(plain_calls(islice(events(shares, seed), n_events)))


def calls(shares, seed, **parameters):
    return run_once(shares, seed, compare=operator.eq, **parameters).n_comparisons


def mean_calls(shares, runs, method):
    if method == "naive":
        return np.mean([naive(shares, seed) for seed in range(runs)])
    return np.mean(for_each_seed(calls, shares, runs, rule=method))


def noisy_run(shares, seed, noise):
    rng = random.Random(seed)
    return run_once(
        shares, seed, compare=lambda a, b: (a == b) != (rng.random() < noise), noise=noise
    )


def run(setup):
    rows = []
    for name in ("P1", "P3", "U3", "U5"):
        shares = SHARES[name]
        ours = mean_calls(shares, 400, "betting")
        rows.append(
            [
                name,
                round(planning.lower_bound(shares, queries="comparisons")),
                f"**{ours:,.0f}**",
                mean_calls(shares, 50, "bernstein"),
                mean_calls(shares, 50, "naive"),
                planning.upper_bound(shares, queries="comparisons"),
            ]
        )
    header = ["Shares", "Paper's lower bound", "betting", "Algorithm 2", "Naive"]
    yield table([*header, "Paper's upper bound"], rows)

    ours = np.mean(for_each_seed(calls, AMAZON, 400, within=10))
    everything = sum(plain_calls(islice(events(AMAZON, 0), N_PRODUCTS)))
    yield (
        f"On the Amazon reconstruction, `within=10` takes **{ours:,.0f}** calls. "
        f"Clustering all of it takes {everything:,}."
    )

    quiet = mean_calls(SHARES["P2"], 400, "betting")
    results = for_each_seed(noisy_run, SHARES["P2"], 400, noise=0.1)
    noisy = np.mean([result.n_comparisons for result in results])
    yield (
        f"On P2, `noise=0.1` takes {noisy:,.0f} calls against {quiet:,.0f} without noise: "
        f"{noisy / quiet:.1f} times. "
        f"{sum(result.value != 0 for result in results)} of {len(results)} answers were wrong."
    )
