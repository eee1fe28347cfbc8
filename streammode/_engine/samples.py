"""Random draws from a source, fed to a race: single records, cells, or whole blocks."""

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

from streammode._common.outcomes import ExcludedCounts
from streammode._common.result import Reason, Result
from streammode._counters.base import require_support
from streammode._counters.summary import Summary, Truncation
from streammode._engine.exact_count import usual_cut
from streammode._engine.progress import uninterrupted
from streammode._engine.results import make_result
from streammode._engine.sequential_test import SequentialTest
from streammode._engine.source import Blocks, CannotSample, SamplingUnits, count_outcomes
from streammode._questions import Question

_MIN_CELLS, _MAX_CELLS = 16, 1 << 14
_GROWTH = 0.1


class Sample(ABC):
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
        """Draw and look, again and again, while there is anything to draw."""

    @abstractmethod
    def result(self, stop: Reason = "running") -> Result: ...

    @abstractmethod
    def estimated_work_ratio(self) -> float:
        """About how many times the draws so far the answer will need."""

    def _adopt_costs(self, cells: SamplingUnits) -> None:
        self.price, self.discount = cells.price, cells.discount
        self.fill, self.seconds = cells.fill, cells.seconds

    def _batches(self, cells: SamplingUnits, rng: random.Random) -> Iterator[list[tuple[Any, ...]]]:
        while True:
            n = max(_MIN_CELLS, min(int(_GROWTH * self.n_draws), _MAX_CELLS))
            batch = cells.draw(n, rng)
            self.n_draws += n
            yield batch


class RecordSample(Sample):
    """Each record is equally likely, so those drawn are independent events."""

    def __init__(self, test: SequentialTest, cells: SamplingUnits, limit: int | None) -> None:
        self._test, self._cells, self._limit = test, cells, limit
        self._adopt_costs(cells)
        self.finished = limit == 0
        self._n_drawn = self._n_read = 0

    def steps(self, rng: random.Random) -> Generator[None, None, None]:
        test = self._test
        for batch in self._batches(self._cells, rng):
            rng.shuffle(batch)  # the race may stop anywhere in it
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
        n_records = self._cells.n_cells * self._n_drawn / max(self.n_draws, 1)
        result = self._test.result(stop, "sampled")
        return _for_the_whole(result, n_records * result.n_events / max(self._n_read, 1))

    def estimated_work_ratio(self) -> float:
        return self._test.criterion.estimated_work_ratio()


class _ByBlocks(Sample):
    """The block, not the row, is the unit of chance. The proof is in docs/proofs.md."""

    def __init__(self, question: Question, n_places: int) -> None:
        """`n_places` is the sum of all the blocks' bounds."""
        self._question, self._n_places = question, n_places
        self._filled = 0.0
        self._criterion = question.block_criterion()
        self._counts: Counter[Any] = Counter()
        self._gaps = ExcludedCounts()
        self._n_events = 0

    def result(self, stop: Reason = "running") -> Result:
        leaders = self._counts.most_common(self._question.n_leaders)
        result = make_result(
            self._question,
            self._criterion.verdict(leaders),
            leaders,
            self._gaps,
            basis="sampled",
            reason="certified" if self.finished else stop,
            n_events=self._n_events,
        )
        return _for_the_whole(result, self._n_places * self._filled / max(self.n_draws, 1))

    def estimated_work_ratio(self) -> float:
        return self._criterion.estimated_work_ratio(
            self._counts.most_common(self._question.n_leaders)
        )

    def _note(self, block: Summary, times: int = 1) -> None:
        """Record what was read."""
        self._n_events += times * block.n_events
        self._gaps.add(block.excluded, times)
        counts = self._counts
        for value, count in block.counts.items():
            counts[value] = counts.get(value, 0) + times * count
        require_support(self._question, len(counts))

    def _bet(self, block: Summary, size: int, times: int = 1) -> None:
        n_rows = block.n_events + block.excluded.n_unread
        if n_rows > size:
            raise CannotSample
        if n_rows:
            self._filled += times * block.n_events / size
            self._criterion.draw(block, size, times)


class ClusterSample(_ByBlocks):
    def __init__(self, question: Question, cells: SamplingUnits) -> None:
        super().__init__(question, cells.n_cells * cells.size)
        self._cells = cells
        self._adopt_costs(cells)

    def steps(self, rng: random.Random) -> Generator[None, None, None]:
        summarise = lru_cache(_MAX_CELLS)(lambda cell: Truncation().summarise(Counter(cell)))
        for batch in self._batches(self._cells, rng):
            # A batch is not in the order drawn, so a part of it is not a random sample.
            with uninterrupted():
                for cell, times in count_outcomes(batch).items():
                    block = summarise(cell)
                    self._note(block, times)
                    self._bet(block, self._cells.size, times)
                self.finished = self._criterion.check()
            yield


class BlockSample(_ByBlocks):
    def __init__(self, question: Question, source: Blocks) -> None:
        super().__init__(question, sum(source.sizes))
        self._source = source
        self.price = source.waste / len(source.sizes)
        self.read: dict[int, Summary] = {}

    def steps(self, rng: random.Random) -> Generator[None, None, None]:
        sizes = self._source.sizes
        draws, ahead = tee(_weighted(sizes, rng))
        wanted = _first_times(ahead)
        with closing(self._source.read(wanted, usual_cut(self._question))) as fresh:
            for part in draws:
                if part not in self.read:
                    self.read[part] = next(fresh)._replace(parts=(part,))
                    self._note(self.read[part])
                if len(self.read) == len(sizes):
                    return
                with uninterrupted():
                    self.n_draws += 1
                    self._bet(self.read[part], sizes[part])
                    self.finished = self._criterion.check()
                yield

    def result(self, stop: Reason = "running") -> Result:
        return replace(super().result(stop), n_blocks=len(self.read))


def _for_the_whole(result: Result, n_values: float) -> Result:
    """Turn the counts of a table into estimates for a source with about this many values."""
    table = tuple(replace(row, count=round(row.share * n_values)) for row in result.table)
    return replace(result, table=table)


def _weighted(sizes: Sequence[int], rng: random.Random) -> Iterator[int]:
    """Draws of blocks. They end, since very small blocks might never come up."""
    ends = list(accumulate(sizes))
    for _ in range(len(sizes)):
        yield from rng.choices(range(len(sizes)), cum_weights=ends, k=20)


def _first_times(draws: Iterable[int]) -> Iterator[int]:
    seen = set()
    for part in draws:
        if part not in seen:
            seen.add(part)
            yield part
