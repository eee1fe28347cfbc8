"""The answer for a Dask collection."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from streammode import DataError, ParameterError, Result
from streammode._basics.checks import require, require_count
from streammode._estimators.leaders import Estimator

from ..._support.extras import load
from ..blocks import BlockJob, summarise
from ..tables import Pick

_NO_BOUND = (
    "without max_rows every partition was computed: learning their sizes costs as much as "
    "counting them"
)
_JOINED = "Dask joins this frame's partitions past max_rows, so every one was computed"


def certify_dask(
    collection: Any,
    estimator: Estimator | None = None,
    *,
    field: int | str | None = None,
    max_rows: int | None = None,
    method: str = "auto",
    seed: int | None = None,
    client: Any = None,
) -> Result:
    """The answer for a Dask DataFrame, Series or Bag, computing only the partitions drawn.

    Parameters
    ----------
    collection
        The DataFrame, Series or Bag.
    estimator
        States the question, and is not changed.
    field
        A column's name or number from 1, or a (dotted) key of a Bag's records.
    max_rows
        Your promise that no partition has more rows. The certificate rests on it: a drawn
        partition that breaks it is an error, but the others are never seen. Without it every
        partition is computed, and the answer is exact.
    method
        "auto", "sample" or "exact".
    seed
        Makes the draws repeatable.
    client
        A `dask.distributed.Client` to compute on.
    """
    load("dask", "dask")
    usable = hasattr(collection, "npartitions") and not hasattr(collection, "chunks")
    require(usable, "collection", "a Dask DataFrame, Series or Bag", type(collection))
    require_count("max_rows", max_rows, optional=True)
    if max_rows is None and method == "sample":
        raise ParameterError("method='sample' needs max_rows, a bound on the rows of a partition")
    job = BlockJob(estimator, method, seed, client)
    pick = Pick(job.question, field)
    is_frame, note = hasattr(collection, "ndim"), _NO_BOUND
    if is_frame:
        parts, as_seen, path = _plan_frame(collection, pick, client)
        if max_rows is not None and not as_seen:
            max_rows, note = None, _JOINED
    else:
        require(not isinstance(pick.field, int), "field", "a name for a bag's records", pick.field)
        parts, path = collection.to_delayed(), str(pick.field or "")
    if max_rows is None:
        job.method = "exact"
    cells = partial(_frame_cells, pick.field is not None) if is_frame else _bag_cells
    count = partial(_count, cells, pick, path, max_rows)
    from .graph import Partitions

    partitions = Partitions(parts, client)
    result = job.run_on(
        partitions.client,
        [max_rows or 1] * len(partitions),
        lambda index, cut: partitions.apply(partial(summarise, count, cut=cut), index),
    )
    if result.reason == "empty" and result.n_skipped and not is_frame and field is not None:
        raise DataError(f"no record of the bag has the field {field!r}: check its name")
    if max_rows is None and method != "exact":
        return replace(result, note=result.note or note)
    if result.basis == "sampled":
        return replace(
            result, note=f"rests on the promise of at most {max_rows:,} rows a partition"
        )
    return result


def _plan_frame(frame: Any, pick: Pick, client: Any) -> tuple[list[Any], bool, str]:
    from .plan import plan

    if frame.ndim == 1 and pick.field is None:
        return *plan(frame, None, client), ""
    frame = frame if frame.ndim == 2 else frame.to_frame()
    columns, path = pick.resolve(list(frame.columns))
    return *plan(frame, list(dict.fromkeys(columns)), client), path


def _count(
    cells_of: Any, pick: Pick, path: str, max_rows: int | None, part: Any
) -> Mapping[Any, int]:
    counts = pick.count(cells_of(part), path)
    if max_rows is not None and counts.total() > max_rows:
        raise DataError(
            f"a partition has {counts.total():,} rows, more than max_rows={max_rows:,}: raise "
            "max_rows to a true bound"
        )
    return counts


def _frame_cells(one_column: bool, part: Any) -> Iterable[tuple[Any, int]]:
    if one_column:
        part = part.iloc[:, 0]
    if part.ndim == 2:
        return _bag_cells(part.to_dict("records"))
    if part.dtype == object:  # cells of any type, which are equal when Python says so
        return _bag_cells(part)
    return [(cell, int(n)) for cell, n in part.value_counts(sort=False, dropna=False).items() if n]


def _bag_cells(part: Iterable[Any]) -> Iterable[tuple[Any, int]]:
    items = list(part)
    try:
        return Counter(items).items()
    except TypeError:
        return ((item, 1) for item in items)
