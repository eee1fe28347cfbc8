"""Samples files until there is a certificate, or until an exact count would be cheaper."""

import math
import random
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from streammode import Result
from streammode._basics.result import Reason
from streammode._basics.terms import Question
from streammode._engine.block_race import BlockRace
from streammode._engine.race import Race
from streammode._tallies.summary import Cut

from ..._records.text import Text
from ..._support.progress import State, report
from .cells import Cells

_FEWEST_ROWS, _MOST_ROWS = 4, 16
"""Smaller cells need no fewer lines, and larger ones no fewer reads."""
_FEWEST_READS, _MOST_READS = 16, 2048
_GROWTH = 0.1

# Costs are in reads of a cell. They are fixed, not timed, so that a seed fixes the result.
_DRAWN_LINE = 10.0
_COUNTED_LINE = 0.2
_COUNTED_BYTE = 0.0002
_SHARE_OF_A_COUNT = 0.1
_LEAST_BUDGET = 40_000
_OVERTIME = 4
"""How many budgets a race may spend while it looks about to end."""


class Budget:
    """How much sampling may cost before it gives way to an exact count."""

    def __init__(self, texts: Sequence[Text], *, insist: bool, timed: bool) -> None:
        sizes = [(text.file.size * text.format.slowness, text) for text in texts if text.file]
        count = sum(size * (_COUNTED_BYTE + _COUNTED_LINE / t.line_length) for size, t in sizes)
        self._reads = max(_LEAST_BUDGET, _SHARE_OF_A_COUNT * count) * (100 if insist else 1)
        # On a cold disk a read costs a hundred times more, and a count hardly more.
        seconds = 1 + sum(size for size, _ in sizes) / 1e9
        self._deadline = time.monotonic() + seconds if timed and not insist else math.inf
        self._next_look = self._reads

    def lift(self) -> None:
        self._next_look = self._deadline = math.inf

    def allows(self, cost: float, state: State) -> bool:
        if cost > self._next_look:
            self._next_look = cost + self._reads / 2
            if cost > _OVERTIME * self._reads or not _pulling_away(state()):
                return False
        return time.monotonic() < self._deadline


def _pulling_away(result: Result) -> bool:
    counts = [count for _, count in result.leaders[len(result.values) - 1 :]]
    lead, rival = [*counts, 0, 0][:2]
    return lead - rival > 2 * math.sqrt(lead + rival)


def sample(
    texts: Sequence[Text], race: Race, rng: random.Random, budget: Budget, limit: int | None
) -> Result:
    """The sampled result, whose reason is "running" if the budget ran out first."""
    question = race.question
    # Blocks take far fewer reads, but more lines, and only the default rule and hashing.
    lines_are_the_cost = any(x is not None for x in (limit, question.compare, question.on))
    if lines_are_the_cost or question.rule != "betting" or question.capacity:
        return _by_lines(texts, race, rng, budget, limit)
    return _by_blocks(texts, question, rng, budget)


def _by_lines(
    texts: Sequence[Text], race: Race, rng: random.Random, budget: Budget, limit: int | None
) -> Result:
    n_read = 0

    def state(stop: Reason = "running") -> Result:
        return race.result(stop, "sampled")

    if limit == 0:
        return state("limit")
    for batch in _batches(texts, 1, rng, budget, state):
        rng.shuffle(batch)  # the race may stop anywhere in it
        for event in chain.from_iterable(batch):
            race.learn(event)
            n_read += 1
            if race.finished or n_read == limit:
                return state("limit")
    return state()


def _by_blocks(
    texts: Sequence[Text], question: Question, rng: random.Random, budget: Budget
) -> Result:
    race = BlockRace(question)
    # About a quarter of a line, where reads and lines cost alike.
    quarter = min(text.line_length / text.format.width for text in texts) / 4
    rows = min(max(round(quarter), _FEWEST_ROWS), _MOST_ROWS)

    def state() -> Result:
        return replace(race.result(), n_blocks=0)  # cells are our business, not the user's

    for batch in _batches(texts, rows, rng, budget, state):
        for cell, times in Counter(batch).items():
            block = Cut().summarise(Counter(cell))
            race.note(block, times)
            race.draw(block, rows, times)
        race.look()  # never inside a batch, which is not in the order drawn
        if race.certified:
            break
    return state()


def _batches(
    texts: Sequence[Text], rows: int, rng: random.Random, budget: Budget, state: State
) -> Iterator[list[tuple[Any, ...]]]:
    """Cells in batches that grow, while the budget lasts."""
    cells = Cells(texts, rows)
    n_reads = n_lines = 0
    while budget.allows(n_reads + _DRAWN_LINE * n_lines, state):
        size = max(_FEWEST_READS, min(int(_GROWTH * n_reads), _MOST_READS))
        batch = cells.draw(size, rng)
        n_reads += size
        n_lines += sum(map(len, batch))
        report(state, "sampling")
        yield batch
