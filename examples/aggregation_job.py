"""Which country has the most errors in a synthetic Parquet table, from a few of its row groups.

The table is sorted by country, so its first row groups would mislead.
"""

import tempfile
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from distributed import Client, LocalCluster

from streammode import SharesEstimator
from streammode.adapters import certify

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
