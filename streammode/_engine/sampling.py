"""Draws blocks until there is a certificate, or until counting them all is the better way."""

import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import accumulate, islice, tee

from streammode._basics.errors import ParameterError
from streammode._basics.result import Result
from streammode._engine.block_race import BlockRace
from streammode._engine.exact import count_exactly
from streammode._questions import Question
from streammode._tallies.summary import Cut, Read, Summary

_SUMMARY_SIZE = 1000
_FEW_BLOCKS = 16
_FEW_ROWS = 10_000


def require_blocks(question: Question) -> None:
    if question.compare is not None:
        raise ParameterError(
            "blocks are counted by hashing, so compare cannot be used: pass the rows to "
            "certify_collection"
        )
    if question.rule != "betting":
        raise ParameterError(f"rule={question.rule!r} has no proof for blocks: use rule='betting'")


def will_sample(sizes: Sequence[int], method: str) -> bool:
    large = len(sizes) > _FEW_BLOCKS and sum(sizes) > _FEW_ROWS
    return bool(sizes) and (method == "sample" or (method == "auto" and large))


def certify_blocks(
    sizes: Sequence[int],
    read: Read,
    question: Question,
    *,
    method: str,
    rng: random.Random,
    patience: float = 1.0,
    report: Callable[[Callable[[], Result]], None] = lambda state: None,
) -> Result:
    """The answer for blocks of at most `sizes` rows, each above 0.

    Under "auto" the draws end after `patience` times the number of blocks; under "sample", once
    every block has been read.
    """
    race = BlockRace(question)
    summaries: dict[int, Summary] = {}
    cut = Cut(largest=_SUMMARY_SIZE + 4 * question.depth)

    def note(block: Summary) -> None:
        race.note(block)
        report(race.result)

    if will_sample(sizes, method):
        # Very small blocks might never be drawn, so even "sample" has an end.
        budget = patience * len(sizes) if method == "auto" else 20 * len(sizes)
        draws, ahead = tee(islice(_draws(sizes, rng), int(budget)))
        with closing(read(_first_times(ahead), cut)) as fresh:
            for index in draws:
                if index not in summaries:
                    summaries[index] = next(fresh)
                    note(summaries[index])
                if len(summaries) == len(sizes):
                    break
                race.draw(summaries[index], sizes[index])
                race.look()
                if race.certified:
                    return race.result()
    unread = [index for index in range(len(sizes)) if index not in summaries]
    with closing(read(unread, cut)) as fresh:
        for index, block in zip(unread, fresh, strict=True):
            note(block)
            if block.rest:
                summaries[index] = block
    cut_short = {index: block for index, block in sorted(summaries.items()) if block.rest}
    return count_exactly(race, cut_short, read)


def _draws(sizes: Sequence[int], rng: random.Random) -> Iterator[int]:
    ends = list(accumulate(sizes))
    while True:
        yield from rng.choices(range(len(sizes)), cum_weights=ends, k=64)


def _first_times(draws: Iterable[int]) -> Iterator[int]:
    seen = set()
    for index in draws:
        if index not in seen:
            seen.add(index)
            yield index
