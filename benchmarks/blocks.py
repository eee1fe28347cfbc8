"""Blocks read by `certify` on Parquet, and its time beside DuckDB's."""

import itertools

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.distributions import SHARES
from benchmarks.report import table
from benchmarks.timing import expect, medians
from streammode.adapters import certify

N_BLOCKS, RUNS = 2000, 100
NAMES = pa.array(["first", "second", "third"])


def write(path, blocks):
    schema = pa.schema({"v": pa.dictionary(pa.int8(), pa.string())})
    with pq.ParquetWriter(path, schema, store_schema=False) as writer:
        for codes in blocks:
            writer.write_table(pa.table({"v": pa.DictionaryArray.from_arrays(codes, NAMES)}))
    return path


def mixed(n_blocks, n_rows):
    rng = np.random.default_rng(0)
    quarters = np.repeat(np.arange(3, dtype=np.int8), np.multiply(SHARES["P1"], 4).astype(int))
    return (quarters[rng.integers(4, size=n_rows, dtype=np.uint8)] for _ in range(n_blocks))


def run(setup):
    by_value = np.sort(np.concatenate(list(mixed(N_BLOCKS, 1000)))).reshape(N_BLOCKS, -1)
    rows = []
    for name, blocks in [("mixed", mixed(N_BLOCKS, 1000)), ("sorted", by_value)]:
        path = write(setup.scratch / f"{name}.parquet", blocks)
        results = [certify(path, field="v", seed=seed) for seed in range(RUNS)]
        n_read = [result.n_blocks for result in results]
        n_wrong = sum(result.value != "first" for result in results)
        rows.append([name, np.mean(n_read), max(n_read), n_wrong])
    yield table(["P1 over 2,000 blocks", "Mean read", "Most read", "Wrong"], rows)

    large = write(setup.scratch / "large.parquet", mixed(N_BLOCKS, 500_000))
    tenth = write(setup.scratch / "tenth.parquet", mixed(N_BLOCKS // 10, 500_000))
    seeds = itertools.count()

    def ours(path):
        expect(certify(path, field="v", seed=next(seeds)).value, "first")

    def peer():
        expect(duckdb.sql(f"select mode(v) from '{large}'").fetchall()[0][0], "first")

    duckdb.sql("set enable_progress_bar = false")
    seconds = medians({"large": lambda: ours(large), "tenth": lambda: ours(tenth)}, 15)
    seconds |= medians({"duckdb": peer}, 3)
    names = {
        "large": "`certify`",
        "tenth": "`certify`, on a tenth of it",
        "duckdb": "DuckDB `mode()`",
    }
    rows = [[name, seconds[job], seconds[job] / seconds["large"]] for job, name in names.items()]
    yield table(["A billion mixed rows of Parquet", "Seconds", "Times the first"], rows)
