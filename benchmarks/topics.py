"""The share of a Kafka topic that is fetched: for what it holds, and for each window."""

import json
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import islice

import numpy as np

from benchmarks.distributions import SHARES, events
from benchmarks.report import table
from benchmarks.timing import expect
from examples.local_broker import LocalBroker, create_topic, produce
from streammode import ModeEstimator, SharesEstimator, TopModesEstimator
from streammode.adapters import certify, watch
from tests.support.brokers import Relay

N_PARTITIONS, N_STORED, N_WINDOWS, RUNS = 24, 400_000, 2, 3
QUESTIONS = {
    "mode": ModeEstimator(),
    "top 3": TopModesEstimator(3),
    "table of 3": SharesEstimator(3),
}


def run(setup):
    yield stored()
    rows = [row for size in (100_000, 1_000_000) for row in followed(size)]
    yield table(["Messages a window", "Question", "Sampled", "Counted", "Fetched"], rows)


def dealt(messages):
    size = -(-len(messages) // N_PARTITIONS)
    return [messages[n * size : (n + 1) * size] for n in range(N_PARTITIONS)]


def fetched(broker, topic, **keywords):
    with closing(Relay(broker.address)) as relay:
        return certify(f"kafka://{relay.address}/{topic}", **keywords), relay.n_bytes


def size_of(broker, topic):
    return fetched(broker, topic, method="exact", until=1)[1]  # a filter spares the decoding


def stored():
    values, rows = list(islice(events(SHARES["P1"], 0), N_STORED)), []
    for layout, order in {"mixed": values, "sorted": sorted(values)}.items():
        with LocalBroker() as broker:
            topic = create_topic(broker.address, N_PARTITIONS)
            produce(broker.address, topic, dealt([click(n, page) for n, page in enumerate(order)]))
            whole = size_of(broker, topic)
            costs = []
            for seed in range(RUNS):
                result, n_bytes = fetched(broker, topic, field="page", seed=seed)
                expect(result.value, "/0")
                costs.append((result.n_events / N_STORED, n_bytes / whole))
        rows.append([layout, *(f"{share:.1%}" for share in np.median(costs, axis=0))])
    return table([f"P1 over {N_STORED:,} stored messages", "Counted", "Fetched"], rows)


def click(number, page):
    return json.dumps({"page": f"/{page}", "id": number, "agent": "Mozilla/5.0 (X11; Linux)"})


def bursts(rng, n):
    """Zipf's law over 1,000 pages, in runs of five messages on average."""
    weights = 1 / np.arange(1, 1001)
    pages = rng.choice(1000, n // 4, p=weights / weights.sum())
    return np.repeat(pages, rng.geometric(0.2, len(pages)))[:n].tolist()


def followed(size):
    rng, start = np.random.default_rng(0), int(time.time()) + 2
    n_counted, n_sampled = Counter(), Counter()
    with LocalBroker() as broker:
        topic = create_topic(broker.address, N_PARTITIONS)
        relays = {name: Relay(broker.address) for name in QUESTIONS}
        following = {"window": "1s", "follow": True, "since": start, "field": "page", "seed": 0}
        watches = {
            name: watch(f"kafka://{relays[name].address}/{topic}", estimator, **following)
            for name, estimator in QUESTIONS.items()
        }
        # A window is read only when it is asked for, so from here on there is no hurry.
        produce(broker.address, topic, [[click(0, 0)]], timestamp=start * 1000)
        with ThreadPoolExecutor(len(watches)) as pool:
            list(pool.map(next, watches.values()))
        for second in range(start + 1, start + 1 + N_WINDOWS):
            pages = bursts(rng, size)
            messages = dealt([click(n, page) for n, page in enumerate(pages)])
            produce(broker.address, topic, messages, timestamp=second * 1000)
            leaders = [f"/{page}" for page, _ in Counter(pages).most_common(3)]
            for name, results in watches.items():
                result = next(results)
                expect(set(result.values), set(leaders[: 1 if name == "mode" else 3]))
                n_counted[name] += result.n_events
                n_sampled[name] += result.basis == "sampled"
        whole = size_of(broker, topic)
        for name, relay in relays.items():
            watches[name].close()
            relay.close()
            shares = n_counted[name] / size / N_WINDOWS, relay.n_bytes / whole
            yield [size, name, f"{n_sampled[name]} of {N_WINDOWS}", *(f"{s:.1%}" for s in shares)]
