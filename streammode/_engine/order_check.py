"""Warns if the rest of a batch contradicts a certificate, as happens when it is sorted."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from streammode._common.columns import Column
from streammode._common.keys import Key
from streammode._common.warnings import warn
from streammode._engine.sequential_test import SequentialTest

_N_RUNS = _RUN = 64
_SURPRISE = 20.0
"""In nats: independent events stray this far about once in a million batches."""


def check_rest(test: SequentialTest, column: Column, key: Key, start: int) -> None:
    question = test.question
    if question.compare is not None or callable(question.on):  # no call is made past the stop
        return
    starts = range(start, len(column), max(_RUN, (len(column) - start) // _N_RUNS))
    try:
        runs = [Counter(map(key, column.events(n, n + _RUN))) for n in starts]
    except TypeError:  # a loop would have ignored these events too
        return
    rest: Counter[Any] = Counter()
    for run in runs:
        del run[None]
        rest.update(run)
    verdict = test.criterion.verdict()
    if not rest or question.is_consistent_with(verdict, rest):
        return
    counter = test.counter
    before = dict(counter.counts())
    for value in [*verdict.values[:10], *(value for value, _ in rest.most_common(3))]:
        # Under a capacity, take the count nearest to what the rest suggests.
        least, due = before.get(value, 0), rest[value] * counter.total // rest.total()
        most = least + (counter.missed(value) if least else counter.max_error)
        groups = [(min(max(due, least), most), counter.total), (rest[value], rest.total())]
        if _uneven(groups, [(run[value], run.total()) for run in runs]):
            warn(
                f"the answer was certified after {start:,} events of this batch, but the rest "
                "contradict it, so they are not in random order: use streammode.adapters.certify"
            )
            return


def _uneven(halves: Sequence[tuple[float, float]], runs: Sequence[tuple[float, float]]) -> bool:
    """Whether a value's (count, events) in any group is far from its share in both halves."""
    share = sum(n for n, _ in halves) / sum(total for _, total in halves)
    return any(
        sum(k * math.log(k / (total * p)) for k, p in ((n, share), (total - n, 1 - share)) if k)
        > _SURPRISE
        for n, total in (*halves, *runs)
    )
