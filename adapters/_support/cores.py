"""How many threads are worth starting."""

import os

_MAX_THREADS = 8


def usable_cores() -> int:
    n_cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(n_cores or 1, _MAX_THREADS)
