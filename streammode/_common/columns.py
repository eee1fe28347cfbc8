"""Reads a batch of events from a list, an array, a series or a DataFrame through one interface."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import count
from typing import Any

from streammode._common.errors import EventError
from streammode._common.libraries import is_arrow, is_numpy, is_pandas, is_polars, is_series

_VIEWS = {"string_view": "large_string", "binary_view": "large_binary"}


class Column:
    """Events that can be reached by position."""

    def __init__(self, data: Any) -> None:
        self._data = data

    def __len__(self) -> int:
        return len(self._data)

    def __getitem__(self, index: int) -> Any:
        return self._data[index]

    def __iter__(self) -> Iterator[Any]:
        return self.between(0, len(self))

    def between(self, start: int, stop: int) -> Iterator[Any]:
        """As `events`, but it converts only a few at a time."""
        for first in range(start, stop, 4096):
            yield from self.events(first, min(first + 4096, stop))

    def events(self, start: int, stop: int) -> Sequence[Any]:
        events: Sequence[Any] = self._data[start:stop]
        return events

    def encode(self, start: int, stop: int) -> tuple[Any, Sequence[Any]]:
        """The events as a NumPy array of codes, and what those index. TypeError if unhashable."""
        import numpy as np

        events = self.events(start, stop)
        codes: dict[Any, int] = defaultdict(count().__next__)
        return np.fromiter(map(codes.__getitem__, events), np.intp, len(events)), list(codes)

    def count(self, start: int, stop: int) -> Iterable[tuple[Any, int]]:
        """Each distinct event with its count. TypeError if unhashable."""
        return Counter(self.events(start, stop)).items()

    @property
    def names(self) -> Sequence[Any] | None:
        """The names of the columns, if this is a DataFrame."""
        return None

    def field(self, name: str | None = None) -> "Column | None":
        """A DataFrame's column of this name or, without a name, its only column."""
        return None


class _Array(Column):
    """A typed array. It counts through `encode`, which makes no Python object for each event."""

    def count(self, start: int, stop: int) -> Iterable[tuple[Any, int]]:
        import numpy as np

        codes, events = self.encode(start, stop)
        counts = np.bincount(codes, minlength=len(events)).tolist()
        return [(event, n) for event, n in zip(events, counts, strict=True) if n]


class _NumPy(_Array):
    """A NumPy array. Small integers serve as their own codes."""

    def events(self, start: int, stop: int) -> Sequence[Any]:
        part = self._data[start:stop]
        # tolist() would turn rows into lists, and nanosecond times into integers.
        return list(part) if part.ndim > 1 or part.dtype.kind in "mM" else part.tolist()

    def encode(self, start: int, stop: int) -> tuple[Any, Sequence[Any]]:
        import numpy as np

        part = self._data[start:stop]
        if type(part) is not np.ndarray or part.ndim > 1 or part.dtype.kind not in "iumM":
            return super().encode(start, stop)
        if part.dtype.kind in "mM":  # NumPy's times are slow to hash
            events, codes = np.unique(part, return_inverse=True)
            return codes, list(events)
        low, high = int(part.min()), int(part.max())
        if high - low > len(part) or high >= 2**63:
            events, codes = np.unique(part, return_inverse=True)
            return codes, events.tolist()
        low = 0 if 0 <= low <= high <= len(part) else low  # spares a copy
        part = part.astype(np.intp, copy=False)
        return part - low if low else part, range(low, high + 1)


class _Arrow(_Array):
    """An Arrow array, chunked or not."""

    def __getitem__(self, index: int) -> Any:
        return self._data[index].as_py()

    def events(self, start: int, stop: int) -> Sequence[Any]:
        events: Sequence[Any] = self._data[start:stop].to_pylist()
        return events

    def encode(self, start: int, stop: int) -> tuple[Any, Sequence[Any]]:
        part = self._data[start:stop]
        try:
            part = part.combine_chunks() if hasattr(part, "chunks") else part
            part = part.dictionary_decode() if hasattr(part, "dictionary") else part
            if str(part.type) in _VIEWS:  # Arrow would encode a null view as an empty one
                part = part.cast(_VIEWS[str(part.type)])
            coded = part.dictionary_encode(null_encoding="encode")
        except (NotImplementedError, ValueError):  # a nested type, or chunks that do not join
            return super().encode(start, stop)
        return coded.indices.to_numpy().astype("intp"), coded.dictionary.to_pylist()


