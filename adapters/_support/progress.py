"""Lets the command watch a run, without a public parameter on every adapter."""

from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar

from streammode import Result

State = Callable[[], Result]
"""Gives the present result. It is called only if someone wants it."""

watcher: ContextVar[Callable[[State, str], None] | None] = ContextVar("watcher", default=None)


def report(state: State, activity: str = "") -> None:
    if watch := watcher.get():
        watch(state, activity)


def reporting(chunks: Iterable[bytes], state: State, activity: str) -> Iterator[bytes]:
    for chunk in chunks:
        report(state, activity)
        yield chunk
