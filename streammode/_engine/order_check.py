"""Tests whether the rest of a batch contradicts a certificate, as happens when it is sorted."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from streammode._common.columns import Column
from streammode._common.keys import Key
from streammode._counters.misra_gries import MisraGriesCounter
from streammode._engine.sequential_test import SequentialTest

_N_RUNS = _RUN = 64
_SURPRISE = 20.0
"""In nats: independent events stray this far about once in a million batches."""


def rest_contradicts(test: SequentialTest, column: Column, key: Key, start: int) -> bool:
    """It reads a few runs of events, and so also sees those that a budget left uncounted."""
    question = test.question
    if question.compare is not None or callable(question.on):  # no call is made past the stop
        return False
    starts = range(start, len(column), max(_RUN, (len(column) - start) // _N_RUNS))
    try:
        runs = [Counter(map(key, column.events(n, n + _RUN))) for n in starts]
    except TypeError:  # a loop would have ignored these events too
        return False
    rest: Counter[Any] = Counter()
    for run in runs:
        del run[None]
        rest.update(run)
    verdict = test.criterion.verdict()
    later = MisraGriesCounter(replace(question, capacity=None, support=None))
    later.merge(rest)
    if not rest or not question.is_contradicted(verdict, later):
        return False
    counter = test.counter
    for value in [*verdict.values[:10], *(value for value, _ in rest.most_common(3))]:
        # Under a capacity, take the count nearest to what the rest suggests.
        least, most = counter.bounds(value)
        due = rest[value] * counter.total // rest.total()
        groups = [(min(max(due, least), most), counter.total), (rest[value], rest.total())]
        if _uneven(groups, [(run[value], run.total()) for run in runs]):
            return True
    return False


def _uneven(halves: Sequence[tuple[float, float]], runs: Sequence[tuple[float, float]]) -> bool:
    """Whether a value's (count, events) in any group is far from its share in both halves."""
    share = sum(n for n, _ in halves) / sum(total for _, total in halves)
    return any(
        sum(k * math.log(k / (total * p)) for k, p in ((n, share), (total - n, 1 - share)) if k)
        > _SURPRISE
        for n, total in (*halves, *runs)
    )
