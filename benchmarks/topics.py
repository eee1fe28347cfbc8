"""The share of a topic that is fetched from Apache Kafka: for what it holds, and for a window."""

import time
from collections import Counter
from contextlib import closing
from itertools import islice

import numpy as np

from benchmarks.distributions import SHARES, events
from benchmarks.report import table
from benchmarks.timing import expect
from examples.local_broker import create_topic, produce
from streammode import ModeEstimator, SharesEstimator, TopModesEstimator
from streammode.adapters import certify, watch
from tests.support.apache_kafka import ApacheKafka
from tests.support.brokers import Relay

N_PARTITIONS, N_STORED, RUNS = 24, 400_000, 3
SIZES = 20_000, 45_000, 100_000, 1_000_000
QUESTIONS = {
    "mode": ModeEstimator(),
    "top 3": TopModesEstimator(3),
    "table of 3": SharesEstimator(3),
}


def run(setup):
    with ApacheKafka() as server:
        yield stored(server.address)
        rows = [row for size in SIZES for row in one(server.address, size)]
        header = ["Messages a window", "Question", "Basis", "Fetched", 'With `method="sample"`']
        yield table(header, rows)


def dealt(messages):
    size = -(-len(messages) // N_PARTITIONS)
    return [messages[n * size : (n + 1) * size] for n in range(N_PARTITIONS)]


def fetched(broker, topic, call):
    """What the call gives for the topic's address, and the bytes that it fetched."""
    with closing(Relay(broker)) as relay:
        return call(f"kafka://{relay.address}/{topic}"), relay.n_bytes


def size_of(broker, topic):
    return fetched(broker, topic, lambda source: certify(source, field="page", method="exact"))[1]


def stored(broker):
    values, rows = list(islice(events(SHARES["P1"], 0), N_STORED)), []
    for layout, order in {"mixed": values, "sorted": sorted(values)}.items():
        topic = create_topic(broker, N_PARTITIONS)
        produce(broker, topic, dealt([click(n, page) for n, page in enumerate(order)]))
        whole, costs = size_of(broker, topic), []
        for seed in range(RUNS):
            result, n_bytes = fetched(
                broker, topic, lambda source, seed=seed: certify(source, field="page", seed=seed)
            )
            expect(result.value, "/0")
            costs.append((result.n_events / N_STORED, n_bytes / whole))
        rows.append([layout, *(f"{share:.1%}" for share in np.median(costs, axis=0))])
    return table([f"P1 over {N_STORED:,} stored messages", "Counted", "Fetched"], rows)


def click(number, page):
    return f'{{"page": "/{page}", "id": {number}, "agent": "Mozilla/5.0 (X11; Linux)"}}'


def bursts(rng, n):
    """Zipf's law over 1,000 pages, in runs of five messages on average."""
    weights = 1 / np.arange(1, 1001)
    pages = rng.choice(1000, n // 4, p=weights / weights.sum())
    return np.repeat(pages, rng.geometric(0.2, len(pages)))[:n].tolist()


def one(broker, size):
    """What is fetched for one window that has just closed, for each question."""
    pages, start = bursts(np.random.default_rng(0), size), int(time.time()) // 60 * 60 - 60
    leaders = [f"/{page}" for page, _ in Counter(pages).most_common(3)]
    topic = create_topic(broker, N_PARTITIONS)
    messages = dealt([click(n, page) for n, page in enumerate(pages)])
    produce(broker, topic, messages, timestamp=start * 1000)
    whole = size_of(broker, topic)
    for name, estimator in QUESTIONS.items():

        def window(source, method, estimator=estimator):
            options = {"window": "1m", "since": start, "field": "page", "seed": 0}
            (result,) = watch(source, estimator, method=method, **options)
            return result

        result, by_default = fetched(broker, topic, lambda source: window(source, "auto"))
        _, by_sample = fetched(broker, topic, lambda source: window(source, "sample"))
        expect(set(result.values), set(leaders[: 1 if name == "mode" else 3]))
        yield [size, name, result.basis, f"{by_default / whole:.0%}", f"{by_sample / whole:.0%}"]
