"""The guard, the monitor and the memory cap."""

from collections import Counter
from itertools import chain, islice

import numpy as np

from benchmarks.distributions import SHARES, events
from benchmarks.report import table
from benchmarks.timing import medians, peak_megabytes
from streammode import ModeEstimator, ModeMonitor
from streammode.adapters import certify_stream
from tests.support import real_fields

RUNS, LENGTH = 200, 50_000


def bursts(length, seed):
    """Runs of one value. The first share is the largest."""
    labels = islice(events([0.45, 0.35, 0.2], seed), LENGTH // length)
    return np.repeat(list(labels), length).tolist()


def drift(seed):
    """One share falls steadily from 0.6 to 0.2, so the early leader is not the mode."""
    return (np.random.default_rng(seed).random(LENGTH) < np.linspace(0.6, 0.2, LENGTH)).tolist()


def outcomes(streams):
    """Right and wrong certificates, without the guard and with it."""
    counter, n_streams = Counter(), 0
    for stream, modes in streams:
        n_streams += 1
        for guard in (False, True):
            result = certify_stream(stream, ModeEstimator(guard=guard))
            counter[guard, result.value in modes] += result.certified
    return [
        n_streams,
        *(counter[guard, right] for guard in (False, True) for right in (True, False)),
    ]


def with_modes(stream):
    counts = Counter(stream)
    most = max(counts.values())
    return stream, {value for value, count in counts.items() if count == most}


def delay(before, n, seed, guard):
    """Events until a new mode is announced, after a certified start and `n` more events."""
    monitor = ModeMonitor(ModeEstimator(guard=guard))
    monitor.learn_many(chain([0] * 1100, islice(events(before, seed), n)))
    for n_after, value in enumerate(events(SHARES["P1"][::-1], seed + 1000), 1):
        monitor.learn_one(value)
        if monitor.predict_one() == 2 and monitor.drift_detected:
            return n_after
    raise AssertionError("the stream is endless")


def run(setup):
    streams = {"independent events": ((bursts(1, seed), {0}) for seed in range(RUNS))}
    for length in (10, 100, 1000):
        streams[f"bursts of {length:,}"] = [(bursts(length, seed), {0}) for seed in range(RUNS)]
    streams["a slow drift"] = (with_modes(drift(seed)) for seed in range(RUNS))
    if setup.data:
        streams["each field of the public logs"] = map(with_modes, real_fields(setup.data))
    header = ["Read in order", "Streams", "Right", "Wrong", "Right, guarded", "Wrong, guarded"]
    yield table(header, [[name, *outcomes(group)] for name, group in streams.items()])

    rows = []
    for name, before in {"stable": SHARES["P1"], "tied": [0.5, 0.5]}.items():
        for guard in (False, True):
            means = [
                np.mean([delay(before, n + 97 * seed, seed, guard) for seed in range(8)])
                for n in (1000, 10**6)
            ]
            rows.append([f"{name}, guarded" if guard else name, *map(round, means)])
    yield table(["Events to notice a change", "After a thousand", "After a million"], rows)

    rows = []
    for n in (10**5, 10**7):
        code = f"import streammode; streammode.ModeEstimator(capacity=1000).learn_many(range({n}))"
        seconds = medians({n: lambda code=code: exec(code)}, 1)[n]
        rows.append([n, peak_megabytes(code), seconds / n * 1e6])
    yield table(["Distinct values, `capacity=1000`", "Peak MB", "µs an event"], rows)
