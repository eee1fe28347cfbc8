"""Counts a column of events with NumPy, which takes no step of Python for each event."""

from collections.abc import Sequence
from typing import Any

from streammode._common.columns import Column
from streammode._common.keys import PLAIN_TYPES, Key
from streammode._common.outcomes import ExcludedCounts
from streammode._common.params import QuestionParams
from streammode._counters.misra_gries import MisraGriesCounter
from streammode._counters.summary import Summary

MAX_RUN = 1 << 20
_MAX_EXACT = 2**53
"""Floats hold every whole number up to this."""


def encode(column: Column, key: Key, start: int, stop: int) -> tuple[Any, Sequence[Any]] | None:
    """Events as an array of codes and the distinct values that those index, if they can be."""
    import numpy as np

    try:
        codes, events = column.encode(start, stop)
        if PLAIN_TYPES.issuperset(map(type, events)):
            return codes, events
        new_codes: dict[Any, int] = {}
        recoded = [new_codes.setdefault(key(event), len(new_codes)) for event in events]
    except TypeError:  # one by one, the error comes at its own event
        return None
    return np.array(recoded)[codes], list(new_codes)


def summarise_column(column: Column, key: Key, w: Any, params: QuestionParams) -> Summary | None:
    """The counts within the capacity, or None if the events or the weights need a loop."""
    weights = None if w is None else _as_array(w, len(column))
    if w is not None and weights is None:
        return None
    counter = MisraGriesCounter(params)
    for start in range(0, len(column), MAX_RUN):
        if (coded := encode(column, key, start, start + MAX_RUN)) is None:
            return None
        part = None if weights is None else weights[start : start + MAX_RUN]
        counter.absorb(_summarise(*coded, part, params.capacity))
    return counter.summary()


def _as_array(w: Any, n_events: int) -> Any:
    """The weights, if all are valid and NumPy can sum them as exactly as Python would."""
    import numpy as np

    if np.ma.is_masked(w) or (weights := np.asarray(w)).dtype.kind not in "iuf" or weights.ndim > 1:
        return None
    limit = np.inf if weights.dtype.kind == "f" else _MAX_EXACT // MAX_RUN
    if not (weights.min() >= 0 and weights.max() < limit):
        return None
    return np.broadcast_to(weights, n_events)


def _summarise(codes: Any, values: Sequence[Any], weights: Any, capacity: int | None) -> Summary:
    import numpy as np

    excluded = ExcludedCounts()
    if not isinstance(values, range) and None in values:
        has_value = codes != values.index(None)
        excluded.n_skipped = len(codes) - int(has_value.sum())
        codes, weights = codes[has_value], None if weights is None else weights[has_value]
    sums = np.bincount(codes, weights)
    if weights is None or weights.dtype.kind != "f":
        sums = sums.astype(np.int64)
    max_error = 0
    if capacity is not None and len(sums) > capacity:
        max_error = np.partition(sums, -capacity - 1)[-capacity - 1].item()
    kept = np.flatnonzero(sums > max_error)
    counts = dict(zip(map(values.__getitem__, kept.tolist()), sums[kept].tolist(), strict=True))
    summary = Summary(counts, 0, len(codes), excluded, max_error=max_error)
    if weights is None:
        return summary
    return summary._replace(
        total_weight=sums.sum().item(), max_weight=weights.max(initial=0).item()
    )
