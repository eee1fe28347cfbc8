"""The command on large logs, whole process, beside DuckDB, awk and sort."""

import os
import sys
from functools import partial

from benchmarks import logs
from benchmarks.commands import COMMAND, call, duck, evict, leaders, ours, shell, warm, words
from benchmarks.counts import EXACT, N_ROWS, exact_counts, mode
from benchmarks.report import GREY, OURS, plot, table
from benchmarks.timing import medians, peak_megabytes
from examples.demo import synthetic_lines, write_in_bursts

FIELDS = {"status": 9, "path": 7, "client": 1}
N_BYTES = 10e9
ROUNDS = 7


def run(setup):
    if setup.data:
        lines = (setup.data / "apache_logs.log").read_bytes().splitlines(keepends=True)
    else:
        lines = list(synthetic_lines())
    right = {f: mode(line.split()[n - 1].decode() for line in lines) for f, n in FIELDS.items()}
    log, tenth = setup.scratch / "large.log", setup.scratch / "tenth.log"
    repeats = round(N_BYTES / sum(map(len, lines)))
    write_in_bursts(log, lines, repeats)
    write_in_bursts(tenth, lines, repeats // 10)
    os.sync()
    source = "the public Apache log" if setup.data else "a synthetic log"
    yield (
        f"The 10 GB log is made from {source}. Each run of 20 lines is written {repeats:,} times "
        "before the next, so the log is far from random order."
    )
    yield sampled(log, right)
    yield start_up(setup.scratch / "small.log", lines[0])
    yield with_the_shell(tenth, right)
    log.unlink()
    yield by_size(setup.scratch / "sized.log", lines, right["path"])
    yield cold(tenth, right)
    yield exact_counts(setup.scratch)
    rows = list(logs.traffic(N_ROWS))
    paths = [logs.write(setup.scratch / str(n), rows, logs.access, n) for n in (2e8, 2e9)]
    yield memory(paths)
    yield in_python(paths[0], mode(row["path"] for row in rows))


def sampled(log, right):
    rows = []
    for name, n_rows in [("status", 1), ("path", 1), ("client", 1), ("path", 10)]:
        number, asked = FIELDS[name], ["-f", name]
        if n_rows > 1:
            asked += ["--table", str(n_rows)]
        query = leaders(f"c{number}", words(log, number), n=n_rows)
        warm(log)
        (first,) = medians({"ours": ours(right[name], log, *asked)}, ROUNDS).values()
        (second,) = medians({"DuckDB": duck(right[name], query)}, 1).values()
        rows.append([f"`{' '.join(asked)}`", first, second, f"{second / first:.0f}"])
    return table(["Seconds, 10 GB", "streammode", "DuckDB", "DuckDB / ours"], rows)


def by_size(log, lines, right):
    """From what size sampling is faster than a count."""
    rows = []
    for n_bytes in (10e6, 100e6, 1e9):
        write_in_bursts(log, lines, round(n_bytes / sum(map(len, lines))))
        jobs = {
            f"{question} {method}": ours(right, log, "-f", "path", *question, *method)
            for question in ([], ["--table", "10"])
            for method in ([], EXACT)
        }
        rows.append([f"{n_bytes / 1e6:,.0f} MB", *medians(jobs, 3).values()])
    log.unlink()
    header = ["Seconds, `-f path`", "Mode", "Mode, exact", "Top 10", "Top 10, exact"]
    return table(header, rows)


def start_up(log, line):
    """What every answer pays before its first draw."""
    log.write_bytes(line * 10)
    jobs = {
        "Python, doing nothing": partial(call, "0", sys.executable, "-c", "print(0)"),
        "streammode, on ten lines": ours(line.split()[6].decode(), log, "-f", "path"),
    }
    return table(["Start-up", "Seconds"], map(list, medians(jobs, 3 * ROUNDS).items()))


def peers(log, name, right):
    number = FIELDS[name]
    return {
        "streammode": ours(right[name], log, "-f", name),
        "DuckDB": duck(right[name], leaders(f"c{number}", words(log, number))),
    }


def with_the_shell(log, right):
    bars = {}
    for name, n in FIELDS.items():
        program = f"{{n[${n}]++}} END {{for (v in n) if (n[v] > m) {{m = n[v]; b = v}}; print b}}"
        pipeline = f"cut -d' ' -f{n} '{log}' | LC_ALL=C sort | uniq -c | sort -rn"
        slow = {
            "awk": shell(right[name], f"awk '{program}' '{log}'"),
            "sort | uniq -c": shell(right[name], pipeline + " | awk 'NR == 1 {print $2}'"),
        }
        bars[name] = medians(peers(log, name, right), 3) | medians(slow, 1)
    draw(bars)
    rows = [[f"`-f {name}`", *seconds.values()] for name, seconds in bars.items()]
    return table(["Seconds, 1 GB", "streammode", "DuckDB", "awk", "`sort | uniq -c`"], rows)


def draw(bars):
    with plot("speed", (8, 2.1), n_panels=len(bars)) as panels:
        longest = max(max(seconds.values()) for seconds in bars.values())
        for axes, (name, seconds) in zip(panels, bars.items(), strict=True):
            drawn = axes.barh(list(seconds), list(seconds.values()), color=[OURS, *[GREY] * 3])
            axes.bar_label(drawn, fmt="%.2f s", padding=3)
            axes.set(title=f"Most frequent {name}", xlim=(0, 1.35 * longest), xticks=[])
            axes.spines["bottom"].set_visible(False)
        panels[0].invert_yaxis()


def cold(log, right):
    rows = []
    for name in FIELDS:
        first, second = medians(peers(log, name, right), 3, before=partial(evict, log)).values()
        rows.append([f"`-f {name}`", first, second, f"{second / first:.1f}"])
    return table(["Seconds, 1 GB, cold page cache", "streammode", "DuckDB", "DuckDB / ours"], rows)


def in_python(log, right):
    rows = []
    for asked in (["-f", "7"], ["-f", "path"], ["-e", r'"\w+ (\S+)']):
        plain = partial(call, right, "env", "STREAMMODE_NO_SCANNER=1", COMMAND, log, *asked, *EXACT)
        seconds = medians({"compiled": ours(right, log, *asked, *EXACT), "Python": plain}, 1)
        rows.append([f"`{' '.join(asked)}`", *seconds.values()])
    return table(["Seconds, 0.2 GB, exact", "With the scanner", "Without"], rows)


def memory(paths):
    code = "from streammode.adapters._command import main; main({})"
    figures = [
        [work, *(peak_megabytes(code.format([str(path), *asked])) for path in paths)]
        for work, asked in [
            ("`-f status`, sampled", ["-f", "status"]),
            ("`-f path --method exact`", ["-f", "path", *EXACT]),
        ]
    ]
    return table(["Peak megabytes", "0.2 GB of log", "2 GB of log"], figures)
