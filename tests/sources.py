"""Every kind of stored source, made from the same rows. Each line here gets the contract tests.

A maker takes the rows, a folder and pytest's request. It gives a function that makes the source
anew, and the keywords that `certify` needs for it.
"""

import json
from datetime import datetime

import dask.bag
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from tests.kafka import stamped


def held(convert, **keywords):
    def make(rows, folder, request):
        data = convert(rows)
        return lambda: data, keywords

    return make


def parquet(rows, folder, request):
    pq.write_table(pa.Table.from_pylist(rows), folder / "t.parquet", row_group_size=20)
    return lambda: folder, {}


def topic(rows, folder, request):
    broker = request.getfixturevalue("broker")
    timed = [(datetime.fromisoformat(row["time"]).timestamp(), json.dumps(row)) for row in rows]
    name = stamped(broker, [timed[n::12] for n in range(12)])
    return lambda: f"kafka://{broker}/{name}", {}


def dask_frame(rows):
    return dd.from_pandas(pd.DataFrame(rows), chunksize=60)


SAMPLED = {
    "list": held(list),
    "array": held(lambda rows: np.array(rows, dtype=object)),
    "pandas": held(pd.DataFrame),
    "polars": held(pl.DataFrame),
    "arrow table": held(pa.Table.from_pylist),
    "parquet": parquet,
    "topic": topic,
    "dask frame": held(dask_frame, max_rows=60),
    "dask bag": held(lambda rows: dask.bag.from_sequence(rows, partition_size=60), max_rows=60),
}
COUNTED = {
    "generator": lambda rows, folder, request: (lambda: iter(rows), {}),
}
