"""`certify`, the one call that answers a question about any stored data."""

from typing import TYPE_CHECKING, Any, Unpack

from streammode import Result

from .._options import StoredOptions, with_options
from .._sources.base import run_query
from .registry import resolve_source
from .summarize import certify_counts, is_counts

if TYPE_CHECKING:
    from streammode._estimators import Estimator


@with_options
def certify(
    source: Any, estimator: "Estimator | None" = None, **options: Unpack[StoredOptions]
) -> Result:
    """The answer for stored data, whatever its order: sampled where that pays, else counted.

    Parameters
    ----------
    source
        A path, a glob, a folder or a list of `Path`s; an `s3://`, `gs://`, `az://`, `https://` or
        `kafka://` address; a list, an array or a DataFrame; a Dask collection, a polars
        LazyFrame, an Arrow Dataset or stream, a DuckDB relation, a DB-API cursor, or any iterator,
        which is counted to its end. It may also be counts: a `FrequentItems` or a `Counter`.
    estimator
        States the question, and is not changed. By default it is the mode, at delta 0.01.

    Examples
    --------
    >>> hits = [{"path": "/", "status": 200}] * 90 + [{"path": "/pay", "status": 503}] * 10
    >>> certify(hits, field="path", where="status>=500").value
    '/pay'
    """
    keywords: dict[str, Any] = dict(options)
    if is_counts(source):
        return certify_counts(source, estimator, keywords)
    source_class, data = resolve_source(source, keywords)
    return run_query(source_class, data, estimator, **keywords)
