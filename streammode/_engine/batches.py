"""Feeds a sequential test many events at once, with the same outcome as a loop would have."""

from collections.abc import Iterable, Iterator, Sequence, Set, ValuesView
from itertools import filterfalse, repeat
from typing import Any

from streammode._common.columns import Column, as_events
from streammode._common.keys import Key, clean, whole_event
from streammode._counters.columnar import MAX_RUN, encode
from streammode._counters.exact import ExactCounter
from streammode._engine.order_check import rest_contradicts
from streammode._engine.refutable_test import RefutableTest
from streammode._engine.sequential_test import SequentialTest

_MIN_RUN = 256


def learn_batch(
    test: SequentialTest, events: Iterable[Any], weights: Iterator[float] | None = None
) -> None:
    """Learn the events. A stream may be endless or costly, so it is left at the certificate."""
    events = as_events(events)
    if isinstance(events, Column) and weights is None:
        _learn_column(test, events)
    else:
        is_stored = isinstance(events, Column | Sequence | Set | ValuesView)
        pairs = zip(events, weights or repeat(1), strict=False)
        while (test.counting if is_stored else not test.finished) and (pair := next(pairs, None)):
            test.learn(*pair)
    test.field_check.finish()
    if isinstance(test, RefutableTest):
        test.check_refutation()


def _learn_column(test: SequentialTest, whole: Column) -> None:
    column, key = _narrow(test, whole)
    is_plain = key in (clean, whole_event)
    was_finished, start = test.finished, 0
    if not was_finished and not test.unchecked_counter():
        watched = test.guard or test.question.budget or test.thinning
        if isinstance(test.counter, ExactCounter) and is_plain and not watched:
            start = _in_runs(test, test.counter, column, key)
        else:
            start = _one_by_one(test, column, key)
    if start == len(column):
        return
    _count_rest(test, column, key, start)
    if was_finished or not isinstance(test, RefutableTest) or not test.certified:
        return
    if rest_contradicts(test, column, key, start):
        test.warn(
            f"the answer was certified after {start:,} events of this batch, but the rest "
            "contradict it"
        )


def _narrow(test: SequentialTest, column: Column) -> tuple[Column, Key]:
    """The one column of a frame that the question needs, if so, and the key for its events."""
    on = test.question.on
    if isinstance(on, str) or (on is None and test.question.compare is None):
        field = column.field(on)
        if field is not None:
            test.field_check.unseen = []
            return field, clean
    return column, test.key if on is None else test.outcome


def _one_by_one(test: SequentialTest, events: Iterable[Any], key: Key) -> int:
    n_read = 0
    for event in events:
        test.add(key(event))
        n_read += 1
        if test.finished:
            break
    return n_read


def _in_runs(test: SequentialTest, counter: ExactCounter, column: Column, key: Key) -> int:
    """Add ever longer runs of events at once. Near a possible stop, add them one by one."""
    start, length = 0, 0
    while start < len(column) and not test.finished:
        length = min(length, len(column) - start, 2 * test.criterion.pause() or MAX_RUN)
        coded = encode(column, key, start, start + length) if length >= _MIN_RUN else None
        n_safe = test.criterion.safe_batch_length(*coded) if coded else 0
        if coded and n_safe and _merge(counter, coded[0][:n_safe], coded[1]):
            test.check()
            start += n_safe
            length = max(8 * n_safe, _MIN_RUN) if n_safe >= length // 8 else 0
        else:
            start += _one_by_one(test, column.events(start, start + _MIN_RUN), key)
            length = 64 * _MIN_RUN
    return start


def _count_rest(test: SequentialTest, column: Column, key: Key, start: int) -> None:
    """Count the events from `start` on, none of which can stop the test."""
    for first in range(start, len(column), MAX_RUN):
        counter, stop = test.unchecked_counter(), min(first + MAX_RUN, len(column))
        if counter and key in (clean, whole_event) and stop - first >= _MIN_RUN:
            coded = encode(column, key, first, stop)
            if coded and _merge(counter, *coded):
                continue
        for event in column.between(first, stop):
            if not test.counting:
                return
            test.learn(event, key=key)


def _merge(counter: ExactCounter, codes: Any, values: Sequence[Any]) -> bool:
    """Add coded events, unless they pass the support or the capacity, where order matters."""
    import numpy as np

    counts = np.bincount(codes)
    order = np.flatnonzero(counts).tolist()
    if new := set(filterfalse(counter.known.__contains__, map(values.__getitem__, order))) - {None}:
        limits = counter.question.support, counter.question.capacity
        if any(limit and len(counter.known) + len(new) > limit for limit in limits):
            return False
        first = np.full(len(counts), len(codes))
        np.minimum.at(first, codes, np.arange(len(codes)))
        order.sort(key=first.tolist().__getitem__)
    batch = dict(zip(map(values.__getitem__, order), counts[order].tolist(), strict=True))
    counter.excluded.n_skipped += batch.pop(None, 0)
    counter.merge(batch)
    return True
