"""Windows: whether a certificate is ever wrong, their speed, and their memory."""

from collections import Counter
from datetime import UTC, datetime, timedelta
from functools import partial

from river import stats

from benchmarks.learning import N_EVENTS, draws, loop
from benchmarks.live import bursts, drift
from benchmarks.report import table
from benchmarks.timing import medians, peak_megabytes
from streammode import ModeEstimator, WindowMonitor
from streammode.adapters import watch
from tests.support import real_fields

RUNS, N_PANES = 20, 30
FEED = """
import random, streammode
table = streammode.SharesEstimator(capacity=1000)
monitor = streammode.WindowMonitor(table, 300_000, every=10_000)
for n in range({n}):
    monitor.learn_one({event})
"""


def verdicts(streams, estimator, window):
    """How many windows there were, how many were certified, and how many of those wrongly."""
    counter = Counter()
    for stream in streams:
        for result in watch(
            stream, estimator, window=window, every=window // 4, seed=counter["all"]
        ):
            counts = Counter(stream[slice(*result.window)])
            counter["all"] += 1
            counter["certified"] += result.certified
            counter["wrong"] += result.certified and counts[result.value] < max(counts.values())
    return counter["all"], counter["certified"], counter["wrong"]


def timed_loop(window, events):
    learn = WindowMonitor(ModeEstimator(), window, every=window / N_PANES).learn_one
    for event, time in events:
        learn(event, time)


def correctness(setup):
    groups = {f"bursts of {n:,}": [bursts(n, seed) for seed in range(RUNS)] for n in (100, 1000)}
    groups["a slow drift"] = [drift(seed) for seed in range(RUNS)]
    if setup.data:
        fields = real_fields(setup.data)
        groups["each field of the public logs"] = [[*map(repr, field)] for field in fields]
    ways = {"counted": {}, "`capacity=5`": {"capacity": 5}}
    rows = [
        [name, way, *verdicts(streams, ModeEstimator(**terms), 1000)]
        for name, streams in groups.items()
        for way, terms in ways.items()
    ]
    return table(["In their own order", "Windows are", "Windows", "Certified", "Wrong"], rows)


def speed():
    names = [f"value-{code}" for code in range(1000)]
    events = [names[code] for code in draws([0.1, 0.1])]

    def ours(pane):
        return WindowMonitor(ModeEstimator(), N_PANES * pane, every=pane)

    start = datetime(2025, 1, 1, tzinfo=UTC)
    dated = [(event, start + timedelta(milliseconds=n)) for n, event in enumerate(events)]
    jobs = {
        "River's `stats.Mode(k=-1)`": partial(loop, partial(stats.Mode, k=-1), "update", events),
        "River's `stats.RollingMode(300_000)`": partial(
            loop, partial(stats.RollingMode, 300_000), "update", events
        ),
        "30 panes of 10,000 events": partial(loop, partial(ours, 10_000), "learn_one", events),
        "30 panes of 1,000 events": partial(loop, partial(ours, 1000), "learn_one", events),
        "30 panes of 10 s, with 1,000 times a second given": partial(
            timed_loop, timedelta(minutes=5), dated
        ),
    }
    seconds = medians(jobs, 5)
    peer = seconds.pop(next(iter(seconds)))
    rows = [[name, N_EVENTS / s / 1e6, f"{peer / s:.2f}"] for name, s in seconds.items()]
    return table(["One event at a time", "Million a second", "Of `stats.Mode`'s rate"], rows)


def memory():
    kinds = {"Pareto values": "int(random.paretovariate(1))", "every value new": "n"}
    rows = [
        [name] + [peak_megabytes(FEED.format(n=n, event=event)) for n in (10**6, 10**7)]
        for name, event in kinds.items()
    ]
    return table(["Peak MB, `capacity=1000`", "1 million events", "10 million"], rows)


def run(setup):
    yield correctness(setup)
    yield speed()
    yield memory()
