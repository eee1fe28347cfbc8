"""Thousands of gzip files of an access log, in S3 and on disk, beside DuckDB."""

import gzip
import json
import os
import random
import subprocess
import sys
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import median

from benchmarks.commands import COMMAND, call, duck, leaders, words
from benchmarks.report import table
from benchmarks.timing import expect, medians
from examples.demo import synthetic_lines
from streammode.adapters._io.prefetch import MAX_REQUESTS
from tests.support.s3.client import BUCKET, keep_on_loopback, options_for
from tests.support.s3.garage import garage
from tests.support.s3.relay import Relay
from tests.support.s3.stand_in import StandIn

N_FILES, MIN_LINES, MAX_LINES = 5000, 200, 1000
FIELDS = {"status": 9, "path": 7}
DELAY, N_SEEDS = 0.05, 5
_DOWNLOAD = """import json, sys, tempfile, duckdb
from concurrent.futures import ThreadPoolExecutor
from obstore.store import S3Store
bucket, prefix, config, n_threads, query = sys.argv[1:]
store = S3Store(bucket, config=json.loads(config), client_options={"allow_http": True})
with tempfile.TemporaryDirectory() as folder:
    def download(meta):
        with open(f"{folder}/{meta['path'].replace('/', '-')}", "wb") as file:
            file.write(store.get(meta["path"]).bytes())
    with ThreadPoolExecutor(int(n_threads)) as pool:
        list(pool.map(download, (meta for page in store.list(prefix) for meta in page)))
    duckdb.sql("set enable_progress_bar = false")
    print(duckdb.sql(query.replace("FOLDER", folder)).fetchall()[0][0])"""


def run(setup):
    keep_on_loopback(os.environ)
    files, right = make_files(setup.data)
    source = "the public Apache log" if setup.data else "a synthetic log"
    yield f"Each file has {MIN_LINES} to {MAX_LINES:,} consecutive lines of {source}."
    # Filling Garage with the larger set would take far longer than measuring it.
    for n_files, rounds, start in [(N_FILES, 3, garage), (10 * N_FILES, 1, stand_in)]:
        with start() as server, Relay(server.port, DELAY).running() as relay:
            store(files, n_files, server, setup.scratch)
            yield compared(Remote(relay), n_files, right, rounds)
        yield compared(Local(setup.scratch), n_files, right, rounds)


def stand_in():
    return StandIn().running()


def make_files(data):
    """The compressed files, and the mode of each field."""
    if data:
        lines = (data / "apache_logs.log").read_bytes().splitlines(keepends=True)
    else:
        lines = list(synthetic_lines())
    rng, files, times = random.Random(0), [], Counter()
    for _ in range(N_FILES):
        start = rng.randrange(len(lines))
        chosen = [n % len(lines) for n in range(start, start + rng.randint(MIN_LINES, MAX_LINES))]
        times.update(chosen)
        files.append(gzip.compress(b"".join(lines[n] for n in chosen), 6))
    counts = {name: Counter() for name in FIELDS}
    for n, line in enumerate(lines):
        for name, number in FIELDS.items():
            counts[name][line.split()[number - 1].decode()] += times[n]
    return files, {name: counts[name].most_common(1)[0][0] for name in FIELDS}


def store(files, n_files, server, folder):
    """Save so many files in both places. Past the last, they repeat."""

    def save(n):
        name = f"{n:05}.log.gz"
        server.put(f"access/{name}", files[n % len(files)])
        (folder / name).write_bytes(files[n % len(files)])

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(save, range(n_files)))


class Remote:
    name, peer_name = "objects", "download, then DuckDB"

    def __init__(self, relay):
        self._relay, self._options = relay, options_for(relay.port)
        flags = [f"--storage-option={name}={value}" for name, value in self._options.items()]
        self.source = [f"s3://{BUCKET}/access/", *flags]

    def peer(self, right, number):
        return self._download(right, leaders(f"c{number}", words("FOLDER/*.gz", number)))

    def floors(self, n_files):
        """Work that any exact count must do."""
        query = "select count(*) from glob('FOLDER/*.gz')"
        return {"the download alone": self._download(str(n_files), query)}

    def _download(self, right, query):
        arguments = BUCKET, "access", json.dumps(self._options), MAX_REQUESTS, query
        return partial(call, right, sys.executable, "-c", _DOWNLOAD, *arguments)

    def run(self, job):
        """The job's result, and its bytes and requests as the relay counts them."""
        self._relay.reset()
        return job(), self._relay.n_bytes, len(self._relay.requests)


class Local:
    name, peer_name = "local files", "DuckDB"

    def __init__(self, folder):
        self._folder, self.source = folder, [folder]
        self._size = sum(path.stat().st_size for path in folder.iterdir())

    def peer(self, right, number):
        return duck(right, leaders(f"c{number}", words(f"{self._folder}/*.gz", number)))

    def floors(self, n_files):
        return {}

    def run(self, job):
        result = job()
        return result, (result and result["n_bytes"]) or self._size, 0


def ours(right, *words):
    done = subprocess.run([COMMAND, *map(str, words), "--json"], capture_output=True)
    result = json.loads(done.stdout)
    expect((result.get("value"), result.get("certified")), (right, True))
    return result


def compared(place, n_files, right, rounds):
    """An exact count costs about the same for each field, so only one is counted."""
    peer, count = f"path: {place.peer_name}", "path: exact count"
    counts = {
        peer: place.peer(right["path"], FIELDS["path"]),
        count: partial(ours, right["path"], *place.source, "-f", "path"),
        **place.floors(n_files),
    }
    seeds = {name: iter(range(N_SEEDS)) for name in FIELDS}

    def sample(name):
        options = "-f", name, "--max-rows", MAX_LINES, "--seed", next(seeds[name])
        return ours(right[name], *place.source, *options)

    samples = {f"{name}: `--max-rows {MAX_LINES}`": partial(sample, name) for name in FIELDS}
    costs, seconds = defaultdict(list), {}
    for jobs, n_runs in [(counts, rounds), (samples, N_SEEDS)]:
        noted = {way: partial(_note, costs[way], place, job, n_files) for way, job in jobs.items()}
        seconds |= medians(noted, n_runs)
    rows = []
    for way, taken in seconds.items():
        n_bytes, n_requests, n_used = map(median, zip(*costs[way], strict=True))
        share = f"{n_used:,} ({n_used / n_files:.2%})" if way in samples else "all"
        rows.append([way, taken, seconds[peer] / taken, n_bytes / 1e6, n_requests or "", share])
    header = ["Seconds", "Times as fast", "MB read", "Requests", "Files used"]
    return table([f"{n_files:,} {place.name}", *header], rows)


def _note(costs, place, job, n_files):
    """Run a job, and note its bytes, its requests and the files that its answer rests on."""
    result, n_bytes, n_requests = place.run(job)
    costs.append((n_bytes, n_requests, (result and result["n_blocks"]) or n_files))
