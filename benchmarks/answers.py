"""Samples of a language model's recorded answers, beside a fixed number and the Beta rule."""

import math
import random
from collections import Counter
from functools import partial

import numpy as np

from benchmarks.report import table
from examples.majority_answer import majority
from streammode import ModeEstimator
from streammode.adapters import certify_sampler
from tests.support import read_answers

DELTA, BUDGET = 0.05, 40
RUNS, TIED_RUNS = 200, 4000


def run(setup):
    if setup.data is None:
        yield "Not measured: it needs `--data`."
        return
    pools = read_answers(setup.data)
    rows = [[name, *measure(method, pools)] for name, method in METHODS.items()]
    header = ["Method", "Mean samples", "Gives the true mode", "Claims a winner"]
    yield table([*header, "Wrong, of those claims", "Claims one in an exact tie"], rows)


def measure(method, pools):
    rng, runs = random.Random(0), []
    for pool in pools:
        counts = Counter(filter(None, pool))
        for _ in range(RUNS):
            answer, n_samples, claimed = method(partial(rng.choice, pool))
            runs.append((n_samples, counts[answer] == max(counts.values()), claimed))
    n_samples, is_mode, claimed = map(np.array, zip(*runs, strict=True))
    cells = [f"{n_samples.mean():.1f}", f"{is_mode.mean():.1%}"]
    if not claimed.any():
        return [*cells, "", "", ""]
    tied = np.mean([method(partial(rng.choice, "ab"))[2] for _ in range(TIED_RUNS)])
    return [*cells, f"{claimed.mean():.1%}", f"{1 - is_mode[claimed].mean():.2%}", f"{tied:.1%}"]


# Each method gives its answer, the samples that it took, and whether it claims a winner.


def fixed(ask):
    counts = Counter(filter(None, (ask() for _ in range(BUDGET))))
    return max(counts, key=counts.get, default=None), BUDGET, False


def beta_rule(ask):
    """Stop once the leader's share of the first two exceeds a half with posterior chance 0.95."""
    counts, sure, n_samples = Counter(), False, 0
    while not sure and n_samples < BUDGET:
        counts.update(filter(None, [ask()]))
        n_samples += 1
        first, second, *_ = sorted([*counts.values(), 0, 0], reverse=True)
        n = first + second + 1  # a Beta's tail at a half is a binomial's
        sure = sum(math.comb(n, k) for k in range(first + 1)) >= (1 - DELTA) * 2**n
    return max(counts, key=counts.get, default=None), n_samples, sure


def ours(certify, **options):
    def method(ask):
        result = certify(ask, **options)
        return result.value, result.n_events + result.n_skipped, result.certified

    return method


METHODS = {
    f"a fixed {BUDGET}": fixed,
    f"`limit={BUDGET}`": ours(lambda ask: certify_sampler(ask, ModeEstimator(DELTA), limit=BUDGET)),
    f"`budget={BUDGET}`": ours(majority, delta=DELTA, budget=BUDGET),
    f"`budget={BUDGET}`, `give_up=True`": ours(majority, delta=DELTA, budget=BUDGET, give_up=True),
    "the Beta rule, which has no guarantee": beta_rule,
}
