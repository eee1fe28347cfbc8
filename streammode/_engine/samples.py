"""Random samples of stored data: of single records, of small clusters, or of whole blocks."""

import math
import random
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, chain, tee
from typing import Any

from streammode._common.result import Reason, Result
from streammode._counters.summary import Summary, Truncation
from streammode._engine.block_evidence import Evidence, for_the_whole
from streammode._engine.progress import uninterrupted
from streammode._engine.sequential_test import SequentialTest
from streammode._engine.source import Blocks, SamplingUnits, count_outcomes

_MIN_BATCH, _MAX_BATCH = 16, 1 << 14
_GROWTH = 0.1


class Sample(ABC):
    """Draws from a source at random until the answer is proved. The driver may stop it sooner."""

    n_draws = 0
    finished = False
    """Certified, or stopped by a limit of the user's."""
    price: float
    """What a draw costs, as a share of a full count."""
    fill = 1.0
    seconds = math.inf
    discount = 1.0

    @abstractmethod
    def steps(self, rng: random.Random) -> Generator[None, None, None]:
        """Draw and check, again and again, while there is anything to draw."""

    @abstractmethod
    def result(self, stop: Reason = "running") -> Result: ...

    @abstractmethod
    def estimated_work_ratio(self) -> float:
        """About how many times the draws so far the answer will need."""

    def _adopt_costs(self, units: SamplingUnits) -> None:
        self.price, self.discount = units.price, units.discount
        self.fill, self.seconds = units.fill, units.seconds

    def _batches(self, units: SamplingUnits, rng: random.Random) -> Iterator[list[tuple[Any, ...]]]:
        while True:
            n = max(_MIN_BATCH, min(int(_GROWTH * self.n_draws), _MAX_BATCH))
            batch = units.draw(n, rng)
            self.n_draws += n
            yield batch


class RecordSample(Sample):
    """Each record is equally likely, so those drawn are independent events."""

    def __init__(self, test: SequentialTest, units: SamplingUnits, limit: int | None) -> None:
        self._test, self._units, self._limit = test, units, limit
        self._adopt_costs(units)
        self.finished = limit == 0
        self._n_drawn = self._n_read = 0

    def steps(self, rng: random.Random) -> Generator[None, None, None]:
        test = self._test
        for batch in self._batches(self._units, rng):
            rng.shuffle(batch)  # the test may stop anywhere in it
            with uninterrupted():
                self._n_drawn += sum(map(len, batch))
                for outcome in chain.from_iterable(batch):
                    test.add(outcome)
                    self._n_read += 1
                    if test.finished or self._n_read == self._limit:
                        self.finished = True
                        return
            yield

    def result(self, stop: Reason = "running") -> Result:
        n_records = self._units.n_units * self._n_drawn / max(self.n_draws, 1)
        result = self._test.result(stop, "sampled")
        return for_the_whole(result, n_records * result.n_events / max(self._n_read, 1))

    def estimated_work_ratio(self) -> float:
        return self._test.criterion.estimated_work_ratio()


class _BlockwiseSample(Sample):
    """A sample whose unit is a block, and not a record."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence

    def result(self, stop: Reason = "running") -> Result:
        return self._evidence.result(stop)

    def estimated_work_ratio(self) -> float:
        return self._evidence.estimated_work_ratio()


class ClusterSample(_BlockwiseSample):
    """Draws units that hold a few records each, such as short byte ranges of a file."""

    def __init__(self, evidence: Evidence, units: SamplingUnits) -> None:
        super().__init__(evidence)
        self._units = units
        self._adopt_costs(units)

    def steps(self, rng: random.Random) -> Generator[None, None, None]:
        summarise = lru_cache(_MAX_BATCH)(lambda unit: Truncation().summarise(Counter(unit)))
        for batch in self._batches(self._units, rng):
            # A batch is not in the order drawn, so a part of it is not a random sample.
            with uninterrupted():
                drawn = count_outcomes(batch)
                self._evidence.note(Truncation().summarise(Counter(chain.from_iterable(batch))))
                for unit, times in self._evidence.reduced(drawn).items():
                    block = summarise(unit)
                    self._evidence.bet(block, self._units.size, times)
                self.finished = self._evidence.check(self.n_draws)
            yield


class BlockSample(_BlockwiseSample):
    """Draws whole blocks with replacement, and reads each of them at most once."""

    def __init__(self, evidence: Evidence, source: Blocks) -> None:
        super().__init__(evidence)
        self._source = source
        self.price = source.waste / len(source.sizes)
        self.read: dict[int, Summary] = {}

    def steps(self, rng: random.Random) -> Generator[None, None, None]:
        sizes = self._source.sizes
        draws, ahead = tee(_weighted(sizes, rng))
        wanted = _first_times(ahead)
        with closing(self._source.read(wanted, self._evidence.cut)) as fresh:
            for part in draws:
                if part not in self.read:
                    self.read[part] = next(fresh)._replace(parts=(part,))
                    self._evidence.note(self.read[part])
                if len(self.read) == len(sizes):
                    return
                with uninterrupted():
                    self.n_draws += 1
                    self._evidence.bet(self.read[part], sizes[part])
                    self.finished = self._evidence.check(self.n_draws)
                yield

    def result(self, stop: Reason = "running") -> Result:
        return replace(super().result(stop), n_blocks=len(self.read))


def _weighted(sizes: Sequence[int], rng: random.Random) -> Iterator[int]:
    """Yield block numbers with probability proportional to size.

    Stop after 20 draws per block, because a tiny block might never be drawn.
    """
    ends = list(accumulate(sizes))
    for _ in range(len(sizes)):
        yield from rng.choices(range(len(sizes)), cum_weights=ends, k=20)


def _first_times(draws: Iterable[int]) -> Iterator[int]:
    seen = set()
    for part in draws:
        if part not in seen:
            seen.add(part)
            yield part
