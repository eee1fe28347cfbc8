"""Plans a frame as `compute()` would, reading only the columns needed."""

from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

import dask
from dask._collections import new_collection
from dask._expr import optimize_until
from dask.dataframe.dask_expr._concat import Concat
from dask.dataframe.dask_expr._expr import DropnaFrame, DropnaSeries, Elemwise, Filter, Split
from dask.dataframe.dask_expr.io import IO


def plan(frame: Any, columns: Sequence[Any] | None, client: Any) -> tuple[list[Any], bool]:
    """The partitions, as Delayed objects, and whether they are those that the user sees.

    `frame.partitions[i]` will not do: after `loc`, `shift` or `sample` it holds other rows.
    """
    # Dask shuffles as suits the current client: its local way would lose rows on a cluster.
    with client.as_current() if client else nullcontext():
        whole = frame.simplify()
        if not all(map(_ignores_partitions, whole.expr.walk())):
            whole = new_collection(optimize_until(whole.expr, "tuned-logical"))
        # Tuning joins small partitions, and would join more once there are fewer columns.
        with dask.config.set({"optimization.tune.active": False}):
            parts = (whole if columns is None else whole[list(columns)]).to_delayed()
    return parts, len(parts) == frame.npartitions


def _ignores_partitions(step: Any) -> bool:
    """Whether a step gives the same rows wherever the partitions are cut."""
    return isinstance(
        step, IO | Elemwise | Filter | DropnaFrame | DropnaSeries | Concat
    ) and not isinstance(step, Split)
