"""Arrow cells as Python values, such that two are equal just when the cells are."""

from datetime import datetime, time, timezone
from itertools import islice
from typing import Any, TypeAlias

import pyarrow as pa
import pyarrow.compute as pc

_TICKS_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_JSON_KEYS = (str, int, float)
_TEXTS = (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())

Column: TypeAlias = "pa.Array | list[Any]"
"""An array that Arrow can group, or else Python's own cells."""


def as_column(array: Any) -> Column:
    if isinstance(array, pa.ChunkedArray):
        array = array.chunk(0) if array.num_chunks == 1 else array.combine_chunks()
    if pa.types.is_dictionary(array.type):
        words = plain(array.dictionary)
        if words.type in _TEXTS and not words.null_count:
            return pa.DictionaryArray.from_arrays(array.indices, words, safe=False)
    array = plain(array)
    kind = array.type
    if pa.types.is_floating(kind):
        return array.cast(pa.float64())
    if pa.types.is_decimal(kind) and kind.bit_width < 128:
        return array.cast(pa.decimal128(kind.precision, kind.scale))
    is_flat = (
        pa.types.is_primitive(kind) or kind in _TEXTS or isinstance(kind, pa.FixedSizeBinaryType)
    )
    return array if is_flat and not pa.types.is_null(kind) else to_python(array)


def plain(array: Any) -> Any:
    """The array without a dictionary or views, which few of Arrow's functions take."""
    if isinstance(array, pa.ChunkedArray):
        array = array.combine_chunks()
    if pa.types.is_dictionary(array.type):
        return plain(array.dictionary).take(array.indices)
    if pa.types.is_string_view(array.type):
        return array.cast(pa.large_string())
    if pa.types.is_binary_view(array.type):
        return array.cast(pa.large_binary())
    if pa.types.is_run_end_encoded(array.type):
        return plain(pc.run_end_decode(array))
    return array


def is_list(kind: Any) -> bool:
    lists = (pa.ListType, pa.LargeListType, pa.FixedSizeListType, pa.ListViewType)
    return isinstance(kind, (*lists, pa.LargeListViewType)) and not pa.types.is_map(kind)


def to_python(array: Any, *, text_keys: bool = False) -> list[Any]:
    """With `text_keys`, a map's keys are as a dotted path spells them."""
    if isinstance(array, list):
        return array
    array = plain(array)
    kind = array.type
    cells: list[Any]
    if pa.types.is_struct(kind):
        members = [to_python(member, text_keys=text_keys) for member in array.flatten()]
        names = [member.name for member in kind]
        rows = zip(array.is_valid().to_pylist(), *members, strict=True)
        cells = [dict(zip(names, row, strict=True)) if valid else None for valid, *row in rows]
    elif pa.types.is_map(kind):
        entries = array.view(pa.list_(pa.struct([kind.key_field, kind.item_field])))
        cells = [_as_dict(pairs, text_keys) for pairs in to_python(entries, text_keys=text_keys)]
    elif is_list(kind):
        items = iter(to_python(array.flatten(), text_keys=text_keys))
        lengths = pc.list_value_length(array).to_pylist()
        cells = [None if n is None else list(islice(items, n)) for n in lengths]
    elif pa.types.is_time(kind):
        per_second = _TICKS_PER_SECOND[kind.unit]
        cells = [None if n is None else _time_of_day(n, per_second) for n in _ticks(array)]
    elif pa.types.is_temporal(kind) and not pa.types.is_interval(kind):
        try:
            cells = array.to_pylist()
        except (OverflowError, ValueError):
            cells = list(map(_moment, array))
        if getattr(kind, "tz", None) not in (None, "UTC"):
            cells = list(map(_at_fixed_offset, cells))
    else:
        try:
            cells = array.to_pylist()
        except UnicodeDecodeError:  # Spark does not check its strings
            raw = getattr(array, "storage", array).cast(pa.large_binary())
            cells = list(map(_text_or_bytes, raw.to_pylist()))
    return cells


def _text_or_bytes(raw: bytes | None) -> str | bytes | None:
    try:
        return None if raw is None else raw.decode()
    except UnicodeDecodeError:
        return raw


def _as_dict(entries: list[dict[str, Any]] | None, text_keys: bool) -> dict[Any, Any] | None:
    if entries is None:
        return None
    pairs = map(dict.values, entries)
    return {k if isinstance(k, _JSON_KEYS) and not text_keys else _text(k): v for k, v in pairs}


def _text(key: Any) -> str:
    return str(key).lower() if isinstance(key, bool) else str(key)


def _ticks(array: Any) -> Any:
    return array.view(pa.int32() if array.type.bit_width == 32 else pa.int64()).to_pylist()


def _time_of_day(ticks: int, per_second: int) -> time | str:
    """Arrow would drop nanoseconds, and turn 24:00 into 00:00. Those become text."""
    seconds, nanos = divmod(ticks * 10**9 // per_second, 10**9)
    hour, minute, second = seconds // 3600, seconds // 60 % 60, seconds % 60
    if 0 <= hour < 24 and not nanos % 1000:
        return time(hour, minute, second, nanos // 1000)
    return f"{hour:02}:{minute:02}:{second:02}" + f".{nanos:09}" * bool(nanos)


def _at_fixed_offset(cell: Any) -> Any:
    """In a named zone, Python takes the two 01:30s of an autumn night for one time."""
    offset = cell.utcoffset() if isinstance(cell, datetime) else None
    return cell if offset is None else cell.astimezone(timezone(offset))


def _moment(scalar: Any) -> Any:
    """As text if Python has no such date: one too far off, or too fine without pandas."""
    try:
        return scalar.as_py()
    except (OverflowError, ValueError):
        import numpy as np

    kind, ticks = scalar.type, scalar.value
    unit: Any = getattr(kind, "unit", "D" if kind.bit_width == 32 else "ms")
    if abs(ticks) >= 2 ** (kind.bit_width - 1) - 1:  # how DuckDB and PostgreSQL store them
        return "infinity" if ticks > 0 else "-infinity"
    if pa.types.is_duration(kind):
        return str(np.timedelta64(ticks, unit))
    text = str(np.datetime64(ticks, unit)).replace("T", " ")
    return text + "+00:00" if getattr(kind, "tz", None) else text
