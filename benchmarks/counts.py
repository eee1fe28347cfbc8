"""Exact counts of each format, whole process, beside DuckDB."""

import gzip
import os
import re
from collections import Counter

from benchmarks import logs
from benchmarks.commands import COMMAND, duck, leaders, lines, ours, shell, words
from benchmarks.report import table
from benchmarks.timing import medians

N_ROWS, N_BYTES, ROUNDS = 400_000, 2e9, 3
EXACT = "--method", "exact"


def mode(values):
    return Counter(values).most_common(1)[0][0]


def exact_counts(folder):
    rows = list(logs.traffic(N_ROWS))
    figures = []
    for work, our_job, their_job in jobs(folder, rows):
        os.sync()
        first, second = medians({"ours": our_job, "DuckDB": their_job}, ROUNDS).values()
        figures.append([work, first, second, f"{second / first:.1f}"])
    return table(["Seconds, `--method exact`", "streammode", "DuckDB", "DuckDB / ours"], figures)


def jobs(folder, rows):
    """Each file takes the place of the one before."""
    path, right = folder / "log", mode(row["path"] for row in rows)
    by_name = ours(right, path, "-f", "path", *EXACT)
    yield from access_jobs(logs.write(path, rows, logs.access, N_BYTES), rows, right)
    yield from archive_jobs(folder, rows, right)

    logs.write(path, rows, logs.csv_row, N_BYTES, ",".join(rows[0]) + "\n")
    source = f"read_csv('{path}', auto_detect=false, columns={dict.fromkeys(rows[0], 'varchar')}"
    yield "CSV, some cells quoted", by_name, duck(right, leaders("path", source + ", header=true)"))

    logs.write(path, rows, logs.json_line, N_BYTES)
    yield "JSON Lines of 20 keys", by_name, duck(right, leaders("path", objects(path, "path")))
    kind = re.sub(r"\w*\d\w*", "*", rows[[r["msg"][:6] for r in rows].index("served")]["msg"])
    masked = r"regexp_replace(msg, '\w*\d\w*', '*', 'g')"
    yield (
        "The same, `-f msg --mask`",
        ours(kind, path, "-f", "msg", "--mask", *EXACT),
        duck(kind, leaders(masked, objects(path, "msg"))),
    )
    since = rows[len(rows) // 2]["time"]
    yield (
        "The same, `--since` half way",
        ours(right, path, "-f", "path", "--since", since, *EXACT),
        duck(right, leaders("path", objects(path, "path", "time"), f"time >= '{since}'")),
    )

    logs.write(path, rows, logs.logfmt, N_BYTES)
    yield "logfmt", by_name, duck(right, leaders("c4[6:]", words(path, 4)))

    logs.write(path, rows, logs.behind_cri, N_BYTES)
    inner = "line[43:] ->> 'path'"
    yield "JSON behind a CRI prefix", by_name, duck(right, leaders(inner, lines(path)))

    logs.write(path, rows, logs.in_docker, N_BYTES)
    inner = "split_part(log, ' ', 7)"
    yield (
        "Access lines in Docker's JSON",
        by_name,
        duck(right, leaders(inner, objects(path, "log"))),
    )
    path.unlink()


def access_jobs(path, rows, right):
    theirs = duck(right, leaders("c7", words(path, 7)))
    yield "Access log, `-f 7`", ours(right, path, "-f", 7, *EXACT), theirs
    yield "The same, `-f path`", ours(right, path, "-f", "path", *EXACT), theirs
    piped = shell(right, f"cat '{path}' | '{COMMAND}' -f path")
    yield "The same, through a pipe (DuckDB reads the file)", piped, theirs
    right = mode(row["path"] for row in rows if row["status"] >= 400)
    yield (
        "The same, `-f path -w 'status>=400'`",
        ours(right, path, "-f", "path", "-w", "status>=400", *EXACT),
        duck(right, leaders("c7", words(path, 9), "c9 >= '400'")),
    )


def archive_jobs(folder, rows, right):
    stream = gzip.compress("".join(map(logs.access, rows)).encode(), 6)
    for work, n_files in [("One gzipped access log", 1), ("Ten of them, a tenth as long", 10)]:
        paths = [folder / f"log.{number}.gz" for number in range(n_files)]
        for path in paths:
            path.write_bytes(stream * (10 // n_files))
        theirs = duck(right, leaders("c7", words(folder / "log.*.gz", 7)))
        yield work, ours(right, *paths, "-f", "path"), theirs
        for path in paths:
            path.unlink()


def objects(path, *names):
    columns = dict.fromkeys(names, "varchar")
    return f"read_json('{path}', {columns=}, format='newline_delimited')"
