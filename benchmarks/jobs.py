"""What stopping early saves on a Dask cluster and on a Kafka topic."""

import json
import time
from itertools import islice

import dask.dataframe as dd
import numpy as np
import pandas as pd
from confluent_kafka import Producer
from distributed import Client, LocalCluster

from benchmarks.report import table
from benchmarks.shares import SHARES, events
from benchmarks.timing import expect
from examples.aggregation_job import ON_LOOPBACK
from examples.local_broker import LocalBroker, create_topic, produce
from streammode.adapters import certify_dask, certify_topic

N_PARTITIONS, N_ROWS, N_MESSAGES, RUNS = 2000, 50_000, 400_000, 5


def run(setup):
    yield on_dask()
    yield on_kafka()


def partition(seed):
    return pd.DataFrame({"v": np.random.default_rng(seed).choice(3, N_ROWS, p=SHARES["P1"])})


def on_dask():
    frame = dd.from_map(partition, range(N_PARTITIONS), meta=partition(0).head(0))
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, **ON_LOOPBACK)
    with cluster, Client(cluster) as client:

        def n_tasks():
            return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

        def cost(job, seed):
            before, start = n_tasks(), time.perf_counter()
            expect(job(seed), 0)
            return time.perf_counter() - start, n_tasks() - before

        def ours(seed):
            return certify_dask(frame, field="v", max_rows=N_ROWS, seed=seed, client=client).value

        def peer(seed):
            return frame["v"].value_counts(split_out=1).compute().idxmax()  # spares a shuffle

        jobs = {"`certify_dask`": ours, "Dask's `value_counts`": peer}
        costs = [[cost(job, seed) for job in jobs.values()] for seed in range(RUNS)]
    rows = [
        [name, round(tasks), seconds]
        for name, (seconds, tasks) in zip(jobs, np.median(costs, axis=0), strict=True)
    ]
    return table(["P1 over 2,000 partitions of 50,000 rows", "Tasks run", "Seconds"], rows)


def on_kafka():
    values = [json.dumps({"v": value}) for value in islice(events(SHARES["P1"], 0), N_MESSAGES)]
    rows = []
    host = Producer({"test.mock.num.brokers": 1, "log_level": 3})
    (mock,) = host.list_topics(timeout=10).brokers.values()
    with LocalBroker() as broker:
        for layout, messages in {"mixed": values, "sorted": sorted(values)}.items():
            size = N_MESSAGES // 4
            for name, address, topic in [
                ("librdkafka's mock", f"{mock.host}:{mock.port}", layout),
                ("noida-db", broker.address, create_topic(broker.address, 4)),
            ]:
                produce(address, topic, [messages[n * size : (n + 1) * size] for n in range(4)])
                costs = [topic_cost(address, topic, seed) for seed in range(RUNS)]
                rows.append([layout, name, *map(round, np.median(costs, axis=0))])
    return table(["P1 over 400,000 Kafka messages", "Broker", "Ranges", "Counted", "Fetched"], rows)


def topic_cost(address, topic, seed):
    fetched = [0]  # by librdkafka's own count, which includes what it reads ahead
    config = {
        "bootstrap.servers": address,
        "statistics.interval.ms": 10,
        "stats_cb": lambda text: fetched.append(json.loads(text)["rxmsgs"]),
    }
    result = certify_topic(topic, config=config, field="v", seed=seed)
    expect(result.value, 0)
    return result.n_blocks, result.n_events, max(fetched)
