"""The answer for a Parquet table."""

from typing import Any

from streammode import Result
from streammode._estimators.leaders import Estimator

from ..._support.arguments import Paths, list_paths
from ..._support.notices import warn, warn_of_skipped
from ..blocks import BlockJob
from ..tables import Pick
from .groups import RowGroups
from .listing import find_files


def certify_parquet(
    path: Paths,
    estimator: Estimator | None = None,
    *,
    field: int | str | None = None,
    method: str = "auto",
    seed: int | None = None,
    client: Any = None,
    filesystem: Any = None,
) -> Result:
    """The answer for a Parquet table from a few of its row groups, however it is sorted.

    Parameters
    ----------
    path
        Files, globs, folders or URIs.
    estimator
        States the question, and is not changed.
    field
        A column's name or number from 1, a dotted path into one, or a Hive partition key.
    method
        "auto", "sample" or "exact".
    seed
        Makes the draws repeatable.
    client
        A `dask.distributed.Client`, whose workers then read the row groups.
    filesystem
        A pyarrow or fsspec file system that holds the paths.
    """
    job = BlockJob(estimator, method, seed, client)
    pick = Pick(job.question, field)
    blocks: list[tuple[RowGroups, int]] = []
    for found in find_files(list_paths(path), filesystem):
        if not found.size:
            warn(f"{found.path} has no bytes, so it adds no rows")
            continue
        file = RowGroups(found, pick)
        blocks += [(file, group) for group, size in enumerate(file.sizes) if size]
    result = job.run([file.sizes[group] for file, group in blocks], blocks.__getitem__)
    if pick.field is None and job.question.on is None:
        warn_of_skipped(result, "rows have a null in some column")
    return result
