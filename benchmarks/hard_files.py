"""Exact counts of files as they often are, whole process, beside DuckDB."""

import csv
import gzip
import io
import json
import os
import sys
from functools import partial

from benchmarks import logs
from benchmarks.commands import call, duck, leaders, lines, ours
from benchmarks.counts import EXACT, N_ROWS, ROUNDS, mode, objects
from benchmarks.report import table
from benchmarks.timing import medians, peak_megabytes

N_BYTES = 1e9
N_MANY_ROWS, N_DISTINCT = 12_000_000, 5_000_000
COLUMNS = ["time", "client", "path", "status", "city", "body"]
_INFLATE = """import sys, isal.igzip
with isal.igzip.open(sys.argv[1]) as file:
    while file.read(1 << 20):
        pass
print(0)"""


def run(setup):
    rows = list(logs.traffic(N_ROWS))
    path = setup.scratch / "data"
    yield timed("Seconds, awkward CSV", awkward_tables(path, rows))
    yield timed("Seconds, other hard cases", other_cases(path, rows))
    yield many_values(path)


def timed(title, jobs):
    figures = []
    for work, our_job, their_job in jobs:
        os.sync()
        first, second = medians({"ours": our_job, "DuckDB": their_job}, ROUNDS).values()
        figures.append([work, first, second, f"{second / first:.1f}"])
    return table([title, "streammode", "DuckDB", "DuckDB / ours"], figures)


def csv_source(path, names, options=""):
    columns = dict.fromkeys(names, "varchar")
    return f"read_csv('{path}', auto_detect=false, header=true, {columns=}{options})"


def with_json(row, **dialect):
    """The last cell is a JSON object. In a tenth of the rows it has a line break."""
    body = json.dumps({name: row[name] for name in ("msg", "agent", "size")}, ensure_ascii=False)
    if row["size"] % 10 == 0:
        body = body.replace(', "agent"', ',\n"agent"')
    out = io.StringIO()
    csv.writer(out, lineterminator="\n", **dialect).writerow([*map(row.get, COLUMNS[:-1]), body])
    return out.getvalue()


def with_backslashes(row):
    return with_json(row, doublequote=False, escapechar="\\", quoting=csv.QUOTE_NONNUMERIC)


def with_inches(row):
    body = f'{row["size"] % 90}" screen for {row["agent"].replace(",", "")}'
    return ",".join(map(str, [*map(row.get, COLUMNS[:-1]), body])) + "\n"


def in_latin_1(row):
    return logs.csv_row(row).replace("€", "£")


def awkward_tables(path, rows):
    right = mode(row["path"] for row in rows)
    for work, line, names, encoding, options in [
        ("JSON in a cell, a tenth of the rows on two lines", with_json, COLUMNS, "utf-8", ""),
        ("The same, with backslashed quotes", with_backslashes, COLUMNS, "utf-8", ", escape='\\'"),
        ("An inch mark in each row", with_inches, COLUMNS, "utf-8", ""),
        ("Latin-1, not declared to us", in_latin_1, rows[0], "latin-1", ", encoding='latin-1'"),
    ]:
        logs.write(path, rows, line, N_BYTES, ",".join(names) + "\n", encoding)
        query = leaders("path", csv_source(path, names, options))
        yield work, ours(right, path, "-f", "path", *EXACT), duck(right, query)


def other_cases(path, rows):
    right = mode(row["path"] for row in rows)
    logs.write(path, rows, logs.access, N_BYTES)
    for regex in (r'"\w+ (\S+)', r"(?:GET|POST) (/[^ ?]*).* HTTP/1\.[01]"):
        query = leaders(f"regexp_extract(line, '{regex}', 1)", lines(path))
        yield (
            f"Access log, `-e '{regex}'`",
            ours(right, path, "-e", regex, *EXACT),
            duck(right, query),
        )
    archive = path.with_suffix(".gz")
    archive.write_bytes(gzip.compress("".join(map(logs.json_line, rows)).encode(), 6) * 5)
    query = leaders("path", objects(archive, "path"))
    yield "One gzip file of JSON Lines", ours(right, archive, "-f", "path"), duck(right, query)
    inflate = partial(call, "0", sys.executable, "-c", _INFLATE, archive)
    yield "The same, only inflated by isal", inflate, duck(right, query)
    archive.unlink()


def many_values(path):
    """Each value comes once, and the other rows are spread evenly, but for a small leader."""
    import duckdb

    number = f"if(n < {N_DISTINCT}, n, if(n % 100000 = 0, 0, hash(n) % {N_DISTINCT}))"
    duckdb.sql(
        f"copy (select 'user-' || md5(({number})::varchar)[:16] as id, n % 1000 as size "
        f"from range({N_MANY_ROWS}) t(n) order by hash(-n)) to '{path}' (format csv)"
    )
    ((right,),) = duckdb.sql("select 'user-' || md5('0')[:16]").fetchall()
    asked, query = [str(path), "-f", "id", *EXACT], leaders("id", csv_source(path, ["id", "size"]))
    os.sync()
    first, second = medians({"ours": ours(right, *asked), "DuckDB": duck(right, query)}, 5).values()
    programs = [
        f"from streammode.adapters._command import main; main({asked})",
        f"import duckdb; duckdb.sql({query!r}).fetchall()",
    ]
    figures = [["Seconds", first, second], ["Peak megabytes", *map(peak_megabytes, programs)]]
    return table(["12 million rows of 5 million distinct values", "streammode", "DuckDB"], figures)
