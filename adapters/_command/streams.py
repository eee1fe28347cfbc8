"""Prepares the standard streams, any of which may be closed, full or without a reader."""

import io
import os
import sys
from typing import Any


class _BestEffort(io.FileIO):
    """Standard error. An explanation that cannot be written must not cost the answer."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data) or len(data)
        except OSError:
            return len(data)


def prepare_streams() -> None:
    for descriptor, stream in enumerate([sys.stdin, sys.stdout, sys.stderr]):
        if stream is None:  # or a file that is opened later would take its descriptor
            discard(descriptor)
    if sys.stderr is sys.__stderr__ and (sys.stderr is None or not sys.stderr.isatty()):
        raw, encoding = _BestEffort(2, "w", closefd=False), getattr(sys.stderr, "encoding", None)
        sys.stderr = io.TextIOWrapper(raw, encoding, write_through=True)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def discard(descriptor: int) -> None:
    """Point a descriptor at the null device, so that Python's flush at exit cannot fail."""
    null = os.open(os.devnull, os.O_RDWR)
    if null != descriptor:
        os.dup2(null, descriptor)
        os.close(null)


def write_last(text: str) -> None:
    """Write to standard output if that can be done, and leave nothing in its buffer."""
    try:
        if sys.stdout is not None:
            print(text, end="", flush=True)
    except OSError:
        discard(1)
