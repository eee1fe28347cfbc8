"""Times rivals in turn, so that a noisy spell of the machine falls on all of them."""

import re
import subprocess
import sys
import time
from statistics import median


def medians(jobs, rounds, before=lambda: None):
    """The median seconds of each named job."""
    seconds = {name: [] for name in jobs}
    for _ in range(rounds):
        for name, job in jobs.items():
            before()
            start = time.perf_counter()
            job()
            seconds[name].append(time.perf_counter() - start)
    return {name: median(times) for name, times in seconds.items()}


def peak_megabytes(code):
    """The most memory that a fresh interpreter holds while it runs the code. Linux only."""
    report = "\nprint(open('/proc/self/status').read())"
    done = subprocess.run([sys.executable, "-c", code + report], capture_output=True, check=True)
    return int(re.search(rb"VmHWM:\s*(\d+)", done.stdout)[1]) * 1024 / 1e6


def expect(answer, right):
    if answer != right:
        raise RuntimeError(f"got {answer!r}, not {right!r}: a wrong answer's time is no figure")
