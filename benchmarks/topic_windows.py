"""The speed of each kind of window on Apache Kafka, beside a plain loop of a consumer."""

import json
import time
import uuid
from collections import Counter
from contextlib import closing
from datetime import UTC, datetime
from statistics import median

import numpy as np
from confluent_kafka import Consumer, Producer, TopicPartition

from benchmarks.report import table
from benchmarks.timing import expect
from benchmarks.topics import N_PARTITIONS, bursts
from examples.local_broker import create_topic
from streammode import SharesEstimator
from streammode.adapters import watch
from tests.support.apache_kafka import ApacheKafka

N_TIMED, N_MINUTES, RUNS = 480_000, 12, 3
AGENTS = ["curl/8.5.0", "Mozilla/5.0 (X11; Linux x86_64) Firefox/128.0", "okhttp/4.12.0"]


def run(setup):
    with ApacheKafka() as server:
        yield speeds(server.address)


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
