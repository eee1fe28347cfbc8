"""Hash partitioning of a table's rows, so that equal rows meet in one small table.

Arrow groups many small tables in less memory than one large table, and they can be grouped in
threads. docs/benchmarks.md compares this with Arrow's own aggregation.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

_BITS = 6
N_BUCKETS = 1 << _BITS
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_OFFSET_TYPES = {
    pa.string(): np.int32,
    pa.binary(): np.int32,
    pa.large_string(): np.int64,
    pa.large_binary(): np.int64,
}


def hash_partition(table: Any, keys: list[str]) -> Iterator[tuple[int, Any]]:
    """Yield each bucket's number with some of its rows."""
    for batch in table.to_batches():
        hashes = np.zeros(len(batch), np.uint64)
        for key in keys:
            hashes = (hashes + _hash(batch[key])) * _MULTIPLIER
        buckets = (hashes >> np.uint64(64 - _BITS)).astype(np.uint8)
        ordered = pa.table(batch.take(np.argsort(buckets, kind="stable")))
        ends = np.bincount(buckets).cumsum().tolist()
        for bucket, (start, stop) in enumerate(pairwise([0, *ends])):
            if stop > start:
                yield bucket, ordered.slice(start, stop - start)


def _hash(array: Any) -> Any:
    """A number that depends on nothing but the cell. If it is a poor one, only speed suffers."""
    if array.null_count == len(array):
        return np.uint64(0)
    if array.type in _OFFSET_TYPES:
        hashes = _hash_text(array)
    elif pa.types.is_primitive(array.type) and array.type.bit_width == 64:
        hashes = np.frombuffer(array.buffers()[1], np.uint64, len(array), 8 * array.offset)
    else:
        return np.uint64(0)
    if array.null_count:  # the bytes under a null may be anything
        return np.where(array.is_valid().to_numpy(zero_copy_only=False), hashes, np.uint64(0))
    return hashes


def _hash_text(array: Any) -> Any:
    """Three bytes of each cell: its last, and those a quarter and a half from its end."""
    _, offsets, data = array.buffers()
    if not data:
        return np.uint64(0)
    offset_type: Any = np.dtype(_OFFSET_TYPES[array.type])
    start = offset_type.itemsize * array.offset
    ends: Any = np.frombuffer(offsets, offset_type, len(array) + 1, start)
    data, lengths = np.frombuffer(data, np.uint8), np.diff(ends)
    hashes: Any = np.zeros(len(array), np.uint32)
    for back in (1, (lengths >> 2) + 1, (lengths >> 1) + 1):
        hashes = hashes << 8 | data.take(ends[1:] - back, mode="clip")
    hashes[lengths == 0] = 0  # an empty cell has read the bytes of its neighbour
    return hashes
