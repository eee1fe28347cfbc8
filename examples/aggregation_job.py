"""The most frequent country of a synthetic Parquet table, from a few of its row groups.

The table is sorted by country, so its first row groups would mislead.
"""

import tempfile
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from distributed import Client, LocalCluster

from streammode.adapters import certify_parquet

ROW_GROUPS = {"Chile": 300, "Ghana": 300, "Nepal": 1400}
ON_LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
}


def write_table(path):
    with pq.ParquetWriter(path, pa.schema({"country": pa.string()})) as writer:
        for country, n_groups in ROW_GROUPS.items():
            rows = pa.table({"country": [country] * 5000})
            for _ in range(n_groups):
                writer.write_table(rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "events.parquet")
        write_table(table)
        print(f"Of {sum(ROW_GROUPS.values()):,} row groups:")
        print("here:        ", certify_parquet(table, field="country", seed=0))
        with LocalCluster(n_workers=2, **ON_LOOPBACK) as cluster, Client(cluster) as client:
            print("on a cluster:", certify_parquet(table, field="country", seed=0, client=client))
