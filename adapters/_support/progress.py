"""INTERIM: use report and tick from streammode._engine."""

from collections.abc import Iterable, Iterator

from streammode._engine import State as State
from streammode._engine import report as report
from streammode._engine import watcher as watcher


def reporting(chunks: Iterable[bytes], state: State, activity: str) -> Iterator[bytes]:
    for chunk in chunks:
        report(state, activity)
        yield chunk
