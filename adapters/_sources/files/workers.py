"""Shares an exact count among the cores.

Workers are plain child interpreters: forking is unsafe beside threads, and multiprocessing's
other ways would run the user's script again.
"""

import os
import pickle
import subprocess
import sys
from collections import Counter, deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import islice
from queue import SimpleQueue
from typing import Any, NamedTuple

from ..._records.raw import StoredFile
from ..._records.text import Text, naming
from .cells import line_end
from .counting import count_chunks

_PART = 16 << 20
_CHUNK = 1 << 19
_MOST_PROCESSES = 8
_BOOT = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"

Worker = subprocess.Popen[bytes]
Counted = tuple[list[Counter[Any]], bool]
"""Counts, and whether an encoding was guessed."""


class Part(NamedTuple):
    text: Text
    start: int
    stop: int

    def tally(self) -> Counted:
        """Count the lines that start in this range."""
        text, file = self.text, self.text.file
        if file is None:
            return [], False
        with naming(text.name), file.held():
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


def count_in_parallel(texts: Sequence[Text]) -> Generator[Counter[Any], None, None]:
    """Counts of the texts' parts, in order. This process counts any that a worker fails on."""
    parts = [
        Part(text, start, min(start + _PART, text.file.size))
        for text in texts
        if text.file
        for start in range(text.start, text.file.size, _PART)
    ]
    n_workers = min(_n_cores(), _MOST_PROCESSES, len(parts))
    idle: SimpleQueue[Worker | None] = SimpleQueue()

    def delegate(part: Part) -> Counted | None:
        worker = idle.get()
        try:
            return _ask(worker, part) if worker else None
        finally:
            idle.put(worker)

    with ThreadPoolExecutor(n_workers) as threads, ExitStack() as stack:
        for _ in range(n_workers):
            idle.put(_start(stack) if n_workers > 1 else None)
        futures = (threads.submit(delegate, part) for part in parts)
        flying = deque(islice(futures, 2 * n_workers))
        for part in parts:
            batches, guessed = flying.popleft().result() or part.tally()
            flying.extend(islice(futures, 1))
            part.text.clean.guessed |= guessed
            yield from batches


def serve() -> None:
    while True:  # until the parent closes the pipe, or kills it
        part: Part = pickle.load(sys.stdin.buffer)
        pickle.dump(part.tally(), sys.stdout.buffer)
        sys.stdout.buffer.flush()


def _start(stack: ExitStack) -> Worker | None:
    if getattr(sys, "frozen", False) or not sys.executable:
        return None
    try:
        worker = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOT, *map(str, sys.path)],
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # NumPy's idle threads spin
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        return None
    stack.callback(_stop, worker)
    return worker


def _stop(worker: Worker) -> None:
    with suppress(BrokenPipeError), worker:
        worker.kill()


def _ask(worker: Worker, part: Part) -> Counted | None:
    with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
        if worker.stdin and worker.stdout:
            pickle.dump(part, worker.stdin)
            worker.stdin.flush()
            counted: Counted = pickle.load(worker.stdout)
            return counted
    worker.kill()
    return None


def _n_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
