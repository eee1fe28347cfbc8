"""Tables and heavy hitters: the events that they take, beside sketches that read everything."""

import datasketches
import numpy as np
from river import sketch

from benchmarks.report import table
from streammode import HeavyHittersEstimator, SharesEstimator, planning
from tests.support import ZIPF, draw

RUNS, N_EVENTS = 100, 2_000_000
QUESTIONS = {
    "The top 3": (SharesEstimator(3), {"m": 3, "precision": 0.1}),
    "The top 10": (SharesEstimator(10), {"m": 10, "precision": 0.1}),
    "Above 5%": (HeavyHittersEstimator(0.05), {"above": 0.05}),
    "Above 1%": (HeavyHittersEstimator(0.01), {"above": 0.01}),
}


def certified(question, seed):
    model, part = question.clone(), 0
    while not model.certified:
        model.learn_many(draw(ZIPF, 50_000, [seed, part]))
        part += 1
    return model.result


def holds(result):
    rest = max(share for value, share in enumerate(ZIPF) if value not in result.values)
    return rest <= result.rest and all(r.low <= ZIPF[r.value] <= r.high for r in result.table)


def sketched(events, lg_size):
    """The tenth value's bounds, for the events that were read."""
    counter = datasketches.frequent_items_sketch(lg_size)
    for event in events:
        counter.update(event)
    return counter.get_lower_bound(9), counter.get_upper_bound(9)


def lossy(events, epsilon):
    counter = sketch.HeavyHitters(support=epsilon, epsilon=epsilon, fading_factor=1.0)
    for event in events:
        counter.update(event)
    return counter[9], counter[9] + epsilon * len(events)


def run(setup):
    rows = []
    for name, (question, plan) in QUESTIONS.items():
        results = [certified(question, seed) for seed in range(RUNS)]
        mean = np.mean([result.n_events for result in results])
        planned = planning.expected_events(ZIPF, **plan)
        rows.append([name, mean, planned, f"{sum(map(holds, results))} of {RUNS}"])
    yield table(["Question", "Mean events", "Planned", "Runs where all intervals held"], rows)

    events, rows = draw(ZIPF, N_EVENTS, 0).tolist(), []
    for capacity in (None, 384):
        model = SharesEstimator(10, capacity=capacity)
        model.learn_many(events)
        row, name = model.result.table[-1], f"`SharesEstimator(10, capacity={capacity})`"
        rows.append([name, model.result.n_events, f"{row.low:.2%} to {row.high:.2%}"])
    for name, bounds in {
        "DataSketches' frequent items, 192 counters": sketched(events, 8),
        "DataSketches' frequent items, 384 counters": sketched(events, 9),
        "River's `HeavyHitters`, epsilon 0.001": lossy(events, 0.001),
    }.items():
        rows.append([name, N_EVENTS, " to ".join(f"{n / N_EVENTS:.2%}" for n in bounds)])
    yield table(["Counter", "Events read", f"The tenth share, which is {ZIPF[9]:.2%}"], rows)
