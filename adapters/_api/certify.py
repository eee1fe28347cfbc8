"""One call for stored data."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Unpack

from streammode import ParameterError, Result

from .._io.listing import expand
from .._selection import FieldSpec, Filters, Regex
from .._sources.base import run_query
from .._sources.registry import is_paths, kind_of, kind_of_paths
from .._support.arguments import list_paths

if TYPE_CHECKING:
    from streammode._estimators import Estimator


def certify(
    source: Any,
    estimator: "Estimator | None" = None,
    *,
    field: FieldSpec = None,
    regex: Regex = None,
    method: str = "auto",
    seed: int | None = None,
    limit: int | None = None,
    client: Any = None,
    format: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    filesystem: Any = None,
    max_rows: int | None = None,
    config: Mapping[str, Any] | None = None,
    decoder: Any = None,
    keys: bool | None = None,
    **filters: Unpack[Filters],
) -> Result:
    """The answer for stored data, whatever its order: sampled where that pays, else counted.

    Parameters
    ----------
    source
        A path, a glob, a folder, a `kafka://` address or a list of `Path`s; a list, an array or
        a frame; a Dask collection, a polars lazy frame, an Arrow data set or stream, a DuckDB
        relation, a DB-API cursor, or any iterator, which is counted to its end.
    estimator
        States the question, and is not changed. By default it is the mode, at delta 0.01.
    field
        A name, a number from 1, or a tuple of them, which gives tuples. By default, the record.
    regex
        Its first group, or its whole match, in the field's text is the value.
    where
        A condition such as "status>=500", or a list of them that must all hold.
    since, until
        From this time, and before that one: a datetime, ISO 8601 text, a Unix time, or an age
        such as "15m".
    time
        The field that holds a record's time, if it is not found by itself.
    mask
        Count messages of one kind as one: each word that holds a digit becomes "*".
    method
        "auto", "sample" or "exact". "stream" reads from the top, and its certificate holds only
        if the records are in random order.
    seed
        Makes the draws repeatable.
    limit
        Read at most this many records, skipped and filtered ones included.
    client
        A `dask.distributed.Client`, whose workers then do the reading.
    separator, format, encoding, header
        As for `certify_file`.
    filesystem, max_rows, config, decoder, keys
        As for `certify_parquet`, `certify_dask` and `certify_topic`.

    Examples
    --------
    >>> hits = [{"path": "/", "status": 200}] * 90 + [{"path": "/pay", "status": 503}] * 10
    >>> certify(hits, field="path", where="status>=500").value
    '/pay'
    """
    arguments = {name: value for name, value in locals().items() if name != "filters"}
    del arguments["source"], arguments["estimator"]
    kind, source = resolve_source(source, remote=filesystem is not None)
    return run_query(kind, source, estimator, **arguments, **filters)


def resolve_source(source: Any, *, remote: bool = False) -> tuple[Any, Any]:
    """The kind of a source, and the data that it takes."""
    if not is_paths(source):
        _refuse_file_names(source)
        return kind_of(source), source
    paths = list_paths(source)
    return (kind_of_paths([".parquet"]), paths) if remote else resolve(paths)


def resolve(paths: list[str]) -> tuple[Any, list[str]]:
    """The kind of source that paths are, and the paths that it takes."""
    kind = kind_of_paths(paths)
    if not kind.takes_files:
        return kind, paths
    files = expand(paths)
    kind = kind_of_paths(files)  # a glob may match Parquet
    return kind, files if kind.takes_files else paths


def _refuse_file_names(source: Any) -> None:
    listed = isinstance(source, list | tuple) and len(source) > 0
    if listed and all(isinstance(item, str) and os.path.isfile(item) for item in source):
        raise ParameterError(
            "a list of str is data, but these all name files: to read the files, pass "
            "[Path(name) for name in names]; to count the names, use certify_collection"
        )
