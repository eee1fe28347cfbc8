"""Deals rows into buckets, equal rows into the same one. Small tables are quicker to group."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

_BITS = 6
N_BUCKETS = 1 << _BITS
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def hash_partition(table: Any, keys: list[str]) -> Iterator[tuple[int, Any]]:
    """Each bucket's number with some of its rows."""
    for batch in table.to_batches():
        mixed = np.zeros(len(batch), np.uint64)
        for key in keys:
            mixed = (mixed + _digest(batch[key])) * _MIXER
        buckets = (mixed >> np.uint64(64 - _BITS)).astype(np.uint8)
        dealt = pa.table(batch.take(np.argsort(buckets, kind="stable")))
        ends = np.bincount(buckets).cumsum().tolist()
        for bucket, (start, stop) in enumerate(pairwise([0, *ends])):
            if stop > start:
                yield bucket, dealt.slice(start, stop - start)


def _digest(array: Any) -> Any:
    """A number that depends on nothing but the cell. If it is a poor one, only speed suffers."""
    kind, first, n = array.type, array.offset, len(array)
    if array.null_count or not n:
        return np.uint64(0)
    if pa.types.is_primitive(kind) and kind.bit_width == 64:
        return np.frombuffer(array.buffers()[1], np.uint64, n, 8 * first)
    if kind not in (pa.string(), pa.binary()) or not array.buffers()[2]:
        return np.uint64(0)
    offsets = np.frombuffer(array.buffers()[1], np.int32, n + 1, 4 * first)
    data, lengths = np.frombuffer(array.buffers()[2], np.uint8), np.diff(offsets)
    digest: Any = np.zeros(n, np.uint32)
    for back in (1, (lengths >> 2) + 1, (lengths >> 1) + 1):
        digest = digest << 8 | data.take(offsets[1:] - back, mode="clip")
    return digest * (lengths > 0)
