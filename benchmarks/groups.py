"""Weights and groups, whole process, beside DuckDB."""

import os
from collections import Counter, defaultdict

import duckdb

from benchmarks import logs
from benchmarks.commands import duck, ours, warm, words
from benchmarks.counts import EXACT, N_ROWS, objects
from benchmarks.report import table
from benchmarks.timing import medians, peak_megabytes

N_BYTES, LARGE_BYTES, ROUNDS = 2e9, 10e9, 3
HEADER = ["streammode", "DuckDB", "DuckDB / ours"]
IN_ACCESS = {"path": "c7", "status": "c9", "size": "c10::bigint", "method": "c6"}


def run(setup):
    rows = list(logs.traffic(N_ROWS))
    path = setup.scratch / "data"
    yield table(["Seconds, 2 GB, exact", *HEADER], list(exact(path, rows)))
    yield memory(setup.scratch, rows)
    yield sampled(logs.write(path, rows, logs.access, LARGE_BYTES), rows)


def exact(path, rows):
    logs.write(path, rows, logs.access, N_BYTES)
    for weight, by in [("size", None), (None, "status"), ("size", "status")]:
        source = words(path, 10 if weight else 9)
        query = top_query(source, "c7", weight and IN_ACCESS[weight], by and IN_ACCESS[by])
        yield compared("Access log", path, rows, query, weight, by, named="bytes")

    types = dict.fromkeys(rows[0], "varchar") | {"size": "bigint", "seconds": "double"}
    logs.write(path, rows, logs.csv_row, N_BYTES, ",".join(rows[0]) + "\n")
    source = f"read_csv('{path}', auto_detect=false, header=true, columns={types})"
    for weight, by in [("size", None), ("seconds", None), (None, "status")]:
        yield compared("CSV", path, rows, top_query(source, "path", weight, by), weight, by)

    parquet = path.with_suffix(".parquet")
    duckdb.sql(f"copy (from {source}) to '{parquet}'")
    logs.write(path, rows, logs.json_line, N_BYTES)
    for weight, by in [("size", None), (None, "status")]:
        source = objects(path, "path", weight or by)
        query = top_query(source, "path", weight and f"{weight}::bigint", by)
        yield compared("JSON Lines", path, rows, query, weight, by)
    for weight, by in [("size", None), (None, "status")]:
        query = top_query(f"'{parquet}'", "path", weight, by)
        yield compared("The CSV as Parquet", parquet, rows, query, weight, by)
    parquet.unlink()


def sampled(path, rows):
    os.sync()
    figures = []
    for by, share in [("status", "1%"), ("method", "5%")]:
        asked = ["-f", "path", "--by", by, "--min-group", share]
        right = top_of_largest_group(rows, None, by)
        query = top_query(words(path, 9 if by == "status" else 7), "c7", None, IN_ACCESS[by])
        warm(path)
        (first,) = medians({"ours": ours(right, path, *asked)}, 5).values()
        (second,) = medians({"DuckDB": duck(right, query)}, 1).values()
        figures.append([f"`{' '.join(asked)}`", first, second, f"{second / first:.0f}"])
    return table(["Seconds, 10 GB access log, sampled", *HEADER], figures)


def memory(folder, rows):
    code = "from streammode.adapters._command import main; main({})"
    asked = ["-f", "path", "--by", "status", "--weight", "bytes"]
    paths = (logs.write(folder / "data", rows, logs.access, n) for n in (2e8, 2e9))
    peaks = [peak_megabytes(code.format([str(path), *asked])) for path in paths]
    return table(
        ["Peak megabytes", "0.2 GB of log", "2 GB of log"], [[f"`{' '.join(asked)}`", *peaks]]
    )


def compared(name, path, rows, query, weight, by, named=None):
    """`named` is what the format calls the weight."""
    asked = ["-f", "path"]
    if weight:
        asked += ["--weight", named or weight]
    if by:
        asked += ["--by", by]
    right = top_of_largest_group(rows, weight, by)
    os.sync()
    warm(path)
    jobs = {"ours": ours(right, path, *asked, *EXACT), "DuckDB": duck(right, query)}
    first, second = medians(jobs, ROUNDS).values()
    return [f"{name}, `{' '.join(asked)}`", first, second, f"{second / first:.1f}"]


def top_query(source, value, weight, by):
    """The top value of each group, the largest group first."""
    amount = f"sum({weight})" if weight else "count(*)"
    if not by:
        return f"select {value} from {source} group by 1 order by {amount} desc limit 1"
    pairs = f"select {by} g, {value} v, {amount} n from {source} group by 1, 2"
    return f"select arg_max(v, n) from ({pairs}) group by g order by sum(n) desc"


def top_of_largest_group(rows, weight, by):
    groups = defaultdict(Counter)
    for row in rows:
        groups[row.get(by)][row["path"]] += row.get(weight, 1)
    return max(groups.values(), key=Counter.total).most_common(1)[0][0]
