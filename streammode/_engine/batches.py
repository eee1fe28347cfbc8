"""Feeds a sequential test many events at once, and stops at the same event as a loop would."""

from collections.abc import Iterable, Sequence
from itertools import filterfalse
from typing import Any

from streammode._common.columns import Column, as_events
from streammode._common.keys import PLAIN_TYPES, Key, clean, make_key, whole_event
from streammode._counters.exact import ExactCounter
from streammode._engine.order_check import check_rest
from streammode._engine.sequential_test import SequentialTest
from streammode._questions import Question

_MIN_RUN = 256
_MAX_RUN = 1 << 20


def learn_batch(test: SequentialTest, events: Iterable[Any]) -> None:
    column = as_events(events)
    if test.finished:
        return
    if not isinstance(column, Column):
        _one_by_one(test, events, test.key)
        return
    column, key = _narrow(column, test.question)
    watched = test.guard or test.question.budget
    if isinstance(test.counter, ExactCounter) and not watched and key in (clean, whole_event):
        n_read = _in_runs(test, test.counter, column, key)
    else:
        n_read = _one_by_one(test, column, key)
    if test.certified:
        check_rest(test, column, key, n_read)


def _narrow(column: Column, question: Question) -> tuple[Column, Key]:
    """The one column of a frame that the question needs, if so, and the key for its events."""
    on = question.on
    if isinstance(on, str) or (on is None and question.compare is None):
        field = column.field(on)
        if field is not None:
            return field, clean
    return column, make_key(question)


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
        length = min(length, len(column) - start, 2 * test.criterion.pause() or _MAX_RUN)
        coded = _encode(column, key, start, start + length) if length >= _MIN_RUN else None
        n_safe = test.criterion.safe_batch_length(*coded) if coded else 0
        if coded and n_safe and _merge(counter, coded[0][:n_safe], coded[1]):
            test.check()
            start += n_safe
            length = max(8 * n_safe, _MIN_RUN) if n_safe >= length // 8 else 0
        else:
            start += _one_by_one(test, column.events(start, start + _MIN_RUN), key)
            length = 64 * _MIN_RUN
    return start


def _encode(column: Column, key: Key, start: int, stop: int) -> tuple[Any, Sequence[Any]] | None:
    """Events as an array of codes and the distinct values that those index, if they can be."""
    import numpy as np

    try:
        codes, events = column.encode(start, stop)
        if PLAIN_TYPES.issuperset(map(type, events)):
            return codes, events
        new_codes: dict[Any, int] = {}
        recoded = [new_codes.setdefault(key(event), len(new_codes)) for event in events]
    except TypeError:  # one by one, the error comes at its own event
        return None
    return np.array(recoded)[codes], list(new_codes)


def _merge(counter: ExactCounter, codes: Any, values: Sequence[Any]) -> bool:
    import numpy as np

    counts = np.bincount(codes)
    order = np.flatnonzero(counts).tolist()
    if new := set(filterfalse(counter.known.__contains__, map(values.__getitem__, order))) - {None}:
        if len(counter.known) + len(new) > (counter.question.support or np.inf):
            return False
        first = np.full(len(counts), len(codes))
        np.minimum.at(first, codes, np.arange(len(codes)))
        order.sort(key=first.tolist().__getitem__)
    batch = dict(zip(map(values.__getitem__, order), counts[order].tolist(), strict=True))
    counter.excluded.n_skipped += batch.pop(None, 0)
    counter.merge(batch)
    return True
