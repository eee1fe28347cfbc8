"""The command on large logs, whole process, beside DuckDB, awk and sort."""

import compileall
import gzip
import json
import os
import subprocess
import sys
from collections import Counter
from functools import partial
from pathlib import Path

from benchmarks.report import DOCS, GREY, OURS, at_least, at_most, plot, table
from benchmarks.timing import expect, medians, peak_megabytes
from examples.demo import synthetic_lines, write_in_bursts

COMMAND = Path(sys.executable).with_name("streammode")
FIELDS = {"status": (9, 15), "path": (7, 8), "client": (1, 3)}
"""Each field's number, and how many times faster than DuckDB it should be."""
ROUNDS = 7


def call(right, *command, shell=False):
    words = command[0] if shell else list(map(str, command))
    done = subprocess.run(words, capture_output=True, text=True, shell=shell)
    expect(set(done.stdout.split()) or done.stderr, set(right.split()))


def ours(right, path, field, *options):
    return partial(call, right, COMMAND, path, "-f", field, *options)


def duck(right, query):
    code = "import duckdb, sys; duckdb.sql('set enable_progress_bar = false'); "
    code += "print(duckdb.sql(sys.argv[1]).fetchall()[0][0])"
    return partial(call, right, sys.executable, "-c", code, query)


def duck_text(right, path, number):
    # The quickest of the readings tried: no sniffing, no quotes, no columns past the one asked.
    columns = {f"c{n}": "varchar" for n in range(1, number + 1)}
    options = "delim=' ', quote='', escape='', header=false, auto_detect=false, strict_mode=false"
    return duck(right, f"select mode(c{number}) from read_csv('{path}', {options}, {columns=})")


def awk(right, path, number):
    program = f"{{n[${number}]++}} END {{for (v in n) if (n[v] > m) {{m = n[v]; b = v}}; print b}}"
    return partial(call, right, "awk", program, path)


def sort(right, path, number):
    line = f"cut -d' ' -f{number} '{path}' | LC_ALL=C sort | uniq -c | sort -rn"
    return partial(call, right, line + " | awk 'NR == 1 {print $2}'", shell=True)


def evict(path):
    with open(path) as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def mode(values):
    return Counter(values).most_common(1)[0][0]


def run(setup):
    for folder in ("streammode", "adapters"):  # as an install does
        compileall.compile_dir(DOCS.parent / folder, quiet=1)
    if setup.data:
        lines = (setup.data / "apache_logs.log").read_bytes().splitlines(keepends=True)
    else:
        lines = list(synthetic_lines())
    log = setup.scratch / "large.log"
    write_in_bursts(log, lines, 900)
    os.sync()
    right = {n: mode(line.split()[n - 1].decode() for line in lines) for n, _ in FIELDS.values()}
    source = "the public Apache log" if setup.data else "a synthetic log"
    yield f"The log is {log.stat().st_size / 1e9:.1f} GB: each 20 lines of {source}, 900 times."
    yield sampled(log, right)
    yield table(
        ["Work", "Ours", "Beside", "Its figure", "Ratio", "Target"],
        [
            *growth(log, lines, right[9]),
            exact_text(log, right[7]),
            exact_json(setup),
            exact_tie(setup.scratch / "tie.log", lines),
        ],
    )
    yield cold(log, right)


def sampled(log, right):
    rows, bars = [], {}
    for name, (number, target) in FIELDS.items():
        answer = right[number]
        jobs = {"ours": ours(answer, log, number), "DuckDB": duck_text(answer, log, number)}
        seconds = medians(jobs, ROUNDS)
        seconds |= medians({"awk": awk(answer, log, number), "sort": sort(answer, log, number)}, 1)
        gain = seconds["DuckDB"] / seconds["ours"]
        rows.append([name, *seconds.values(), f"{gain:.1f}", at_least(gain, target)])
        bars[name] = seconds
    draw(bars)
    header = ["Seconds", "streammode", "DuckDB", "awk", "`sort | uniq -c`", "DuckDB / ours"]
    return table([*header, "Target"], rows)


def draw(bars):
    with plot("speed", (8, 2.1), n_panels=len(bars)) as panels:
        longest = max(max(seconds.values()) for seconds in bars.values())
        for axes, (name, seconds) in zip(panels, bars.items(), strict=True):
            tools = ["streammode", "DuckDB", "awk", "sort | uniq -c"]
            drawn = axes.barh(tools, list(seconds.values()), color=[OURS, GREY, GREY, GREY])
            axes.bar_label(drawn, fmt="%.2f s", padding=3)
            axes.set(title=f"Most frequent {name}", xlim=(0, 1.35 * longest), xticks=[])
            axes.spines["bottom"].set_visible(False)
        panels[0].invert_yaxis()


def compared(work, peer, jobs, target, rounds=5):
    first, second = medians(dict(enumerate(jobs)), rounds).values()
    ratio = first / second
    return [work, f"{first:.2f} s", peer, f"{second:.2f} s", f"{ratio:.2f}", at_most(ratio, target)]


def growth(log, lines, right):
    tenth = log.with_name("tenth.log")
    write_in_bursts(tenth, lines, 90)
    jobs = ours(right, log, 9), ours(right, tenth, 9)
    yield compared("status", "ours, on a tenth of the log", jobs, 1.5, rounds=15)
    code = f"from streammode.adapters._command import main; main([{str(log)!r}, '-f', '9'])"
    peak = peak_megabytes(code)
    yield ["status, peak memory", f"{peak:.0f} MB", "", "", "", at_most(peak, 200)]


def exact_text(log, right):
    jobs = ours(right, log, 7, "--method", "exact"), duck_text(right, log, 7)
    return compared("path, `--method exact`", "DuckDB", jobs, 1.5)


def exact_json(setup):
    if setup.data:
        text = gzip.decompress((setup.data / "zeek_weird.jsonl.gz").read_bytes())
    else:
        records = (dict(enumerate(line.decode().split()[:11])) for line in synthetic_lines())
        text = "".join(json.dumps(r | {"name": r[6]}) + "\n" for r in records).encode()
    right = mode(json.loads(line)["name"] for line in text.splitlines())
    path = setup.scratch / "large.jsonl"
    with path.open("wb") as file:
        file.writelines([text] * (2 * 10**9 // len(text)))
    os.sync()
    reader = f"read_json('{path}', columns={{'name': 'varchar'}}, format='newline_delimited')"
    jobs = (
        ours(right, path, "name", "--method", "exact"),
        duck(right, f"select mode(name) from {reader}"),
    )
    return compared("2 GB of JSON Lines, `--method exact`", "DuckDB", jobs, 1.5)


def exact_tie(path, lines):
    tied = [b"ab"[n % 2 : n % 2 + 1] + b" " + line for n, line in enumerate(lines)]
    write_in_bursts(path, tied, 900)
    os.sync()
    jobs = ours("a b", path, 1), ours("a b", path, 1, "--method", "exact")
    return compared("an exact tie, `auto`", "ours, `--method exact`", jobs, 1.25)


def cold(log, right):
    rows = []
    for name, (number, _) in FIELDS.items():
        jobs = ours(right[number], log, number), duck_text(right[number], log, number)
        first, second = medians(dict(enumerate(jobs)), 3, before=partial(evict, log)).values()
        rows.append([name, first, second, f"{second / first:.1f}"])
    return table(["Seconds, cold page cache", "streammode", "DuckDB", "DuckDB / ours"], rows)
