"""One face for lists, NumPy and Arrow arrays, and pandas, polars and Arrow series and frames."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from streammode._basics.errors import EventError


class Column:
    """Events that can be reached by position."""

    def __init__(self, data: Any) -> None:
        self._data = data

    def __len__(self) -> int:
        return len(self._data)

    def __getitem__(self, index: int) -> Any:
        return self._data[index]

    def __iter__(self) -> Iterator[Any]:
        for start in range(0, len(self), 4096):
            yield from self.events(start, start + 4096)

    def events(self, start: int, stop: int) -> Sequence[Any]:
        events: Sequence[Any] = self._data[start:stop]
        return events

    def count(self, start: int, stop: int, known: Collection[Any]) -> Mapping[Any, int] | None:
        """Counts of the events, with those not `known` in the order seen. None if unhashable."""
        try:
            return Counter(self.events(start, stop))
        except TypeError:
            return None

    def field(self, name: str | None = None) -> "Column | None":
        """A frame's named column, or its only one."""
        return None


class _NumPy(Column):
    def events(self, start: int, stop: int) -> Sequence[Any]:
        part = self._data[start:stop]
        # tolist() would turn rows into lists, and nanosecond times into integers.
        return list(part) if part.ndim > 1 or part.dtype.kind in "mM" else part.tolist()

    def count(self, start: int, stop: int, known: Collection[Any]) -> Mapping[Any, int] | None:
        import numpy as np

        part = self._data[start:stop]
        if type(part) is np.ndarray and part.ndim == 1 and part.dtype.kind in "iu":
            low, high = int(part.min()), int(part.max())
            if high - low <= 4 * len(part) and high < 2**63:
                low = 0 if 0 <= low <= high <= 4 * len(part) else low  # spares a copy
                part = part.astype(np.int64, copy=False)
                bins = np.bincount(part - low if low else part)
                seen = np.flatnonzero(bins)
                counts = dict(zip((seen + low).tolist(), bins[seen].tolist(), strict=True))
                if all(map(known.__contains__, counts)):
                    return counts
        return super().count(start, stop, known)


class _Arrow(Column):
    def __getitem__(self, index: int) -> Any:
        return self._data[index].as_py()

    def events(self, start: int, stop: int) -> Sequence[Any]:
        events: Sequence[Any] = self._data[start:stop].to_pylist()
        return events

    def count(self, start: int, stop: int, known: Collection[Any]) -> Mapping[Any, int] | None:
        try:
            pairs = self._data[start:stop].value_counts()
        except NotImplementedError:  # a nested type
            return super().count(start, stop, known)
        values, counts = (pairs.field(name).to_pylist() for name in ("values", "counts"))
        merged = dict(zip(values, counts, strict=True))
        # Arrow tells 0.0 from -0.0, and Python does not.
        return merged if len(merged) == len(values) else super().count(start, stop, known)


class _Series(Column):
    def events(self, start: int, stop: int) -> Sequence[Any]:
        events: Sequence[Any] = self._data[start:stop].to_list()
        return events

    def __getitem__(self, index: int) -> Any:
        return self.events(index, index + 1)[0]


class _Frame(Column):
    def __getitem__(self, index: int) -> Any:
        return self.events(index, index + 1)[0]

    def events(self, start: int, stop: int) -> Sequence[Any]:
        columns = [column.events(start, stop) for column in self._columns.values()]
        return [dict(zip(self._columns, row, strict=True)) for row in zip(*columns, strict=True)]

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
    libraries = {kind.__module__.partition(".")[0] for kind in type(data).__mro__}
    if "numpy" in libraries:
        names = data.dtype.names
        return (
            Column([dict(zip(names, row, strict=True)) for row in data]) if names else _NumPy(data)
        )
    if "pyarrow" in libraries and hasattr(data, "value_counts"):
        return _Arrow(data)
    if libraries & {"pandas", "polars", "pyarrow"}:
        return _from_narwhals(data)
    return None


def refuse_single_event(data: Any) -> None:
    if isinstance(data, str | bytes | Mapping):
        raise EventError(
            f"expected many events, but got one {type(data).__name__}: pass a list of events, "
            "or use certify_file for a path"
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
    return _Series(wrapped)
