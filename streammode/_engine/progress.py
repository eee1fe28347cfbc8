"""Lets the command watch a run, without a public parameter on every adapter."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol

from streammode._common.result import Result

State = Callable[[], Result]
"""Gives the present result. It is called only if someone wants it."""


class Watcher(Protocol):
    def follow(self, state: State, activity: str) -> None: ...

    def tick(self) -> None: ...

    def read_as(self, words: str) -> None: ...


watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def unwatched() -> Iterator[None]:
    """For a run that is only a step of the one being watched."""
    token = watcher.set(None)
    try:
        yield
    finally:
        watcher.reset(token)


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
