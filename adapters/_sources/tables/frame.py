"""A pandas, polars or Arrow frame or series in memory, whose rows can be drawn at random."""

import random
from bisect import bisect_right
from collections.abc import Generator, Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, groupby
from typing import Any

from streammode._engine import IndexedSource, SamplingUnits

from ..._selection import Selection
from .batched import Batch, BatchedSource, in_slices, key_families, needed_series, sliced
from .schemas import schema_of

_PAGE, _PAGES_HELD = 32, 4096
_DRAW_IN_A_LARGE_FRAME = 30
"""What drawing a row costs, beside counting one in Arrow."""
_ALWAYS_WORTH = 600_000
"""So many draws take too little time to be worth saving."""


class FrameSource(BatchedSource, IndexedSource):
    """Rows that are drawn go through the same conversion as rows that are counted."""

    label, name = "a frame", "the frame"
    has_text = True

    def __init__(self, data: Any, selection: Selection) -> None:
        projection = self.project(selection, schema_of(data))
        if self.schema.is_series:
            self.label, self.name = "a series", "the series"
        self._series = needed_series(projection, data)
        self._page = lru_cache(_PAGES_HELD)(self._read_page)
        super().__init__(len(data) if self.schema.columns else 0, self._outcome)

    def batches(self) -> Generator[Batch, None, None]:
        yield self._series

    def sampling_units(self, *, single: bool) -> SamplingUnits | None:
        return _Rows(self) if self.n_records else None

    def close(self) -> None:
        """It refers to itself, and would hold the data until the next garbage collection."""
        super().close()
        self._series = {}
        self._page.cache_clear()

    def type_families(self) -> Iterator[dict[str, str | None]]:
        for batch in in_slices(self._series):
            yield key_families(self.projection, self.columns(batch))

    def outcomes_at(self, indices: Sequence[int]) -> Iterator[Any]:
        """The indices must rise."""
        batch = {name: _take(series, indices) for name, series in self._series.items()}
        return map(self.selection, self.records_of(batch))

    def _outcome(self, index: int) -> Any:
        page, line = divmod(index, _PAGE)
        return self.selection(self._page(page)[line])

    def _read_page(self, page: int) -> list[Sequence[Any]]:
        """A few rows cost no more to fetch than one."""
        return list(self.records_of(sliced(self._series, page * _PAGE, (page + 1) * _PAGE)))


class _Rows(SamplingUnits):
    """The rows of a frame, drawn many at a time."""

    size = 1

    def __init__(self, frame: FrameSource) -> None:
        self._frame, self.n_units = frame, frame.n_records
        usual = IndexedSource.sampling_units(frame, single=True)
        assert usual
        self.price = max(usual.price, 1 / max(self.n_units / _DRAW_IN_A_LARGE_FRAME, _ALWAYS_WORTH))

    def draw(self, n: int, rng: random.Random) -> list[tuple[Any, ...]]:
        drawn = [rng.randrange(self.n_units) for _ in range(n)]
        rising = sorted(set(drawn))
        outcomes = dict(zip(rising, self._frame.outcomes_at(rising), strict=True))
        return [(outcomes[index],) for index in drawn]


def _take(series: Any, indices: Sequence[int]) -> Any:
    cells = getattr(series, "array", series)
    if getattr(getattr(cells, "dtype", None), "storage", "") == "pyarrow":  # in pandas
        taken = _take(cells.__arrow_array__(), indices)
        return type(series)(series.dtype.__from_arrow__(taken))
    if not hasattr(type(series), "type"):
        return getattr(series, "iloc", series)[indices]
    import pyarrow as pa

    # Arrow's own `take` would first copy all the chunks into one.
    chunks = getattr(series, "chunks", [series])
    starts = [0, *accumulate(map(len, chunks))]
    taken = [
        _take_from(chunks[number], [index - starts[number] for index in some])
        for number, some in groupby(indices, lambda index: bisect_right(starts, index) - 1)
    ]
    return pa.chunked_array([array for arrays in taken for array in arrays], series.type)


def _take_from(array: Any, indices: Sequence[int]) -> list[Any]:
    try:
        return [array.take(indices)]
    except NotImplementedError:  # as for views
        return [array.slice(index, 1) for index in indices]
