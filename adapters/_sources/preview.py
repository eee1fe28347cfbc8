"""Takes a few records of any stored source, at random where that can be done."""

import math
import random
from contextlib import closing, suppress
from itertools import islice
from typing import Any, Literal, NamedTuple

from streammode._common import FILTERED
from streammode._engine import Blocks, CannotSample, SamplingUnits, Source, Summary, Truncation

_MAX_DRAWS, _MAX_BLOCKS = 1_000_000, 200


class Preview(NamedTuple):
    """The outcomes of some records, and which records those are."""

    outcomes: list[Any]
    read: Literal["all", "random", "blocks", "first"]


def preview_of(source: Source, n: int, rng: random.Random) -> Preview:
    """At most `n` outcomes, by the ways of reading that every source offers."""
    if isinstance(source, Blocks):
        return _of_blocks(source, n, rng)
    units = source.sampling_units(single=False)
    if units and source.longer_than(n):
        with suppress(CannotSample):
            if outcomes := _drawn_outcomes(units, n, rng):
                return Preview(outcomes, "random")
    first = list(islice(source.outcomes(), n + 1))
    return Preview(first[:n], "first" if len(first) > n else "all")


def _drawn_outcomes(units: SamplingUnits, n: int, rng: random.Random) -> list[Any]:
    """The outcomes of `n` records that are drawn with replacement, or fewer if they are sparse."""
    outcomes: list[Any] = []
    n_drawn, each = 0, units.size * units.fill
    while len(outcomes) < n and n_drawn < _MAX_DRAWS:
        n_more = min(math.ceil((n - len(outcomes)) / each) + 1, _MAX_DRAWS // 10)
        drawn = [outcome for unit in units.draw(n_more, rng) for outcome in unit]
        outcomes += rng.sample(drawn, min(len(drawn), n - len(outcomes)))
        n_drawn += max(n_more, 1000)
    return outcomes


def random_blocks(n_blocks: int, n_wanted: int, rng: random.Random) -> list[int]:
    return rng.sample(range(n_blocks), min(n_blocks, n_wanted))


def _of_blocks(source: Blocks, n: int, rng: random.Random) -> Preview:
    outcomes: list[Any] = []
    order, n_read = random_blocks(len(source.sizes), _MAX_BLOCKS, rng), 0
    with closing(source.read(order, Truncation())) as summaries:
        for summary in summaries:
            n_read += 1
            outcomes += outcomes_of(summary)
            if len(outcomes) > n:
                return Preview(rng.sample(outcomes, n), "blocks")
    return Preview(outcomes, "all" if n_read == len(source.sizes) else "blocks")


def outcomes_of(summary: Summary) -> list[Any]:
    values = [value for value, n in summary.counts.items() for _ in range(int(n))]
    return values + [None] * summary.excluded.n_skipped + [FILTERED] * summary.excluded.n_filtered
