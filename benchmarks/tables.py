"""Exact counts of tables: their time beside DuckDB's and Arrow's, and their memory."""

from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from benchmarks.report import table
from benchmarks.timing import medians, peak_megabytes
from streammode.adapters import certify

N_ROWS, N_VALUES, GROUP, ROUNDS = 40_000_000, 4_000_000, 1_000_000, 3
OURS = "from streammode import *; from streammode.adapters import certify\n"
QUESTIONS = {
    "mode": "ModeEstimator()",
    "table of 10": "SharesEstimator(10)",
    "above 1%": "HeavyHittersEstimator(0.01)",
}
SOURCES = {
    "Parquet, in one row group": "source = {path!r}",
    "A lazy frame": "import polars; source = polars.scan_parquet({path!r})",
    "A relation": "import duckdb; source = duckdb.read_parquet({path!r})",
    "An Arrow stream": "import pyarrow as pa\n"
    "batch = lambda: pa.record_batch({{'v': pa.array(range(1000)).take([*range(1000)] * 100)}})\n"
    "batches = (batch() for _ in range({n_rows} // 100_000))\n"
    "source = pa.RecordBatchReader.from_batches(batch().schema, batches)",
    "A cursor": "import sqlite3; source = sqlite3.connect(':memory:').execute('with recursive "
    "t(n) as (select 1 union all select n + 1 from t limit {n_rows}) select n % 1000 v from t')",
}


ARROW = """import pyarrow.compute as pc, pyarrow.dataset as ds
from pyarrow.acero import AggregateNodeOptions, Declaration, ScanNodeOptions
scan = ScanNodeOptions(
    ds.dataset({path!r}), columns=[{column!r}], batch_readahead=1, fragment_readahead=1
)
count = AggregateNodeOptions([([], "hash_count_all", None, "n")], keys=[{column!r}])
plan = Declaration.from_sequence([Declaration("scan", scan), Declaration("aggregate", count)])
assert pc.max(plan.to_table()["n"]).as_py() == {largest}"""
"""Arrow's own streaming aggregation, which ours is kept beside only while ours does better."""


def run(setup):
    yield speeds(str(setup.scratch / "many.parquet"))
    yield times()
    yield memory(str(setup.scratch / "few.parquet"))


def write_many(path):
    """Returns each column's largest count."""
    rng = np.random.default_rng(0)
    ids = rng.choice(10**12, N_VALUES, replace=False)
    names = pc.binary_join_element_wise("user-", pa.array(ids).cast("string"), "")
    even = rng.integers(N_VALUES, size=N_ROWS, dtype=np.int32)
    zipf = (N_VALUES ** rng.random(N_ROWS) - 1).astype(np.int32)
    schema = pa.schema({"even integers": pa.int64(), "even text": "string", "Zipf text": "string"})
    with pq.ParquetWriter(path, schema) as writer:
        for evenly, skewed in zip(even.reshape(-1, GROUP), zipf.reshape(-1, GROUP), strict=True):
            writer.write_table(
                pa.table([ids[evenly], names.take(evenly), names.take(skewed)], schema=schema)
            )
    largest = [np.bincount(codes).max() for codes in (even, even, zipf)]
    return dict(zip(schema.names, largest, strict=True))


def speeds(path):
    rows, peaks = [], {}

    def process(name, code):
        peaks[name] = peak_megabytes(code)

    for column, largest in write_many(path).items():
        query = (
            f"""select count(*) n, "{column}" from '{path}' group by 2 order by 1 desc limit 10"""
        )
        codes = {
            "DuckDB": f"import duckdb; assert duckdb.sql({query!r}).fetchall()[0][0] == {largest}"
        }
        codes["Arrow"] = ARROW.format(path=path, column=column, largest=largest)
        for name, model in QUESTIONS.items():
            call = f"certify({path!r}, {model}, field={column!r}, method='exact')"
            codes[name] = (
                f"{OURS}r = {call}\nassert r.n_events == {N_ROWS}\n"
                f"assert not r.values or r.leaders[0][1] == {largest}"
            )
        seconds = medians({name: partial(process, name, c) for name, c in codes.items()}, ROUNDS)
        ratios = [seconds["DuckDB"] / seconds[name] for name in QUESTIONS]
        rows.append([column, seconds["DuckDB"], *ratios, seconds["Arrow"] / seconds["mode"]])
        rows[-1] += [peaks[name] for name in ("mode", "DuckDB", "Arrow")]
    ratios = [*(f"DuckDB / ours, {name}" for name in QUESTIONS), "Arrow / ours, mode"]
    megabytes = ["Our MB", "DuckDB's MB", "Arrow's MB"]
    return table(["40 million rows", "DuckDB, seconds", *ratios, *megabytes], rows)


def times():
    rows = []
    for n_values in (1000, 1_000_000):
        seconds = np.random.default_rng(0).integers(n_values, size=1_000_000)
        series = pd.Series(pd.to_datetime(1_700_000_000 + seconds, unit="s"), name="v")
        sources = [series, series.to_frame(), pa.table(series.to_frame())]
        jobs = {n: partial(certify, source, method="exact") for n, source in enumerate(sources)}
        rows.append([f"Drawn from {n_values:,} values", *medians(jobs, 5).values()])
    return table(
        ["A million datetimes, seconds", "pandas Series", "DataFrame", "Arrow Table"], rows
    )


def memory(path):
    rows = {name: [name] for name in SOURCES}
    for n_rows in (2_000_000, 20_000_000):
        codes = np.random.default_rng(0).integers(1000, size=n_rows)
        words = pa.array([f"/a/long/path/to/the/page/{n}" for n in range(1000)]).take(codes)
        pq.write_table(pa.table({"v": words}), path, row_group_size=n_rows)
        for name, code in SOURCES.items():
            made = code.format(path=path, n_rows=n_rows)
            check = f"assert certify(source, field='v').n_events == {n_rows}"
            rows[name].append(peak_megabytes(f"{OURS}{made}\n{check}"))
    return table(["Peak MB, with 1,000 values", "2 million rows", "20 million"], rows.values())
