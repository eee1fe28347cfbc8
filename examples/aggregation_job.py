"""Which country has the most errors in a synthetic Parquet table, from a few of its row groups.

The table is sorted by country, so its first row groups would mislead. A second job
summarizes each shard of some requests on Dask, merges the sketches, and certifies from their sum.
"""

import random
import tempfile
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from distributed import Client, LocalCluster

from streammode import SharesEstimator, TopModesEstimator
from streammode.adapters import certify, summarize

ROW_GROUPS = {"Chile": 300, "Ghana": 300, "Nepal": 1400}
ERRORS = {"Chile": 0, "Ghana": 3000, "Nepal": 50}
"""In each row group of 5,000 rows."""
ON_LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
}


def write_table(path):
    with pq.ParquetWriter(path, pa.schema({"country": "string", "status": "int64"})) as writer:
        for country, n_groups in ROW_GROUPS.items():
            statuses = [503] * ERRORS[country] + [200] * (5000 - ERRORS[country])
            rows = pa.table({"country": [country] * 5000, "status": statuses})
            for _ in range(n_groups):
                writer.write_table(rows)


def summarize_shard(day):
    """The bytes that each path sent on one synthetic day, in at most 50 counters."""
    rng = random.Random(day)
    pages = (int(rng.paretovariate(0.7)) for _ in range(20_000))
    requests = [{"path": f"/page/{page}", "bytes": rng.randrange(1000)} for page in pages]
    return summarize(requests, 50, field="path", weight="bytes")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "events.parquet")
        write_table(table)
        print(f"Of {sum(ROW_GROUPS.values()):,} row groups:")
        errors = {"field": "country", "where": "status>=500", "seed": 0}
        print("here:        ", certify(table, **errors))
        with LocalCluster(n_workers=2, **ON_LOOPBACK) as cluster, Client(cluster) as client:
            print("on a cluster:", certify(table, client=client, **errors))
            for row in certify(table, SharesEstimator(2), client=client, **errors).table:
                print(f"{row.value}: {row.low:.1%} to {row.high:.1%} of the errors")

            week = client.submit(sum, client.map(summarize_shard, range(7))).result()
            top = certify(week, TopModesEstimator(3))
            print(f"merged shards: {top.value} sent the most bytes, certified={top.certified}")
            print("the first sent from {:,} to {:,} bytes".format(*week.bounds(top.value[0])))
