"""Fuzz for some seconds, from a seed or a random one. `make fuzz` adds the sanitizers."""

import random
import sys
import tempfile
import time
from itertools import count
from pathlib import Path

from streammode.adapters import _scanner
from tests.fuzz import differences, regexes, rows, weights

CHECKS = [differences.check] * 4 + [rows.check] * 4 + [regexes.check, weights.check]


def main(seconds="60", first=None):
    if not _scanner.compiled:
        return "the scanner is not built"
    first = int(first or random.randrange(10**9))
    deadline = time.monotonic() + float(seconds)
    print(f"fuzzing from seed {first}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        for seed in count(first):
            try:
                CHECKS[seed % len(CHECKS)](random.Random(seed), Path(folder))
            except BaseException:
                print(f"seed {seed} fails")
                raise
            if time.monotonic() > deadline:
                break
    print(f"{seed - first + 1:,} random cases were read alike")
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
