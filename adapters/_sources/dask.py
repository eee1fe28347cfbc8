"""Dask DataFrames and Bags, whose blocks are partitions."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from streammode import DataError, ParameterError, Result
from streammode._basics.checks import require, require_count
from streammode._estimators.leaders import Estimator

from .._support.extras import load
from .blocks import BlockJob, Task
from .tables import Pick

_NO_BOUND = (
    "without max_rows every partition was computed: learning their sizes costs as much as "
    "counting them"
)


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
    if max_rows is None:
        job.method = "exact"
    pick = Pick(job.question, field)
    task = _frame_tasks if hasattr(collection, "ndim") else _bag_tasks
    result = job.run([max_rows or 1] * collection.npartitions, task(collection, pick, max_rows))
    if result.reason == "empty" and result.n_skipped and task is _bag_tasks and field is not None:
        raise DataError(f"no record of the bag has the field {field!r}: check its name")
    if max_rows is None and method == "auto":
        return replace(result, note=result.note or _NO_BOUND)
    if result.basis == "sampled":
        return replace(
            result, note=f"rests on the promise of at most {max_rows:,} rows a partition"
        )
    return result


def _frame_tasks(frame: Any, pick: Pick, max_rows: int | None) -> Any:
    path = ""
    if frame.ndim == 2 or pick.field is not None:
        frame = frame if frame.ndim == 2 else frame.to_frame()
        columns, path = pick.resolve(list(frame.columns))
        frame = frame[list(dict.fromkeys(columns))] if pick.field is None else frame[columns[0]]

    def task(index: int) -> Task:
        # Chosen before optimising, which may otherwise fuse partitions past max_rows.
        (part,) = frame.partitions[index].to_delayed()
        return partial(_count, _frame_cells, pick, path, max_rows), part

    return task


def _bag_tasks(bag: Any, pick: Pick, max_rows: int | None) -> Any:
    require(not isinstance(pick.field, int), "field", "a name for a bag's records", pick.field)
    parts = bag.to_delayed()
    count = partial(_count, _bag_cells, pick, str(pick.field or ""), max_rows)
    return lambda index: (count, parts[index])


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


def _frame_cells(part: Any) -> Iterable[tuple[Any, int]]:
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
