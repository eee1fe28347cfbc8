"""Every kind of stored source, made from the same rows. Each line here gets the contract tests.

A maker takes the rows, a folder and pytest's request. It gives a function that makes the source
anew, and the keywords that `certify` needs for it.
"""

import csv
import gzip
import io
import json
import sqlite3
from datetime import datetime

import dask.bag
import dask.dataframe as dd
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest

from tests.support.kafka import stamped
from tests.support.s3.bucket import Bucket


def held(convert, **keywords):
    def make(rows, folder, request):
        data = convert(rows)
        return lambda: data, keywords

    return make


def parquet(rows, folder, request):
    pq.write_table(pa.Table.from_pylist(rows), folder / "t.parquet", row_group_size=20)
    return lambda: folder, {}


def in_bucket(put, **keywords):
    def make(rows, folder, request):
        if not request.config.getoption("--garage"):
            pytest.skip("it needs Garage: run `make test-s3`")
        server = request.getfixturevalue("s3_server")
        bucket = Bucket(server, server)  # without a relay
        put(bucket, rows)
        return lambda: bucket.url, {"storage_options": bucket.options, **keywords}

    return make


def put_log(bucket, rows):
    bucket.put("rows", lines(json.dumps)(rows))


def put_table(bucket, rows):
    bucket.put_table("rows", pa.Table.from_pylist(rows), row_group_size=100)


def put_gzip_files(bucket, rows):
    for start in range(0, len(rows), 100):
        text = lines(json.dumps)(rows[start : start + 100])
        bucket.put(f"{start}.gz", gzip.compress(text.encode()))


def topic(rows, folder, request):
    broker = request.getfixturevalue("broker")
    timed = [(datetime.fromisoformat(row["time"]).timestamp(), json.dumps(row)) for row in rows]
    name = stamped(broker, [timed[n::12] for n in range(12)])
    return lambda: f"kafka://{broker}/{name}", {}


def dataset(rows, folder, request):
    parquet(rows, folder, request)
    return lambda: ds.dataset(folder), {}


def once(convert):
    return lambda rows, folder, request: (lambda: convert(rows), {})


def cursor(rows):
    database = sqlite3.connect(":memory:")
    pd.DataFrame(rows).to_sql("rows", database, index=False)
    return database.execute("select * from rows")


def batches(rows):
    return pa.Table.from_pylist(rows).to_reader(1000)


def dask_frame(rows):
    return dd.from_pandas(pd.DataFrame(rows), chunksize=60)


def saved(text, name="rows", pack=bytes, **keywords):
    def make(rows, folder, request):
        (folder / name).write_bytes(pack(text(rows).encode()))
        client = {"client": request.getfixturevalue("cluster")} if "cluster" in name else {}
        return lambda: folder / name, keywords | client

    return make


def lines(line):
    return lambda rows: "".join(line(row) + "\n" for row in rows)


def logfmt(row):
    return " ".join(f"{name}={json.dumps(cell)}" for name, cell in row.items())


def access(row):
    entry = '::1 - - [{time}] "GET {path} HTTP/1.1" {status} 9 "-" "curl/8" msg="{msg}"'
    return entry.format(**row)


def table(rows, separator=","):
    out = io.StringIO()
    csv.writer(out, delimiter=separator).writerows([rows[0], *(row.values() for row in rows)])
    return out.getvalue()


def mixed(row):
    return [json.dumps, logfmt, access][int(row["time"][17:19]) // 3 % 3](row)


def behind_cri(row):
    return f"{row['time']} stdout F " + json.dumps({k: v for k, v in row.items() if k != "time"})


def in_docker(row):
    return json.dumps({"log": logfmt(row) + "\n", "stream": "stdout", "time": row["time"]})


SAMPLED = {
    "JSON Lines": saved(lines(json.dumps)),
    "logfmt": saved(lines(logfmt)),
    "access log": saved(lines(access)),
    "mixed log": saved(lines(mixed)),
    "CRI": saved(lines(behind_cri)),
    "Docker": saved(lines(in_docker)),
    "CSV": saved(table),
    "CSV on a cluster": saved(table, "cluster.csv"),
    "table with a separator": saved(lambda rows: table(rows, "^"), separator="^"),
    "list": held(list),
    "array": held(lambda rows: np.array(rows, dtype=object)),
    "pandas": held(pd.DataFrame),
    "polars": held(pl.DataFrame),
    "arrow table": held(pa.Table.from_pylist),
    "parquet": parquet,
    "topic": topic,
    "log in s3": in_bucket(put_log),
    "parquet in s3": in_bucket(put_table),
    "gzip files in s3": in_bucket(put_gzip_files, max_rows=100),
    "arrow data set": dataset,
    "dask frame": held(dask_frame, max_rows=60),
    "dask bag": held(lambda rows: dask.bag.from_sequence(rows, partition_size=60), max_rows=60),
}
COUNTED = {
    "gzip": saved(lines(json.dumps), pack=gzip.compress),
    "JSON array": saved(json.dumps),
    "Zeek": saved(lambda rows: "#separator \\x09\n#fields\t" + table(rows, "\t")),
    "generator": once(iter),
    "frames": once(lambda rows: (batch.to_pandas() for batch in batches(rows))),
    "polars lazy frame": held(pl.LazyFrame),
    "arrow stream": once(batches),
    "arrow data set in memory": held(lambda rows: ds.dataset(pa.Table.from_pylist(rows))),
    "duckdb relation": held(lambda rows: duckdb.from_arrow(pa.Table.from_pylist(rows))),
    "cursor": once(cursor),
}
