"""What stopping early saves on a Dask cluster."""

import time

import dask.dataframe as dd
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster

from benchmarks.distributions import SHARES
from benchmarks.report import table
from benchmarks.timing import expect
from examples.aggregation_job import ON_LOOPBACK
from streammode.adapters import certify

N_PARTITIONS, N_ROWS, RUNS = 2000, 50_000, 5


def partition(seed):
    return pd.DataFrame({"v": np.random.default_rng(seed).choice(3, N_ROWS, p=SHARES["P1"])})


def run(setup):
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
            return certify(frame, field="v", max_rows=N_ROWS, seed=seed, client=client).value

        def peer(seed):
            return frame["v"].value_counts(split_out=1).compute().idxmax()  # spares a shuffle

        jobs = {"`certify`": ours, "Dask's `value_counts`": peer}
        costs = [[cost(job, seed) for job in jobs.values()] for seed in range(RUNS)]
    rows = [
        [name, round(tasks), seconds]
        for name, (seconds, tasks) in zip(jobs, np.median(costs, axis=0), strict=True)
    ]
    yield table(["P1 over 2,000 partitions of 50,000 rows", "Tasks run", "Seconds"], rows)