class _Series(Column):
    """A pandas or polars series, wrapped by narwhals."""

    def events(self, start: int, stop: int) -> Sequence[Any]:
        events: Sequence[Any] = self._data[start:stop].to_list()
        return events

    def __getitem__(self, index: int) -> Any:
        return self.events(index, index + 1)[0]


class _PandasTimes(_Array, _Series):
    """pandas makes an object of each time, so only the distinct ones are asked for."""

    def encode(self, start: int, stop: int) -> tuple[Any, Sequence[Any]]:
        codes, events = self._data[start:stop].to_native().factorize(use_na_sentinel=False)
        return codes, events.tolist()


class _Frame(Column):
    """A DataFrame, wrapped by narwhals. Each row is an event in the form of a dict."""

    def __getitem__(self, index: int) -> Any:
        return self.events(index, index + 1)[0]

    def events(self, start: int, stop: int) -> Sequence[Any]:
        columns = [column.events(start, stop) for column in self._columns.values()]
        return [dict(zip(self._columns, row, strict=True)) for row in zip(*columns, strict=True)]

    @property
    def names(self) -> Sequence[Any]:
        return list(self._data.columns)

    def field(self, name: str | None = None) -> Column | None:
        names = self._data.columns
        if name is None and len(names) == 1:
            name = names[0]
        return self._column(name) if name in names else None

    @cached_property
    def _columns(self) -> dict[Any, Column]:
        return {name: self._column(name) for name in self._data.columns}

    def _column(self, name: Any) -> Column:
        series = self._data.get_column(name)
        return as_column(series.to_native()) or _Series(series)


def as_column(data: Any) -> Column | None:
    """The data as a column, or None if it can only be iterated."""
    refuse_single_event(data)
    if isinstance(data, list | tuple | range):
        return Column(data)
    if is_numpy(data):
        names = data.dtype.names
        return (
            Column([dict(zip(names, row, strict=True)) for row in data]) if names else _NumPy(data)
        )
    if is_arrow(data) and is_series(data):
        return _Arrow(data)
    if is_pandas(data) or is_polars(data) or is_arrow(data):
        return _from_narwhals(data)
    return None


def as_events(data: Iterable[Any]) -> Iterable[Any]:
    """The data as events to read in order. Iterating a DataFrame would give its column names."""
    column = as_column(data)
    library = type(data).__module__.partition(".")[0]
    if column is None and library in ("polars", "dask") and hasattr(type(data), "columns"):
        raise EventError(
            f"a lazy {library} table is stored data, and gives no events: use certify, from "
            "streammode.adapters"
        )
    return data if column is None else column


def refuse_single_event(data: Any) -> None:
    if isinstance(data, str | bytes | Mapping):
        raise EventError(
            f"expected many events, but got one {type(data).__name__}: pass a list of events, "
            "or use certify for a path"
        )


def _from_narwhals(data: Any) -> Column | None:
    import narwhals

    if type(data).__name__ == "RecordBatch":
        import pyarrow

        data = pyarrow.table(data)
    wrapped = narwhals.from_native(data, allow_series=True, pass_through=True)
    if isinstance(wrapped, narwhals.DataFrame):
        return _Frame(wrapped)
    if not isinstance(wrapped, narwhals.Series):
        return None
    if wrapped.dtype.is_integer() and not wrapped.null_count():
        return _NumPy(wrapped.to_numpy())
    if wrapped.implementation.is_polars() and getattr(wrapped.dtype, "time_unit", "") == "ns":
        times = wrapped.to_numpy()
        if (times.view("int64")[times == times] % 1000).any():  # polars would round these off
            return _NumPy(times)
    holds_times = is_pandas(data) and data.dtype.kind in "mM"
    return _PandasTimes(wrapped) if holds_times else _Series(wrapped)
