"""Helpers that several test modules share."""

import gzip
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
COMMAND = str(Path(sys.executable).with_name("streammode"))

P1 = [0.5, 0.25, 0.25]
P2 = [0.4, 0.2, 0.2, 0.2]
P3 = [0.2] + [0.1] * 8
U3 = [0.3, 0.092] + [0.608 / 5118] * 5118
ZIPF = 1 / np.arange(1, 1001) / sum(1 / np.arange(1, 1001))


def draw(shares, n, seed):
    return np.random.default_rng(seed).choice(len(shares), n, p=shares)


def endless(shares, seed):
    rng = np.random.default_rng(seed)
    while True:
        yield from rng.choice(len(shares), 512, p=shares).tolist()


def run(*arguments, stdin=b""):
    """Run the installed command; give its status, output and messages."""
    done = subprocess.run(
        [COMMAND, *map(str, arguments)], input=stdin, capture_output=True, timeout=120
    )
    assert b"Traceback" not in done.stderr, done.stderr.decode()
    return done.returncode, done.stdout.decode(), done.stderr.decode()


def write(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def real_fields(folder):
    """Every field of the public logs, in file order."""
    for name in ("apache_logs.log", "auth.log", "nasa_19950801.tsv"):
        lines = (folder / name).read_text().splitlines()
        if name.startswith("nasa"):  # its terms of use rule out the study of hosts
            rows = [line.split("\t")[1:] for line in lines[1:]]
        else:
            rows = [line.split() for line in lines]
        for index in range(max(map(len, rows))):
            yield [row[index] for row in rows if index < len(row)]
    with gzip.open(folder / "zeek_weird.jsonl.gz") as file:
        records = [json.loads(line) for line in file]
    for name in dict.fromkeys(name for record in records for name in record):
        yield [record[name] for record in records if name in record]


def read_cora(folder):
    """Each citation's authors and title, and its cluster by the published pairs."""
    xml = (folder / "cora.xml").read_text(errors="replace")
    texts = {
        int(number): " ".join(re.findall(r"<(?:author|title)>([^<]*)", body))
        for number, body in re.findall(r'(?s)<NEWREFERENCE id="(\d+)">(.*?)</NEWREFERENCE>', xml)
    }
    clusters = {number: number for number in texts}
    for pair in (folder / "cora_gold.csv").read_text().split()[1:]:  # every pair of a cluster
        low, high = sorted(map(int, pair.split(";")))
        clusters[high] = min(clusters[high], low)
    return list(texts.values()), list(clusters.values())


def read_answers(folder):
    lines = (folder / "llm_answers_aime2025.jsonl").read_text().splitlines()
    return [[answer or None for answer, _ in json.loads(line)["all_answers"]] for line in lines]


class Counting:
    """An equality callback that counts its calls."""

    def __init__(self, same=lambda a, b: a == b):
        self.same, self.calls = same, 0

    def __call__(self, a, b):
        self.calls += 1
        return self.same(a, b)
