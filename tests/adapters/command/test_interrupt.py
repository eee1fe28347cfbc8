"""What the command prints after Ctrl-C is as valid as what it prints at any other time."""

import json
import subprocess
import sys

from tests.support import write

# Runs the command once for each moment, and sends Ctrl-C just before that many blocks are added.
INTERRUPT_AT_EACH = """
import itertools, signal, sys
from streammode._questions.block_bounds import BlockBounds
from streammode.adapters._command import main

add = BlockBounds.add
for moment in range(2000, 8000, 750):
    calls = itertools.count()
    def interrupting(*arguments):
        if next(calls) == moment:
            signal.raise_signal(signal.SIGINT)
        add(*arguments)
    BlockBounds.add = interrupting
    main(sys.argv[1:])
"""


def test_intervals_hold_when_ctrl_c_comes_inside_a_batch(tmp_path):
    """A batch is read in file order, and the file is sorted, so a part of a batch is biased."""
    pages = ["/top"] * 100_000 + [f"/{n % 3001}" for n in range(100_000)]
    path = write(tmp_path / "sorted.log", "".join(f"{page} x\n" for page in pages))
    options = [
        "-f",
        "1",
        "--table",
        "1",
        "--precision",
        "0.004",
        "--method",
        "sample",
        "--seed",
        "1",
        "--json",
    ]
    done = subprocess.run(
        [sys.executable, "-c", INTERRUPT_AT_EACH, path, *options], capture_output=True, text=True
    )
    results = [json.loads(line) for line in done.stdout.splitlines()]
    assert [result["reason"] for result in results] == ["interrupted"] * 8, done.stderr
    for result in results:
        (row,) = result["table"]
        assert row["low"] <= 0.5 <= row["high"]
