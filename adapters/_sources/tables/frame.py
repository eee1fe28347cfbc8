"""A pandas, polars or Arrow frame in memory. Drawn rows are read just as counted ones are."""

import random
from bisect import bisect_right
from collections.abc import Generator, Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, groupby
from typing import Any

from streammode._engine import IndexedSource, SamplingUnits

from ..._selection import Selection
from .batched import BatchedSource, sliced

_PAGE, _PAGES_HELD = 32, 4096
_DRAW_IN_A_LARGE_FRAME = 30
"""What drawing a row costs, beside counting one in Arrow."""
_ALWAYS_WORTH = 600_000
"""So many draws take too little time to be worth saving."""


class FrameSource(BatchedSource, IndexedSource):
    kind, name = "a frame", "the frame"
    has_text = True

    def __init__(self, data: Any, selection: Selection) -> None:
        self.selection = selection
        names = data.schema.names if hasattr(type(data), "num_rows") else list(data.columns)
        self.layout = self.lay_out(names)
        self._series = {name: data[name] for name in self.layout.columns}
        self._page = lru_cache(_PAGES_HELD)(self._read_page)
        super().__init__(len(data) if names else 0, self._outcome)

    def frames(self) -> Generator[Any, None, None]:
        yield self._series

    def sampling_units(self, *, single: bool) -> SamplingUnits | None:
        return _Rows(self) if self.n_records else None

    def close(self) -> None:
        """It refers to itself, and would hold the data until a collection of garbage."""
        super().close()
        self._series = {}
        self._page.cache_clear()

    def outcomes_at(self, indices: Sequence[int]) -> Iterator[Any]:
        """The indices rise."""
        return self.outcomes_of({name: _take(one, indices) for name, one in self._series.items()})

    def _outcome(self, index: int) -> Any:
        page, line = divmod(index, _PAGE)
        return self.selection(self._page(page)[line])

    def _read_page(self, page: int) -> list[Sequence[Any]]:
        """A few rows cost no more to fetch than one."""
        start = page * _PAGE
        rows = {name: sliced(one, start, start + _PAGE) for name, one in self._series.items()}
        return list(self.layout.rows(self._cells(rows)))


class _Rows(SamplingUnits):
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
