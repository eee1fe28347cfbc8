"""Events a second in Python, beside counters that certify nothing."""

from functools import partial

import datasketches
import numpy as np
import pyarrow as pa
from river import sketch, stats

from benchmarks.report import table
from benchmarks.timing import expect, medians
from streammode import ModeEstimator

N_VALUES, N_EVENTS, ROUNDS = 1000, 2_000_000, 9


def loop(make_update, events):
    update = make_update()
    for event in events:
        update(event)


def batch(events):
    model = ModeEstimator()
    model.learn_many(events)
    expect(model.result.n_events, N_EVENTS)


def tied_draws(seed):
    """Independent draws in which two values have 10% each, so that nothing is ever certified."""
    shares = [0.1, 0.1] + [0.8 / (N_VALUES - 2)] * (N_VALUES - 2)
    return np.random.default_rng(seed).choice(N_VALUES, N_EVENTS, p=shares)


def run(setup):
    codes = tied_draws(0)
    names = [f"value-{code}" for code in range(N_VALUES)]
    strings = [names[code] for code in codes]
    rows = []
    for kind, events, array in [
        ("integers", codes.tolist(), codes),
        ("strings", strings, pa.array(strings)),
    ]:
        counters = {
            "River's `stats.Mode(k=-1)`": lambda: stats.Mode(k=-1).update,
            "River's `sketch.HeavyHitters`": lambda: sketch.HeavyHitters().update,
            "DataSketches' frequent items": lambda: datasketches.frequent_items_sketch(11).update,
            "`learn_one`": lambda: ModeEstimator().learn_one,
        }
        jobs = {name: partial(loop, make, events) for name, make in counters.items()}
        jobs["`learn_many`, a list"] = partial(batch, events)
        jobs[f"`learn_many`, {'NumPy' if array is codes else 'Arrow'}"] = partial(batch, array)
        seconds = medians(jobs, ROUNDS)
        peer = next(iter(seconds.values()))
        rows += [[kind, name, N_EVENTS / s / 1e6, f"{peer / s:.2f}"] for name, s in seconds.items()]
    yield table(["Values", "Counter", "Million a second", "Of River's rate"], rows)
