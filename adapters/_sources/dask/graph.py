"""Computes a collection's partitions one by one, without redoing the work that they share."""

from collections import defaultdict, deque
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from typing import Any
from uuid import uuid4

import dask
from dask._task_spec import DataNode, Task, TaskRef, convert_legacy_graph

from ..cluster import in_order


class Partitions:
    """Holds each task's result, or its future, for as long as a task that needs it has not run."""

    def __init__(self, parts: Sequence[Any], client: Any) -> None:
        self._keys = [part.key for part in parts]
        graph = dict(parts[0].dask) if parts else {}
        self._tasks = graph | convert_legacy_graph(graph)  # which leaves out persisted futures
        self._get = dask.base.get_scheduler(scheduler=client) or dask.threaded.get
        owner = getattr(self._get, "__self__", None)
        self.client = owner if hasattr(owner, "submit") else None
        """The cluster that `compute()` would use, if any."""
        self._held: dict[Any, Any] = {}
        self._waiting: dict[Any, set[Any]] = {}
        self._done = set(range(len(parts)))
        self._ahead: dict[tuple[Any, int], Any] = {}
        """Futures not yet used. A count takes over those that a sample leaves."""

    def map(
        self, function: Callable[[Any], Any], indices: Iterable[int], name: Any
    ) -> Generator[Any, None, None]:
        """The function of each partition, in order. Functions of one `name` are the same."""
        if self.client is None:
            yield from (self._apply(function, index) for index in indices)
            return
        started: deque[int] = deque()

        def start(index: int) -> Any:
            started.append(index)
            if (name, index) not in self._ahead:
                self._ahead[name, index] = self._apply(function, index)
            return self._ahead[name, index]

        with closing(in_order(map(start, indices), self.client, cancel=False)) as results:
            for result in results:
                del self._ahead[name, started.popleft()]
                yield result

    def close(self) -> None:
        if self.client and self._ahead:
            self.client.cancel(list(self._ahead.values()))
        self._ahead, self._held = {}, {}

    def _apply(self, function: Callable[[Any], Any], index: int) -> Any:
        """The function of one partition: a future on a cluster, and else the result."""
        if index in self._done:
            self._start_pass()
        self._done.add(index)
        graph, inputs = self._upstream([self._keys[index]])
        self._waiting[self._keys[index]].discard(index)
        for key, task in graph.items():
            for needed in _needs(task):
                self._waiting[needed].discard(key)
        shared = [key for key in graph if self._waiting[key]]
        for key in inputs:
            held = self._held[key] if self._waiting[key] else self._held.pop(key)
            graph[key] = held if self.client else DataNode(key, held)
        last = f"streammode-{uuid4().hex}"
        graph[last] = Task(last, function, TaskRef(self._keys[index]))
        options = {"sync": False} if self.client else {}
        result, *kept = self._get(graph, [last, *shared], **options)
        self._held.update(zip(shared, kept, strict=True))
        return result

    def _start_pass(self) -> None:
        self._done = set()
        self._waiting = defaultdict(set)
        for index, key in enumerate(self._keys):
            self._waiting[key].add(index)
        for key, task in self._upstream(self._keys)[0].items():
            for needed in _needs(task):
                self._waiting[needed].add(key)

    def _upstream(self, keys: Sequence[Any]) -> tuple[dict[Any, Any], set[Any]]:
        """The tasks that must run to give these keys, and the held results that they start from."""
        graph, inputs, stack = {}, set(), list(keys)
        while stack:
            key = stack.pop()
            if key in self._held:
                inputs.add(key)
            elif key not in graph:
                graph[key] = self._tasks[key]
                stack += _needs(graph[key])
        return graph, inputs


def _needs(task: Any) -> Iterable[Any]:
    return getattr(task, "dependencies", ())
