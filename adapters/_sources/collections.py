"""Events held in memory, in any order."""

import random
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from streammode import Result
from streammode._basics.checks import require
from streammode._basics.columns import Column, as_column
from streammode._basics.keys import Key, clean, whole_event
from streammode._basics.terms import Question
from streammode._engine.batches import count_values, narrow
from streammode._engine.census import Census
from streammode._engine.race import Race
from streammode._engine.sorting import Sorting
from streammode._estimators.leaders import Estimator
from streammode._tallies.bins import Bins
from streammode._tallies.judge import Judge

from .._support.arguments import check_limit, make_rng, stored_question

_SMALL = 10_000
_RUN = 1 << 18


def certify_collection(
    sequence: Collection[Any],
    estimator: Estimator | None = None,
    *,
    seed: int | None = None,
    limit: int | None = None,
) -> Result:
    """The answer for a list, an array, a series or a frame's rows, whatever their order.

    A small collection, or a race too close for sampling to pay, is counted exactly. With
    `compare` even a small one is sampled, and no event is asked about twice.

    Parameters
    ----------
    sequence
        The events.
    estimator
        States the question, and is not changed.
    seed
        Makes the draws repeatable.
    limit
        Draw at most this many events, skipped ones included.

    Examples
    --------
    >>> result = certify_collection(["a"] * 20_000 + ["b"] * 80_000, seed=1)
    >>> result.value, result.basis
    ('b', 'sampled')
    """
    check_limit(limit)
    column = as_column(sequence)
    if column is None:
        rule = "a list, an array or a frame (for an iterator, use certify_stream)"
        require(isinstance(sequence, Collection), "sequence", rule, type(sequence))
        column = Column(sequence if isinstance(sequence, Sequence) else list(sequence))
    return certify_column(column, stored_question(estimator), make_rng(seed), limit)


def certify_column(
    column: Column,
    question: Question,
    rng: random.Random,
    limit: int | None,
    *,
    draw: bool = True,
    judge: Judge | None = None,
) -> Result:
    """`judge` carries on from earlier calls, which count towards the cap and the noise's delta."""
    column, key = narrow(column, question)
    race = Race(question)
    race.key = key
    size = len(column)
    sorting = None
    if isinstance(race.tally, Bins):
        race.tally.judge = judge or race.tally.judge
        sorting = Sorting(race, race.tally, column)
    if limit is not None and limit < size:
        budget = limit
    elif not draw or not size:
        budget = 0
    elif sorting:  # by then nearly all are placed, and a repeat costs time but no call
        budget = max(3 * size, 1000) if limit is None else min(max(3 * size, 1000), limit)
    else:
        budget = 0 if size <= _SMALL else size // 4
    for index in _draws(size, budget, rng):
        if sorting:
            sorting.draw(index)
        else:
            race.learn(column[index])
        if race.finished:
            break
    if race.finished or (limit is not None and limit < size):
        return race.result("limit", "sampled")
    return sorting.count_all() if sorting else _count(column, key, question)


def _draws(size: int, n: int, rng: random.Random) -> Iterator[int]:
    return (rng.randrange(size) for _ in range(n))


def _count(column: Column, key: Key, question: Question) -> Result:
    census = Census(question)
    for start in range(0, len(column), _RUN):
        stop = start + _RUN
        counts = count_values(column, key, start, stop) if key in (clean, whole_event) else None
        if counts is None:
            census.add_values(map(key, column.events(start, stop)))
        else:
            census.add(counts)
    return census.result()
