"""Windows on a pipe, beside a count of the same pipe with no window."""

import json
import os
import random
import subprocess
from datetime import UTC, datetime
from functools import lru_cache
from statistics import median, mode

from benchmarks.commands import COMMAND
from benchmarks.report import table
from benchmarks.timing import expect

N_LINES, RATE, N_PATHS, ROUNDS = 3_000_000, 1000, 20_000, 3
START = 1_750_000_000


@lru_cache(maxsize=16)
def clock(second, form):
    return datetime.fromtimestamp(second, UTC).strftime(form)


def access_line(at, path, rng):
    client, size = f"10.{rng.randrange(256)}.{rng.randrange(256)}.7", rng.randrange(10**5)
    time, agent = clock(int(at), "%d/%b/%Y:%H:%M:%S +0000"), "x" * rng.randrange(20, 110)
    return f'{client} - - [{time}] "GET {path} HTTP/1.1" 200 {size} "-" "{agent}"\n'


def json_line(at, path, rng):
    time = f"{clock(int(at), '%Y-%m-%dT%H:%M:%S')}.{int(at % 1 * 1000):03}Z"
    record = f'"level":"info","path":"{path}","user":{rng.randrange(10**6)},"ms":{rng.random():.3f}'
    return f'{{"time":"{time}",{record}}}\n'


def unix_line(at, path, rng):
    return json.dumps({"time": at, "path": path, "user": rng.randrange(10**6)}) + "\n"


def write_log(path, line, n_lines):
    """Zipf paths, at random moments, each logged up to a second out of order."""
    rng, at = random.Random(0), START
    weights = [1 / rank for rank in range(1, N_PATHS + 1)]
    paths = rng.choices([f"/items/{n}" for n in range(N_PATHS)], weights, k=n_lines)
    with open(path, "w") as file:
        for name in paths:
            at += rng.expovariate(RATE)
            file.write(line(at - rng.random() ** 4, name, rng))


def cpu_seconds(path, *words):
    """The command's own, from its start to its end."""
    with subprocess.Popen(["cat", path], stdout=subprocess.PIPE) as cat:
        streams = {"stdin": cat.stdout, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with subprocess.Popen([COMMAND, "-f", "path", *words], **streams) as process:
            answers = [line.split()[-1] for line in process.stdout]
            usage = os.wait4(process.pid, 0)[2]
    expect(mode(answers), b"/items/0")
    return usage.ru_utime + usage.ru_stime


def run(setup, n_lines=N_LINES):
    by_time = ["--time", "time", "--window"]
    ways = {
        "No window": [],
        "`--window 1s`": ["--window", "1s"],
        "`--time`, `--window 1m`": [*by_time, "1m"],
        "and `--lateness 5s`": [*by_time, "1m", "--lateness", "5s"],
        "`--time`, `--window 5m --every 1m`": [*by_time, "5m", "--every", "1m"],
        "`--time`, `--window 10s`": [*by_time, "10s"],
    }
    logs = {"Access log": access_line, "JSON Lines": json_line, "JSON, Unix times": unix_line}
    rows = {way: [way] for way in ways}
    for line in logs.values():
        write_log(path := setup.scratch / "log", line, n_lines)
        seconds = {way: [] for way in ways}
        for _ in range(ROUNDS):
            for way, words in ways.items():
                seconds[way].append(cpu_seconds(path, *words))
        for way in ways:
            own, peer = median(seconds[way]), median(seconds["No window"])
            rows[way].append(f"{n_lines / own / 1e6:.1f} ({peer / own:.2f})")
    yield table(["Million lines a CPU second (and of no window's rate)", *logs], rows.values())
