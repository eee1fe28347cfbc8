"""Turns Arrow's cells into Python's values, such that two are equal just when the cells are."""

import json
from collections.abc import Callable
from datetime import datetime, time, timezone
from itertools import compress, islice
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from streammode import DataError
from streammode._common import clean

MAX_SHORT_TEXT = 1 << 30
"""The most bytes that are left to 32-bit offsets, which end at twice as many."""

_TICKS_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_JSON_KEYS = (str, int, float)
_LONG_TEXTS = {pa.string(): pa.large_string(), pa.binary(): pa.large_binary()}
_SHORT_TEXTS = {long: short for short, long in _LONG_TEXTS.items()}
_TEXTS = (*_LONG_TEXTS, *_SHORT_TEXTS)
_PERIOD = "pandas.period"

Column: TypeAlias = "pa.Array | list[Any]"
"""An array that Arrow can group, or else Python's own cells."""


def as_column(array: Any) -> Column:
    """Only the types that are known to be safe stay in Arrow. Any other goes to Python."""
    if isinstance(array, list):
        return array
    if isinstance(array, pa.ChunkedArray):
        if array.num_chunks > 1 and not _is_flat(value_type(array.type)):
            return to_python(array)
        array = array.chunk(0) if array.num_chunks == 1 else plain(array)
    if pa.types.is_dictionary(array.type):
        words = plain(array.dictionary)
        if words.type in _TEXTS and not words.null_count:
            return pa.DictionaryArray.from_arrays(array.indices, words, safe=False)
    array = plain(array)
    if pa.types.is_floating(array.type):
        return array.cast(pa.float64())
    if pa.types.is_decimal(array.type) and array.type.bit_width < 128:
        return array.cast(pa.decimal128(array.type.precision, array.type.scale))
    return array if _is_flat(array.type) else to_python(array)


def _is_flat(of_type: Any) -> bool:
    is_fixed = pa.types.is_primitive(of_type) or isinstance(of_type, pa.FixedSizeBinaryType)
    return (is_fixed or of_type in _TEXTS) and not pa.types.is_null(of_type)


def value_type(of_type: Any) -> Any:
    """The type of the cells, whatever their encoding."""
    if pa.types.is_dictionary(of_type) or pa.types.is_run_end_encoded(of_type):
        return value_type(of_type.value_type)
    views = {pa.string_view(): pa.large_string(), pa.binary_view(): pa.large_binary()}
    return views.get(of_type, of_type) if not of_type.num_fields and _is_own(of_type) else of_type


def _is_own(of_type: Any) -> bool:
    """Whether it is one of Arrow's own types. Those that libraries add cannot be hashed."""
    return not isinstance(of_type, pa.BaseExtensionType)


def plain(array: Any) -> Any:
    """In one chunk, and without a dictionary or views, which few of Arrow's functions take."""
    if isinstance(array, pa.ChunkedArray):
        # Each chunk is decoded first, since the codes of one may be too narrow for them all.
        chunks = list(map(plain, array.chunks or [array.combine_chunks()]))
        if len({str(c.type) for c in chunks}) > 1 or sum(c.nbytes for c in chunks) > MAX_SHORT_TEXT:
            chunks = list(map(with_long_offsets, chunks))
        return pa.concat_arrays(chunks) if len(chunks) > 1 else chunks[0]
    if pa.types.is_dictionary(array.type):
        words = plain(array.dictionary)
        if words.nbytes * len(array) > MAX_SHORT_TEXT:
            words = with_long_offsets(words)
        return words.take(array.indices)
    if pa.types.is_run_end_encoded(array.type):
        return plain(pc.run_end_decode(array))
    return array.cast(value_type(array.type)) if value_type(array.type) != array.type else array


def with_long_offsets(array: Any) -> Any:
    long = _LONG_TEXTS.get(array.type) if _is_own(array.type) else None
    return array if long is None else array.cast(long)


def with_short_offsets(array: Any) -> Any:
    """Text with 32-bit offsets, if it fits."""
    if array.type not in _SHORT_TEXTS or array.nbytes > MAX_SHORT_TEXT:
        return array
    if array.get_total_buffer_size() > MAX_SHORT_TEXT:  # a slice, far into a large buffer
        array = pa.concat_arrays([array])
    return array.cast(_SHORT_TEXTS[array.type])


def with_periods(field: Any) -> Any:
    """A schema's field with the type of pandas' periods, if it holds their ordinals."""
    notes = field.metadata or {}
    if notes.get(b"ARROW:extension:name") != _PERIOD.encode() or not _is_own(field.type):
        return field
    try:
        import pandas as pd
    except ImportError:
        raise DataError(
            f"{field.name!r} holds pandas periods, which only pandas can read: pip install pandas"
        ) from None
    frequency = json.loads(notes[b"ARROW:extension:metadata"])["freq"]
    return field.with_type(pa.array(pd.array([], pd.PeriodDtype(frequency))).type)


