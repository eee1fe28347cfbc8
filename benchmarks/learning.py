"""Events a second in Python, beside counters that certify nothing."""

from functools import partial

import datasketches
import numpy as np
import pyarrow as pa
from river import sketch, stats

from benchmarks.report import table
from benchmarks.timing import expect, medians
from streammode import FrequentItems, ModeEstimator

N_VALUES, N_EVENTS, ROUNDS = 1000, 1_000_000, 7
CAPACITY = 1000
MODE, HEAVY_HITTERS = "River's `stats.Mode(k=-1)`", "River's `sketch.HeavyHitters`"
DATASKETCHES = "DataSketches' frequent items"


def loop(make, method, events, check=lambda model: None):
    model = make()
    update = getattr(model, method)
    for event in events:
        update(event)
    check(model)


def batch(make, events, check):
    model = make()
    model.learn_many(events)
    check(model)


def counted_all(model, *, certified):
    expect((model.certified, sum(n for _, n in model.most_common())), (certified, N_EVENTS))


def draws(first_two):
    """I.i.d. draws of values of which all but the first two are equally likely."""
    shares = [*first_two, *[(1 - sum(first_two)) / (N_VALUES - 2)] * (N_VALUES - 2)]
    return np.random.default_rng(0).choice(N_VALUES, N_EVENTS, p=shares)


def in_forms(codes):
    """The name of the values' type, the events as a list, and as an array with its name."""
    names = {code: f"value-{code}" for code in set(codes.tolist())}
    strings = [names[code] for code in codes.tolist()]
    yield "integers", codes.tolist(), "NumPy", codes
    yield "strings", strings, "Arrow", pa.array(strings)


def estimator_rows():
    running = partial(ModeEstimator, stop=False)
    undecided, proved = (partial(counted_all, certified=flag) for flag in (False, True))
    forms = zip(in_forms(draws([0.1, 0.1])), in_forms(draws([0.12, 0.08])), strict=True)
    for (kind, tied, array_name, array), (_, clear, _, clear_array) in forms:
        jobs = {
            MODE: partial(loop, partial(stats.Mode, k=-1), "update", tied),
            "`learn_one`, before a certificate": partial(
                loop, ModeEstimator, "learn_one", tied, undecided
            ),
            "`learn_one`, past the certificate": partial(
                loop, ModeEstimator, "learn_one", clear, proved
            ),
            "`learn_one`, `stop=False`": partial(loop, running, "learn_one", clear, proved),
            "`learn_many`, a list": partial(batch, ModeEstimator, tied, undecided),
            f"`learn_many`, {array_name}": partial(batch, ModeEstimator, array, undecided),
            f"`learn_many`, {array_name}, past the certificate": partial(
                batch, ModeEstimator, clear_array, proved
            ),
        }
        seconds = medians(jobs, ROUNDS)
        for name, time in seconds.items():
            yield [kind, name, N_EVENTS / time / 1e6, f"{seconds[MODE] / time:.2f}"]


def sketch_rows():
    items = partial(FrequentItems, CAPACITY)
    theirs = partial(datasketches.frequent_items_sketch, 11)  # it holds up to 1,536 values

    def check(model):
        expect((model.total, model.get() in (1, "value-1")), (N_EVENTS, True))

    for kind, events, array_name, array in in_forms(np.random.default_rng(0).zipf(1.2, N_EVENTS)):
        jobs = {
            HEAVY_HITTERS: partial(loop, sketch.HeavyHitters, "update", events),
            DATASKETCHES: partial(loop, theirs, "update", events),
            "`update`": partial(loop, items, "update", events, check),
            "`update_many`, a list": partial(batch, items, events, check),
            f"`update_many`, {array_name}": partial(batch, items, array, check),
        }
        seconds = medians(jobs, ROUNDS)
        for name, time in seconds.items():
            ratios = (f"{seconds[peer] / time:.2f}" for peer in (HEAVY_HITTERS, DATASKETCHES))
            yield [kind, name, N_EVENTS / time / 1e6, *ratios]


def run(setup):
    rate = "Million a second"
    yield table(["Values", "`ModeEstimator`", rate, "Of River's rate"], estimator_rows())
    ratios = ["Of River's rate", "Of DataSketches' rate"]
    yield table(["Values", "`FrequentItems`", rate, *ratios], sketch_rows())
