"""Plans a frame as `compute()` would, with only the columns needed where that is safe."""

from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

import dask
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
        if all(map(_ignores_partitions, whole.expr.walk())):
            needed = whole if columns is None else whole[list(columns)]
            # Tuning would join small partitions, past the bound that the user gave.
            with dask.config.set({"optimization.tune.active": False}):
                parts = needed.to_delayed()
        else:  # with fewer columns Dask would plan anew, and at times drop one that it needs
            parts = frame.to_delayed()
    return parts, len(parts) == frame.npartitions


def _ignores_partitions(step: Any) -> bool:
    """Whether a step gives the same rows wherever the partitions are cut."""
    return isinstance(
        step, IO | Elemwise | Filter | DropnaFrame | DropnaSeries | Concat
    ) and not isinstance(step, Split)
