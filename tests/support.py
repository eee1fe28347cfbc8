"""Helpers that several test modules share."""

import subprocess
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parent.parent
COMMAND = str(Path(sys.executable).with_name("streammode"))

P1 = [0.5, 0.25, 0.25]
P2 = [0.4, 0.2, 0.2, 0.2]
P3 = [0.2] + [0.1] * 8
U3 = [0.3, 0.092] + [0.608 / 5118] * 5118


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


class Counting:
    """An equality callback that counts its calls."""

    def __init__(self, same=lambda a, b: a == b):
        self.same, self.calls = same, 0

    def __call__(self, a, b):
        self.calls += 1
        return self.same(a, b)