def as_declared(array: Any, field: Any) -> Any:
    """The array as periods, if its field says that it holds their ordinals."""
    declared = with_periods(field).type
    is_period = getattr(declared, "extension_name", "") == _PERIOD
    return declared.wrap_array(array) if is_period and _is_own(array.type) else array


def as_mask(booleans: Any) -> Any:
    """As a NumPy array, in which a null is False."""
    return booleans.fill_null(False).to_numpy(zero_copy_only=False)


def filtered(column: Column, mask: Any) -> Column:
    if mask.all():
        return column
    return list(compress(column, mask)) if isinstance(column, list) else column.filter(mask)


def taken(column: Column, indices: Any) -> Column:
    if isinstance(column, list):
        return [column[index] for index in indices.tolist()]
    return column.take(indices)


def map_distinct(function: Callable[[Any], int], column: Column, dtype: Any) -> Any:
    """A NumPy array of the function of each cell. Equal cells of an array share one call."""
    if isinstance(column, list):
        return np.fromiter(map(function, map(clean, column)), dtype, len(column))
    is_coded = pa.types.is_dictionary(column.type)
    coded = column if is_coded else column.dictionary_encode()
    # A dictionary may hold cells that no row has, and the function may refuse those.
    codes = coded.indices.cast(pa.int32()).fill_null(len(coded.dictionary)).to_numpy()
    used = np.flatnonzero(np.bincount(codes, minlength=len(coded.dictionary) + 1)[:-1])
    outcomes = np.full(len(coded.dictionary) + 1, function(None), dtype)
    outcomes[used] = map_distinct(function, to_python(coded.dictionary.take(used)), dtype)
    return outcomes[codes]


def is_list(of_type: Any) -> bool:
    lists = (pa.ListType, pa.LargeListType, pa.FixedSizeListType, pa.ListViewType)
    return isinstance(of_type, (*lists, pa.LargeListViewType)) and not pa.types.is_map(of_type)


def to_python(array: Any, *, text_keys: bool = False) -> list[Any]:
    """With `text_keys`, a map's keys are as a dotted path spells them."""
    if isinstance(array, list):
        return array
    if isinstance(array, pa.ChunkedArray):
        return [cell for chunk in array.chunks for cell in to_python(chunk, text_keys=text_keys)]
    array = plain(array)
    of_type = array.type
    cells: list[Any]
    if getattr(of_type, "extension_name", "") == _PERIOD:
        cells = list(
            of_type.to_pandas_dtype().__from_arrow__(array).to_numpy(object, na_value=None)
        )
    elif pa.types.is_struct(of_type):
        members = [to_python(member, text_keys=text_keys) for member in array.flatten()]
        names = [member.name for member in of_type]
        rows = zip(array.is_valid().to_pylist(), *members, strict=True)
        cells = [dict(zip(names, row, strict=True)) if valid else None for valid, *row in rows]
    elif pa.types.is_map(of_type):
        entries = array.view(pa.list_(pa.struct([of_type.key_field, of_type.item_field])))
        cells = [_as_dict(pairs, text_keys) for pairs in to_python(entries, text_keys=text_keys)]
    elif is_list(of_type):
        items = iter(to_python(array.flatten(), text_keys=text_keys))
        lengths = pc.list_value_length(array).to_pylist()
        cells = [None if n is None else list(islice(items, n)) for n in lengths]
    elif pa.types.is_time(of_type):
        per_second = _TICKS_PER_SECOND[of_type.unit]
        cells = [None if n is None else _time_of_day(n, per_second) for n in _ticks(array)]
    elif pa.types.is_temporal(of_type) and not pa.types.is_interval(of_type):
        try:
            cells = array.to_pylist()
        except (OverflowError, ValueError):
            cells = list(map(_moment, array))
        if getattr(of_type, "tz", None) not in (None, "UTC"):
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
    clock = f"{hour:02}:{minute:02}:{second:02}"
    return f"{clock}.{nanos:09}" if nanos else clock


def _at_fixed_offset(cell: Any) -> Any:
    """In a named zone, Python takes the two 01:30s of an autumn night for one time."""
    offset = cell.utcoffset() if isinstance(cell, datetime) else None
    return cell if offset is None else cell.astimezone(timezone(offset))


def _moment(scalar: Any) -> Any:
    """As text if Python has no such date: one too far off, or too fine without pandas."""
    try:
        return scalar.as_py()
    except (OverflowError, ValueError):
        pass

    of_type, ticks = scalar.type, scalar.value
    unit: Any = getattr(of_type, "unit", "D" if of_type.bit_width == 32 else "ms")
    if abs(ticks) >= 2 ** (of_type.bit_width - 1) - 1:  # how DuckDB and PostgreSQL store them
        return "infinity" if ticks > 0 else "-infinity"
    if pa.types.is_duration(of_type):
        return str(np.timedelta64(ticks, unit))
    text = str(np.datetime64(ticks, unit)).replace("T", " ")
    return text + "+00:00" if getattr(of_type, "tz", None) else text
