"""Lets the command watch a run, without a public parameter on every adapter."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol

from streammode._common.result import Result

State = Callable[[], Result]
"""Gives the present result. It is called only if someone wants it."""


class Watcher(Protocol):
    """Shows the progress of a run, and its latest result when the user interrupts it."""

    def follow(self, state: State, activity: str) -> None: ...

    def tick(self) -> None: ...

    def read_as(self, words: str) -> None: ...

    def follow_transfer(self, describe: Callable[[], str]) -> None: ...


watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def unwatched() -> Iterator[None]:
    """For a run that is only a step of the one being watched."""
    token = watcher.set(None)
    try:
        yield
    finally:
        watcher.reset(token)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Make Ctrl-C wait for a short update, during which the reported result is not valid."""
    if watcher.get() is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    handler = signal.signal(signal.SIGINT, lambda number, _: received.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if received:
            signal.raise_signal(signal.SIGINT)


def report(state: State, activity: str) -> None:
    """Say what runs from now on."""
    if watching := watcher.get():
        watching.follow(state, activity)
        watching.tick()


def tick() -> None:
    """Give the watcher a turn. Whatever reads or waits calls this several times a second."""
    if watching := watcher.get():
        watching.tick()


def read_as(words: str) -> None:
    """Say in a few words how the data is being read, such as "JSON behind a CRI prefix"."""
    if watching := watcher.get():
        watching.read_as(words)


def report_transfer(describe: Callable[[], str]) -> None:
    """Say that remote data is listed and fetched from now on, and how to tell the progress."""
    if watching := watcher.get():
        watching.follow_transfer(describe)
