"""Shares an exact count among the cores.

Workers are plain child interpreters: forking is unsafe beside threads, and multiprocessing's
other ways would run the user's script again.
"""

import os
import pickle
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Any, NamedTuple

from .cells import line_end
from .counting import count_chunks
from .raw import StoredFile
from .text import Text, naming

_PART = 16 << 20
_CHUNK = 1 << 19
_MOST_PROCESSES = 8
_BOOT = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import serve; serve()"
)


class Part(NamedTuple):
    text: Text
    start: int
    stop: int

    def tally(self) -> tuple[list[Counter[Any]], bool]:
        """Counts of the lines that start in this range, and whether an encoding was guessed."""
        text, file = self.text, self.text.file
        if file is None:
            return [], False
        with naming(text.name):
            start = self.start if self.start == text.start else line_end(file, self.start - 1)
            chunks = _line_chunks(file, start, self.stop)
            return list(count_chunks(text, map(text.clean, chunks))), text.clean.guessed


def _line_chunks(file: StoredFile, start: int, stop: int) -> Iterator[bytes]:
    """The lines that start in a range. Finding each chunk's end first spares a copy."""
    bytes(_PART)  # once it has freed this much, glibc stops remapping each chunk's pages
    while start < stop:
        end = line_end(file, min(start + _CHUNK, stop) - 1)
        yield file.read(start, end - start)
        start = end


def count_in_parallel(texts: Sequence[Text]) -> Iterator[Counter[Any]]:
    """Counts of the texts' parts, in order. This process does its share, and any that fails."""
    parts = [
        Part(text, start, min(start + _PART, text.file.size))
        for text in texts
        if text.file
        for start in range(text.start, text.file.size, _PART)
    ]
    n_processes = min(_n_cores(), _MOST_PROCESSES, len(parts))
    with ExitStack() as stack:
        workers = [None, *(_start(parts[n::n_processes], stack) for n in range(1, n_processes))]
        for index, part in enumerate(parts):
            batches, guessed = _receive(workers[index % n_processes]) or part.tally()
            part.text.clean.guessed |= guessed
            yield from batches


def serve() -> None:
    parts: list[Part] = pickle.load(sys.stdin.buffer)
    for part in parts:
        pickle.dump(part.tally(), sys.stdout.buffer)
        sys.stdout.buffer.flush()


def _start(parts: list[Part], stack: ExitStack) -> subprocess.Popen[bytes] | None:
    if getattr(sys, "frozen", False) or not sys.executable:
        return None
    try:
        worker = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOT],
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # NumPy's idle threads spin
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        stack.enter_context(worker)
        stack.callback(worker.kill)
        if worker.stdin:
            with worker.stdin:
                worker.stdin.write(pickle.dumps(sys.path) + pickle.dumps(parts))
    except OSError:
        return None
    return worker


def _receive(worker: subprocess.Popen[bytes] | None) -> tuple[list[Counter[Any]], bool] | None:
    if worker is None or worker.stdout is None:
        return None
    try:
        counted: tuple[list[Counter[Any]], bool] = pickle.load(worker.stdout)
    except (EOFError, pickle.UnpicklingError):
        worker.kill()
        worker.stdout = None
        return None
    return counted


def _n_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
