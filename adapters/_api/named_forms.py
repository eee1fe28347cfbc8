"""The forms of `certify` that each take one sort of source, and only the options that suit it."""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any, Unpack

from streammode import ParameterError, Result
from streammode._common import require

from .._options import (
    ClusterOptions,
    FileOptions,
    GroupedSelectOptions,
    LimitOptions,
    MessageOptions,
    PartitionOptions,
    SamplingOptions,
    TextOptions,
    with_options,
)
from .._sources.base import run_query
from .._sources.detect import has_rows
from .._support.arguments import Paths, list_paths
from .registry import COLLECTION, DASK, FRAME, PARQUET, TOPIC, list_files, load_class, text_class

if TYPE_CHECKING:
    from streammode._estimators import Estimator


class _Common(GroupedSelectOptions, SamplingOptions):
    """The options that every named form takes."""


class _ForCollection(_Common, LimitOptions):
    """The options of `certify_collection`."""


class _ForFile(_Common, LimitOptions, ClusterOptions, TextOptions, FileOptions, PartitionOptions):
    """The options of `certify_file`."""


class _ForParquet(_Common, ClusterOptions, FileOptions):
    """The options of `certify_parquet`."""


class _ForDask(_Common, ClusterOptions, PartitionOptions):
    """The options of `certify_dask`."""


class _ForTopic(_Common, ClusterOptions, MessageOptions):
    """The options of `certify_topic`, apart from its required `config`."""


@with_options
def certify_collection(
    sequence: Collection[Any],
    estimator: "Estimator | None" = None,
    **options: Unpack[_ForCollection],
) -> Result:
    """The answer for a list, an array, a series or a DataFrame's rows, whatever their order.

    A small collection is counted exactly, and so is one whose top values are too close for
    sampling to pay. With `compare` even a small one is sampled, and no event is compared twice.

    Parameters
    ----------
    sequence
        The events.
    estimator
        States the question, and is not changed.

    Examples
    --------
    >>> result = certify_collection(["a"] * 20_000 + ["b"] * 80_000, seed=1)
    >>> result.value, result.basis
    ('b', 'sampled')
    """
    source_class = load_class(FRAME if has_rows(sequence) else COLLECTION)
    return run_query(source_class, sequence, estimator, **options)


@with_options
def certify_file(
    path: Paths, estimator: "Estimator | None" = None, **options: Unpack[_ForFile]
) -> Result:
    """The answer for the lines of one text file or many, whatever their order.

    Large files are sampled. What is small, compressed, piped or too close to call is counted
    exactly. A field's number is that of a CSV column, or of a word as awk splits the line.

    Parameters
    ----------
    path
        Files, globs, folders or addresses of object stores. "-" is standard input.
    estimator
        States the question, and is not changed.
    """
    keywords: dict[str, Any] = dict(options)
    listing = list_files(list_paths(path), keywords)
    return run_query(text_class(listing, keywords), listing, estimator, **keywords)


@with_options
def certify_parquet(
    path: Paths, estimator: "Estimator | None" = None, **options: Unpack[_ForParquet]
) -> Result:
    """The answer for a Parquet table from a few of its row groups, however it is sorted.

    A field is a column, a dotted path into one, or a Hive partition key.

    Parameters
    ----------
    path
        Files, globs, folders or addresses of object stores.
    estimator
        States the question, and is not changed.
    """
    keywords: dict[str, Any] = dict(options)
    listing = list_files(list_paths(path), keywords)
    return run_query(load_class(PARQUET), listing, estimator, **keywords)


@with_options
def certify_dask(
    collection: Any, estimator: "Estimator | None" = None, **options: Unpack[_ForDask]
) -> Result:
    """The answer for a Dask DataFrame, Series or Bag, computing only the partitions drawn.

    Parameters
    ----------
    collection
        The DataFrame, Series or Bag, or an array of one axis.
    estimator
        States the question, and is not changed.
    """
    if options.get("max_rows") is None and options.get("method") == "sample":
        raise ParameterError("method='sample' needs max_rows, a bound on the rows of a partition")
    return run_query(load_class(DASK), collection, estimator, **options)


@with_options
def certify_topic(
    topic: str,
    estimator: "Estimator | None" = None,
    *,
    config: Mapping[str, Any],
    **options: Unpack[_ForTopic],
) -> Result:
    """The answer for the messages that a topic holds now. It joins no group and commits nothing.

    Parameters
    ----------
    topic
        The topic's name.
    estimator
        States the question, and is not changed.
    config
        Settings for `confluent_kafka.Consumer`, with at least "bootstrap.servers".
    """
    require(isinstance(topic, str) and bool(topic), "topic", "a topic's name", topic)
    return run_query(load_class(TOPIC), topic, estimator, config=config, **options)
