"""Events a second in Python, beside counters that certify nothing."""

from functools import partial

import datasketches
import numpy as np
import pyarrow as pa
from river import sketch, stats

from benchmarks.report import at_least, table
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


def run(setup):
    rng = np.random.default_rng(0)
    # Each value once in every thousand events, so that the stream stays tied.
    codes = np.concatenate([rng.permutation(N_VALUES) for _ in range(N_EVENTS // N_VALUES)])
    names = [f"value-{code}" for code in range(N_VALUES)]
    strings = [names[code] for code in codes]
    rows = []
    for kind, events, array, target in [
        ("integers", codes.tolist(), codes, 10),
        ("strings", strings, pa.array(strings), 3),
    ]:
        many = f"`learn_many`, {'NumPy' if array is codes else 'Arrow'}"
        counters = {
            "River's `stats.Mode(k=-1)`": lambda: stats.Mode(k=-1).update,
            "`learn_one`": lambda: ModeEstimator().learn_one,
            "River's `sketch.HeavyHitters`": lambda: sketch.HeavyHitters().update,
            "DataSketches' frequent items": lambda: datasketches.frequent_items_sketch(11).update,
        }
        jobs = {name: partial(loop, make, events) for name, make in counters.items()}
        seconds = medians(jobs | {many: partial(batch, array)}, ROUNDS)
        peer, targets = next(iter(seconds.values())), {"`learn_one`": 0.8, many: target}
        for name, time in seconds.items():
            verdict = at_least(peer / time, targets[name]) if name in targets else ""
            rows.append([kind, name, N_EVENTS / time / 1e6, f"{peer / time:.2f}", verdict])
    yield table(["Values", "Counter", "Million a second", "Of River's rate", "Target"], rows)
