"""Samples files until there is a certificate, or until an exact count would be cheaper."""

import math
import random
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from streammode import Result
from streammode._blocks.race import BlockRace
from streammode._blocks.summary import Summary
from streammode._question import Question
from streammode._race import Race
from streammode._result import Reason

from .._progress import State, report
from .cells import draw_cells
from .text import Text

_BLOCK_ROWS = 16
"""Larger cells need no fewer reads, and smaller ones no fewer lines."""

# Costs are in reads of a cell. They are fixed, not timed, so that a seed fixes the result.
_DRAWN_LINE = 4.0
_COUNTED_LINE = 0.1
_COUNTED_BYTE = 0.0001
_SHARE_OF_A_COUNT = 0.15
_LEAST_BUDGET = 20_000


class Budget:
    """How much sampling may cost before it gives way to an exact count."""

    def __init__(self, texts: Sequence[Text], *, insist: bool, timed: bool) -> None:
        sizes = [(text.file.size, text.line_length) for text in texts if text.file]
        count = sum(size * (_COUNTED_BYTE + _COUNTED_LINE / length) for size, length in sizes)
        self.reads = max(_LEAST_BUDGET, _SHARE_OF_A_COUNT * count) * (100 if insist else 1)
        # On a cold disk a read costs a hundred times more, and a count hardly more.
        seconds = 1 + sum(size for size, _ in sizes) / 1e9
        self.deadline = time.monotonic() + seconds if timed and not insist else math.inf

    def lift(self) -> None:
        self.reads = self.deadline = math.inf


def sample(
    texts: Sequence[Text], question: Question, rng: random.Random, budget: Budget, limit: int | None
) -> Result:
    """The sampled result, whose reason is "running" if the budget ran out first."""
    # Blocks take far fewer reads, but more lines, and only the default rule and hashing.
    lines_are_the_cost = any(x is not None for x in (limit, question.compare, question.on))
    if lines_are_the_cost or question.rule != "betting" or question.capacity:
        return _by_lines(texts, question, rng, budget, limit)
    return _by_blocks(texts, question, rng, budget)


def _by_lines(
    texts: Sequence[Text], question: Question, rng: random.Random, budget: Budget, limit: int | None
) -> Result:
    race = Race(question)
    n_read = 0

    def state(stop: Reason = "running") -> Result:
        return race.result(stop, "sampled")

    if limit == 0:
        return state("limit")
    for cell in _affordable(draw_cells(texts, 1, rng), budget, state):
        for event in cell:
            race.learn(event)
            n_read += 1
            if race.finished or n_read == limit:
                return state("limit")
    return state()


def _by_blocks(
    texts: Sequence[Text], question: Question, rng: random.Random, budget: Budget
) -> Result:
    race = BlockRace(question)

    def state() -> Result:
        return replace(race.result(), n_blocks=0)  # cells are our business, not the user's

    for cell in _affordable(draw_cells(texts, _BLOCK_ROWS, rng), budget, state):
        counts: dict[Any, int] = {}
        for value in cell:
            counts[value] = counts.get(value, 0) + 1
        n_skipped = counts.pop(None, 0)
        block = Summary(counts, 0, len(cell) - n_skipped, n_skipped)
        race.note(block)
        race.draw(block, _BLOCK_ROWS)
        if race.certified:
            break
    return state()


def _affordable(cells: Iterator[list[Any]], budget: Budget, state: State) -> Iterator[list[Any]]:
    """The cells in which a line starts, while the budget lasts."""
    n_lines = 0
    for n_reads, cell in enumerate(cells):
        if not n_reads % 256:
            report(state, "sampling")
            if n_reads + _DRAWN_LINE * n_lines > budget.reads or time.monotonic() > budget.deadline:
                return
        if cell:
            n_lines += len(cell)
            yield cell
