"""The answer for a Parquet table."""

from typing import TYPE_CHECKING, Any, Unpack

from streammode import Result

from ..._selection import FieldSpec, Filters, Regex, Selection
from ..._support.arguments import Paths, list_paths
from ..base import run_query
from .base import RowGroupSource

if TYPE_CHECKING:
    from streammode._estimators import Estimator


def certify_parquet(
    path: Paths,
    estimator: "Estimator | None" = None,
    *,
    field: FieldSpec = None,
    method: str = "auto",
    seed: int | None = None,
    client: Any = None,
    filesystem: Any = None,
    regex: Regex = None,
    **filters: Unpack[Filters],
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
    regex, where, since, until, time, mask
        The selection, as for `certify`.
    """
    options = {"method": method, "seed": seed, "client": client, "filesystem": filesystem}
    return run_query(
        ParquetSource, list_paths(path), estimator, field=field, regex=regex, **options, **filters
    )


class ParquetSource(RowGroupSource):
    kind, name = "Parquet", "the table"

    def __init__(
        self, data: list[str], selection: Selection, *, filesystem: Any = None, client: Any = None
    ) -> None:
        super().__init__(selection, client)
        from .row_groups import column_names, open_files, row_groups

        if files := open_files(data, filesystem):
            layout = self.lay_out(column_names(files))
            self.take(row_groups(files, layout), layout)
