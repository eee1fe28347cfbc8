"""Kafka topics on Apache Kafka: the share that is fetched, and the speed of each kind of window."""

import json
import time
import uuid
from collections import Counter
from contextlib import closing
from datetime import UTC, datetime
from itertools import islice
from statistics import median

import numpy as np
from confluent_kafka import Consumer, Producer, TopicPartition

from benchmarks.distributions import SHARES, events
from benchmarks.report import table
from benchmarks.timing import expect
from examples.local_broker import create_topic, produce
from streammode import ModeEstimator, SharesEstimator, TopModesEstimator
from streammode.adapters import certify, watch
from tests.support.apache_kafka import ApacheKafka
from tests.support.brokers import Relay

N_PARTITIONS, N_STORED, RUNS = 24, 400_000, 3
N_TIMED, N_MINUTES = 480_000, 12
QUESTIONS = {
    "mode": ModeEstimator(),
    "top 3": TopModesEstimator(3),
    "table of 3": SharesEstimator(3),
}
AGENTS = ["curl/8.5.0", "Mozilla/5.0 (X11; Linux x86_64) Firefox/128.0", "okhttp/4.12.0"]


def run(setup):
    with ApacheKafka() as server:
        yield stored(server.address)
        rows = [row for size in (20_000, 100_000, 1_000_000) for row in one(server.address, size)]
        header = ["Messages a window", "Question", "Basis", "Fetched", 'With `method="sample"`']
        yield table(header, rows)
        yield speeds(server.address)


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


def timed_topic(broker):
    """Synthetic clicks, each with its own time, dealt to the partitions at random."""
    rng, topic = np.random.default_rng(0), create_topic(broker, N_PARTITIONS)
    start = (int(time.time()) // 60 - 60) * 60
    times = np.sort(rng.uniform(start, start + 60 * N_MINUTES - 1, N_TIMED)).round(3).tolist()
    partitions = rng.integers(N_PARTITIONS, size=N_TIMED).tolist()
    statuses = rng.choice([200, 304, 404, 503], N_TIMED, p=[0.8, 0.1, 0.07, 0.03]).tolist()
    settings = {"bootstrap.servers": broker, "queue.buffering.max.messages": N_TIMED}
    producer = Producer(settings | {"batch.size": 16_384, "linger.ms": 100})
    for n, page in enumerate(bursts(rng, N_TIMED)):
        iso = datetime.fromtimestamp(times[n], UTC).isoformat(timespec="milliseconds")
        record = {"id": n, "at": times[n], "iso": iso, "page": f"/{page}", "status": statuses[n]}
        value = json.dumps(record | {"agent": AGENTS[page % 3]})
        producer.produce(topic, value, partition=partitions[n], timestamp=round(times[n] * 1000))
    expect(producer.flush(120), 0)
    return topic


def speed_jobs(broker, topic):
    """Each job reads the whole topic, and gives the number of messages that it counted."""
    address = f"kafka://{broker}/{topic}"

    def consumer():
        settings = {"bootstrap.servers": broker, "group.id": uuid.uuid4().hex}
        opened = Consumer(settings | {"enable.auto.commit": False, "fetch.queue.backoff.ms": 10})
        opened.assign([TopicPartition(topic, n, 0) for n in range(N_PARTITIONS)])
        return closing(opened)

    def plain():
        counts, n_read = Counter(), 0
        with consumer() as opened:
            while n_read < N_TIMED:
                messages = opened.consume(min(1000, N_TIMED - n_read), 1)
                counts.update(json.loads(message.value())["page"] for message in messages)
                n_read += len(messages)
        return counts.total()

    def windows(source, n_panes=1, **options):
        results = list(watch(source, SharesEstimator(10), field="page", **options))
        return sum(result.n_events + result.n_filtered for result in results[::-n_panes])

    def of_consumer(**options):
        with consumer() as opened:
            return windows(opened, limit=N_TIMED, **options)

    return {
        "A plain loop of `consume`, `json.loads` and `Counter`": plain,
        "A topic, by timestamps": lambda: windows(address, window="1m"),
        "The same, sliding": lambda: windows(address, 4, window="4m", every="1m"),
        "The same, tumbling, with `where`": lambda: windows(
            address, window="1m", where="status<400"
        ),
        "A topic, by a field": lambda: windows(address, window="1m", time="at"),
        "A followed topic, by a field": lambda: windows(
            address, window="1m", time="at", follow=True, limit=N_TIMED
        ),
        "A followed topic, by count": lambda: windows(
            address, window=40_000, follow=True, limit=N_TIMED
        ),
        "A consumer, by arrival": lambda: of_consumer(window="1s"),
        "A consumer, by count": lambda: of_consumer(window=40_000),
        "A consumer, by a field of Unix times": lambda: of_consumer(window="1m", time="at"),
        "A consumer, by a field of ISO 8601 times": lambda: of_consumer(window="1m", time="iso"),
    }


def speeds(broker):
    jobs = speed_jobs(broker, timed_topic(broker))
    seconds = {name: [] for name in jobs}
    for _ in range(RUNS):
        for name, job in jobs.items():
            start = time.process_time()
            expect(job(), N_TIMED)
            seconds[name].append(time.process_time() - start)
    rates = {name: N_TIMED / median(spent) for name, spent in seconds.items()}
    plain = next(iter(rates.values()))
    rows = [[name, round(rate, -3), f"{rate / plain:.2f}"] for name, rate in rates.items()]
    return table(["Windows", "Messages for each CPU second", "Times the plain loop"], rows)
