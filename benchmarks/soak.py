"""Watches a rotating log and a topic for ten minutes, through faults at random, and checks all.

Every record is noted as it is written. Afterwards each window that a command printed is compared
with a plain count. It needs Linux, and Apache Kafka's jars: run `make soak`.
"""

import argparse
import json
import os
import random
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter, defaultdict
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

from confluent_kafka import Producer

from benchmarks.__main__ import replace_section
from benchmarks.commands import COMMAND
from benchmarks.report import DOCS, table
from examples.local_broker import create_topic
from tests.support.apache_kafka import ApacheKafka

WINDOW, LATENESS, RATE, N_PARTITIONS, N_PAGES = 2, 6, 200, 4, 20
STRAY_OFFSETS = [4, 60, 3600, 365 * 86_400, -86_400, -1_700_000_000]
MAX_GROWTH_MB = 5
QUESTION = f"-f page --table 500 --json --follow --window {WINDOW}s --lateness {LATENESS}s"
INCOMPLETE = re.compile("began inside|partitions changed|given again")
"""The notes by which a window says that it lacks some of its records."""


class Traffic:
    """Makes synthetic records, and keeps the plain count of each window and partition."""

    def __init__(self, rng):
        self._rng = rng
        self.counts = defaultdict(Counter)
        self.n_records = self.n_strays = 0

    def records(self, n, partition):
        """(time, text) pairs. Now and then there is a burst with wrong times."""
        rng, now = self._rng, round(time.time(), 3)
        pages = [(now, f"/{min(int(rng.paretovariate(1)), N_PAGES)}") for _ in range(n)]
        if rng.random() < 0.005:
            n_strays = rng.choice([1, 2, 50])
            pages += [(now + rng.choice(STRAY_OFFSETS), "stray")] * n_strays
            self.n_strays += n_strays
        for at, page in pages:
            self.counts[int(at // WINDOW), partition][f"{partition} {page}"] += 1
        self.n_records += len(pages)
        return [(at, json.dumps({"at": at, "page": f"{partition} {page}"})) for at, page in pages]


class RotatingLog:
    """Two workers write one log. After a rename, the second keeps the old file for a while."""

    def __init__(self, folder, rng):
        self.path, self.traffic, self._rng = folder / "app.log", Traffic(rng), rng
        self._files = [self._open(), self._open()]
        self._reopen_at, self.n_rotations = None, 0

    def write(self, n):
        if self._reopen_at and time.time() > self._reopen_at:
            self._reopen(1)
        lines = "".join(f"{text}\n" for _, text in self.traffic.records(n, 0))
        os.write(self._rng.choice(self._files), lines.encode())

    def rotate(self):
        """Rename or copy and truncate, at times twice in a row."""
        by_copy = self._rng.random() < 0.5
        for _ in range(self._rng.choice([1, 1, 2])):
            self._reopen(1)
            self.n_rotations += 1
            Path(f"{self.path}.20").unlink(missing_ok=True)
            for n in range(19, 0, -1):
                if os.path.exists(f"{self.path}.{n}"):
                    os.rename(f"{self.path}.{n}", f"{self.path}.{n + 1}")
            if by_copy:
                shutil.copyfile(self.path, f"{self.path}.1")
                os.truncate(self.path, 0)
            else:
                os.rename(self.path, f"{self.path}.1")
                self._reopen(0)
                self._reopen_at = time.time() + self._rng.uniform(0, 5)
            self.write(10)

    def _open(self):
        return os.open(self.path, os.O_WRONLY | os.O_APPEND | os.O_CREAT)

    def _reopen(self, worker):
        os.close(self._files[worker])
        self._files[worker], self._reopen_at = self._open(), None


class Topic:
    """A topic whose producer pauses while the broker is restarted."""

    def __init__(self, broker, rng):
        self.traffic, self._broker, self._rng = Traffic(rng), broker, rng
        self._name = create_topic(broker.address, N_PARTITIONS)
        self.address = f"kafka://{broker.address}/{self._name}"
        settings = {"bootstrap.servers": broker.address, "log_level": 0, "enable.idempotence": True}
        self._producer = Producer(settings | {"reconnect.backoff.max.ms": 300})
        self._restart, self.n_restarts = threading.Thread(), 0

    @property
    def is_away(self):
        return self._restart.is_alive()

    def write(self, n):
        if not self.is_away:
            partition = self._rng.randrange(N_PARTITIONS)
            for at, text in self.traffic.records(n, partition):
                self._producer.produce(
                    self._name, text, partition=partition, timestamp=round(at * 1000)
                )
            self._producer.poll(0)

    def restart_broker(self):
        def restart():
            self._producer.flush(30)
            time.sleep(5)  # a member that is just starting would take the address for a wrong one
            self._broker.stop()
            self._broker.start()
            self._producer.list_topics(self._name, timeout=60)

        if not self.is_away:
            self.n_restarts += 1
            self._restart = threading.Thread(target=restart)
            self._restart.start()

    def close(self):
        if self.is_away:
            self._restart.join()


class Watch:
    """One command, which may be ended and started again. Its output goes to files."""

    def __init__(self, folder, name, *words, resumes=False):
        self._output, self._words, self._resumes = folder / name, words, resumes
        self._since = time.time() // WINDOW * WINDOW
        self.n_restarts, self.megabytes, self.problems = 0, [], []
        self._start()

    def results(self):
        return [json.loads(line) for line in self._output.read_text().splitlines()]

    def reached(self):
        """The end of the last window that it has printed whole."""
        lines = self._output.read_text().split("\n")[:-1]
        if not lines:
            return 0
        return datetime.fromisoformat(json.loads(lines[-1])["window"][1]).timestamp()

    def restart(self, number):
        self.end(number)
        self.n_restarts += 1
        self._since = self.reached() or self._since
        self._start()

    def pause(self, seconds):
        self._process.send_signal(signal.SIGSTOP)
        threading.Timer(seconds, self._process.send_signal, [signal.SIGCONT]).start()

    def measure(self):
        if self._process.poll() is None:
            status = Path(f"/proc/{self._process.pid}/status").read_text()
            self.megabytes += [int(n) * 1024 / 1e6 for n in re.findall(r"VmRSS:\s*(\d+)", status)]

    def end(self, number=signal.SIGTERM):
        if self._process.poll() is not None:
            errors = Path(f"{self._output}.err").read_text()
            self.problems.append(f"{self._output.name} ended by itself: {errors[-500:]}")
        self._process.send_signal(signal.SIGCONT)
        self._process.send_signal(number)
        ending = threading.Thread(target=self._process.wait)
        ending.start()
        if self._resumes:  # its last line tells the next where to start
            ending.join()

    def kill(self):
        self._process.kill()
        self._process.wait()

    def _start(self):
        since = ["--since", f"{self._since:.0f}"] if self._resumes else []
        with open(self._output, "a") as output, open(f"{self._output}.err", "a") as errors:
            command = [COMMAND, *self._words, *QUESTION.split(), *since]
            self._process = subprocess.Popen(command, stdout=output, stderr=errors)


def check(watches, traffic, indices):
    """The numbers of windows given, certified, said to be incomplete, wrong and lost."""
    verdicts, whole = Counter(), set()
    for result in (result for watch in watches for result in watch.results()):
        index = int(datetime.fromisoformat(result["window"][0]).timestamp() // WINDOW)
        if index not in indices:
            continue
        verdicts["given"] += 1
        if not result["certified"]:
            continue
        got = Counter({row["value"]: row["count"] for row in result["table"]})
        partitions = [number for _, number in result["partitions"]] or [0]
        truths = {partition: traffic.counts[index, partition] for partition in partitions}
        complete = {p for p, truth in truths.items() if not without_strays(truth - got)}
        whole |= {(index, partition) for partition in complete}
        is_short = len(complete) < len(partitions)
        is_told = bool(INCOMPLETE.search(result["note"]))
        verdicts["certified"] += 1
        verdicts["incomplete"] += is_short and is_told
        if got - sum(truths.values(), Counter()) or (is_short and not is_told):
            verdicts["wrong"] += 1
            print(f"wrong: {result['window']} {partitions} {result['note']}", file=sys.stderr)
    wanted = {key for key, truth in traffic.counts.items() if without_strays(truth)}
    for index, partition in sorted(wanted - whole):
        if index in indices:
            verdicts["lost"] += 1
            print(f"lost: partition {partition} at {index * WINDOW}", file=sys.stderr)
    return [verdicts[name] for name in ("given", "certified", "incomplete", "wrong", "lost")]


def without_strays(counts):
    """A restart may pass over a record that was dated ahead, and one dated behind is late."""
    return [value for value in counts if not value.endswith("stray")]


def run_faults(seconds, rng, log, topic, faults, measure):
    """Write for so long. Each fault happens at random, about once in its number of seconds."""
    start = time.monotonic()
    due = {fault: rng.uniform(0.5, 1.5) * period for fault, period in faults.items()}
    for tick in range(10 * seconds):
        time.sleep(max(0, start + tick / 10 - time.monotonic()))
        log.write(RATE // 10)
        topic.write(RATE // 10)
        for fault in [fault for fault in due if due[fault] < tick / 10]:
            fault()
            due[fault] += rng.uniform(0.5, 1.5) * faults[fault]
        if tick % 50 == 0:
            measure()


def soak(seconds, seed, folder):
    """The rows of the table, and what went wrong."""
    rng = random.Random(seed)
    with ExitStack() as stack:
        broker = stack.enter_context(ApacheKafka())
        (folder / "logs").mkdir()
        log, topic = RotatingLog(folder / "logs", rng), Topic(broker, rng)
        stack.callback(topic.close)
        by_field = ["--time", "at"]
        group = [*by_field, "-X", "group.id=soak", "-X", "session.timeout.ms=6000"]
        group += ["-X", "heartbeat.interval.ms=500"]
        steady = Watch(folder, "steady", log.path, *by_field, "--metrics", "0")
        restarted = Watch(folder, "restarted", f"{log.path}*", *by_field, resumes=True)
        alone = Watch(folder, "alone", topic.address)
        members = [Watch(folder, f"member{n}", topic.address, *group) for n in range(3)]
        watches = [steady, restarted, alone, *members]
        for watch in watches:
            stack.callback(watch.kill)

        def ending():
            return rng.choice([signal.SIGTERM, signal.SIGKILL])

        def restart_member():
            if not topic.is_away:
                rng.choice(members[1:]).restart(ending())

        def measure():
            for watch in watches:
                watch.measure()

        faults = {
            log.rotate: 10,
            lambda: steady.pause(rng.uniform(1, 15)): 40,
            lambda: restarted.restart(ending()): 25,
            restart_member: 30,
            topic.restart_broker: min(200, seconds / 2),
        }

        def write_until_all_pass(moment):
            deadline = time.time() + 120
            while time.time() < deadline and min(watch.reached() for watch in watches) < moment:
                run_faults(5, rng, log, topic, {}, lambda: None)

        write_until_all_pass(time.time())
        first = int(time.time() // WINDOW)
        run_faults(seconds, rng, log, topic, faults, measure)
        indices = range(first, int(time.time() // WINDOW))
        write_until_all_pass(time.time() + 2 * LATENESS)
        for watch in watches:
            watch.end()
    rotations, restarts = f"{log.n_rotations} rotations", f"{topic.n_restarts} broker restarts"
    resumed = f"{restarted.n_restarts} restarts"
    n_rejoins = sum(member.n_restarts for member in members)
    cases = [
        ("A log, with pauses", rotations, [steady], log),
        ("A glob, with `--since`", f"{rotations}, {resumed}", [restarted], log),
        ("A topic, by its timestamps", restarts, [alone], topic),
        ("A group of three", f"{restarts}, {n_rejoins} of members", members, topic),
    ]
    rows, problems = [], [problem for watch in watches for problem in watch.problems]
    for name, faults, own, source in cases:
        counts, traffic = check(own, source.traffic, indices), source.traffic
        memory = "restarted"
        if not own[0].n_restarts:
            early, late = own[0].megabytes[len(own[0].megabytes) // 5], own[0].megabytes[-1]
            memory = f"{early:.1f} to {late:.1f}"
            if late > early + MAX_GROWTH_MB:
                problems.append(f"{name}: memory grew from {memory} MB")
        if any(counts[-2:]):
            problems.append(f"{name}: windows were wrong or lost")
        rows.append([name, faults, traffic.n_records, traffic.n_strays, *counts, memory])
    return rows, problems


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.soak", description=__doc__)
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--seed", type=int, default=random.randrange(10**6))
    parser.add_argument("--keep", type=Path, help="a new folder for the commands' output")
    parser.add_argument("--write", action="store_true", help="put the table in docs/benchmarks.md")
    options = parser.parse_args()
    print(f"seed {options.seed}", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        rows, problems = soak(options.seconds, options.seed, folder)
    heads = ["Watch", "Faults", "Records", "Stray", "Windows", "Certified", "Said to be partial"]
    text = table([*heads, "Wrong", "Lost", "MB, a fifth in and at the end"], rows)
    print(text)
    if options.write:
        replace_section(DOCS / "benchmarks.md", "soak", text)
    sys.exit("\n".join(problems) or None)


if __name__ == "__main__":
    main()
