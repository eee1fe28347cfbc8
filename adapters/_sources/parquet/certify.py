"""The answer for a Parquet table."""

from typing import Any

from streammode import DataError, Result
from streammode._estimators.leaders import Estimator

from ..._support.arguments import Paths, list_paths
from ..._support.extras import load
from ..._support.notices import warn, warn_of_skipped
from ..blocks import BlockJob
from ..tables import Pick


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
    load("pyarrow", "parquet")
    from .file import File
    from .groups import plan
    from .listing import find_files

    files = []
    for found in find_files(list_paths(path), filesystem):
        if not found.size:
            warn(f"{found.path} has no bytes, so it adds no rows")
        elif any((file := File(found)).sizes):
            files.append(file)
    blocks = [(file, n) for file in plan(files, pick) for n, size in enumerate(file.sizes) if size]
    result = job.run([file.sizes[group] for file, group in blocks], blocks.__getitem__)
    if result.reason == "empty" and result.n_skipped and any(file.has_path for file, _ in blocks):
        raise DataError(f"no row has the field {pick.field!r}: check its name")
    if pick.field is None and job.question.on is None:
        warn_of_skipped(result, "rows have a null in some column")
    return result
