"""The interface of stored data: how it can be scanned or sampled, and at what cost."""

import math
import random
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Generator, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from streammode._common.keys import Key, unhashable
from streammode._counters.summary import Summary, Truncation

_BATCH = 1 << 14


class CannotSample(Exception):
    """A draw has shown that the source can only be counted."""


class SamplingUnits(ABC):
    """Equally likely parts of a source. Each record lies in one, and reads as it does in a scan."""

    n_units: int
    size: int
    """No unit has more values and unreadable records than this."""
    price: float
    """What a draw costs, as a share of a full count. Not timed, so that a seed fixes the result."""
    discount = 1.0
    """How many times less it costs on this installation. That counts only without a seed."""
    fill = 1.0
    """About what share of `size` a unit holds."""
    seconds = math.inf
    """Without a seed, draws stop after this long: a cold disk can make them cost far more."""

    @abstractmethod
    def draw(self, n: int, rng: random.Random) -> list[tuple[Any, ...]]:
        """The outcomes of `n` units drawn with replacement, in any order. Empty ones may go."""


class Source:
    """Stored data. It offers ways to read it, and the driver chooses among them."""

    repeatable = True
    """Whether it can be read again."""
    small = False
    """Whether a count is about as quick as any sample."""

    def outcomes(self) -> Iterator[Any]:
        """Each record's outcome, in order. Every source but `Blocks` has them."""
        raise NotImplementedError

    def scan(
        self, cut: Truncation, parts: Sequence[int] | None = None
    ) -> Generator[Summary, None, None]:
        """Summaries that cover each record once: of all, or of some `parts` that were named.

        A source need not truncate its summaries. That may cost a second scan, so it should do so
        only where that pays.
        """
        outcomes = self.outcomes()
        while batch := list(islice(outcomes, _BATCH)):
            yield Truncation().summarise(count_outcomes(batch))

    def sampling_units(self, *, single: bool) -> SamplingUnits | None:
        """How to draw at random, if it can be done. `single` asks for units of size 1."""
        return None

    def longer_than(self, limit: int) -> bool:
        """Whether a source that can be sampled has more records than this."""
        return any(True for _ in islice(self.outcomes(), limit, limit + 1))

    def take_respelling(self) -> Key | None:
        """A function that joins two spellings of one value, if the last pass met such a pair.

        From then on the source gives one spelling itself.
        """
        return None


class Blocks(Source):
    """Numbered blocks that can only be read whole, such as row groups."""

    sizes: Sequence[int]
    """A bound above 0 on each block's values and unreadable records."""
    bounded = True
    """False if the sizes are not known, so that blocks cannot be drawn."""
    waste = 0.4
    """What drawing a block costs beyond reading it for a count, which then need not."""

    @abstractmethod
    def read(self, parts: Iterable[int], cut: Truncation) -> Generator[Summary, None, None]:
        """A summary of each block, in the order asked. It may work ahead until it is closed."""

    def sweep(self, parts: Iterable[int], cut: Truncation) -> Generator[Summary, None, None]:
        """As `read`, for a count, whose blocks come in their own order."""
        return self.read(parts, cut)

    def keeps(self, summary: Summary) -> bool:
        """Whether a count should use a drawn block's summary, rather than scan the block again."""
        return True

    def scan(
        self, cut: Truncation, parts: Sequence[int] | None = None
    ) -> Generator[Summary, None, None]:
        """An override may join blocks in one summary, whose `parts` then names them."""
        parts = range(len(self.sizes)) if parts is None else parts
        summaries = self.sweep(parts, cut)
        try:
            for part, summary in zip(parts, summaries, strict=True):
                yield summary._replace(parts=(part,))
        finally:
            summaries.close()


def count_outcomes(outcomes: Sequence[Any]) -> Counter[Any]:
    try:
        return Counter(outcomes)
    except TypeError:
        for outcome in outcomes:
            try:
                hash(outcome)
            except TypeError:
                raise unhashable(outcome) from None
        raise
