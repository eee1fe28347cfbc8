"""`watch`, the one call that answers a question for each window of a source."""

from collections.abc import Generator
from contextlib import closing
from datetime import timedelta
from typing import TYPE_CHECKING, Any, Unpack

from streammode import ParameterError, Result
from streammode._common import require
from streammode._engine import Blocks, Driver
from streammode._windows import Windows, WindowSpec

from .._live.base import LiveSource
from .._live.feeding import live_windows, windows_by_count
from .._live.stored import stored_windows
from .._options import (
    ClusterOptions,
    GroupedSelectOptions,
    KafkaOptions,
    LimitOptions,
    PartitionOptions,
    SamplingOptions,
    SourceOptions,
    not_applicable,
    take,
    with_options,
)
from .._selection import Selection
from .._selection.time_keyed import TimeKeyedSelection
from .._selection.times import as_age
from .._sources.base import open_source
from .._sources.detect import is_address, is_paths
from .._support.arguments import EstimatorLike, list_paths, question_of
from .registry import resolve_watched

if TYPE_CHECKING:
    from streammode._estimators import Estimator

Length = int | timedelta | str


class WatchOptions(
    GroupedSelectOptions,
    SamplingOptions,
    LimitOptions,
    ClusterOptions,
    SourceOptions,
    PartitionOptions,
):
    """The options that `watch` shares with `certify`."""


@with_options
def watch(
    source: Any,
    estimator: "Estimator | None" = None,
    *,
    window: Length,
    every: Length | None = None,
    lateness: timedelta | str | None = None,
    follow: bool = False,
    commit: bool | None = None,
    **options: Unpack[WatchOptions],
) -> Generator[Result, None, None]:
    """Yield each window's result, which assumes nothing about the order of the records.

    Stored data and a `kafka://` address use event time. An iterable, a pipe, followed files and a
    consumer use the time of arrival, unless `time` is given. When a source ends, its last, partial
    window is given too.

    Parameters
    ----------
    source
        Whatever `certify` takes, "-" for standard input, or a Kafka consumer.
    estimator
        States the question, and is not changed.
    window, every, lateness
        As for `WindowMonitor`. A duration may be text such as "5m".
    follow
        Wait for more: on a topic, or in files and new matches of a glob, across rotations.
        Files are read from their end or, for windows of time, from `since`.
    commit
        Whether a consumer commits what the windows that were given have covered.

    Examples
    --------
    >>> for result in watch(list("aaabbbbb"), window=4):
    ...     print(result.window, result.value)
    (0, 4) a
    (4, 8) b
    """
    return windows_of(
        source,
        estimator,
        window=window,
        every=every,
        lateness=lateness,
        follow=follow,
        commit=commit,
        **options,
    )


def windows_of(
    source: Any,
    estimator: EstimatorLike,
    *,
    window: Length,
    every: Length | None,
    lateness: timedelta | str | None,
    follow: bool,
    method: str = "auto",
    seed: int | None = None,
    limit: int | None = None,
    **options: Any,
) -> Generator[Result, None, None]:
    """Checks the arguments at once, and opens the source when the first window is asked for."""
    lengths = {"window": window, "every": every, "lateness": lateness}
    spec = WindowSpec.of(*(_length(name, length) for name, length in lengths.items()))
    question, selecting = question_of(estimator), take(GroupedSelectOptions, options)
    Driver(question, method, seed, limit)
    require(isinstance(follow, bool), "follow", "True or False", follow)
    named_time = selecting.get("time") is not None
    source_class, data, own = resolve_watched(
        source, options, follow=follow, timed=spec.timed, named_time=named_time
    )
    live = issubclass(source_class, LiveSource)
    dated = spec.timed and (not live or named_time)
    if live and options.get("client") is not None:
        raise ParameterError(
            "client reads windows that are stored: those of files, and those of a topic that go "
            "by its messages' timestamps; drop it, or follow the topic with a window of time and "
            "without time= (--time)",
            parameter="client",
        )
    if lateness is not None and live and not dated:
        raise ParameterError(
            "nothing is late when records go by arrival: name their time with time= (--time), "
            "or drop lateness"
        )
    selection = (
        TimeKeyedSelection(question, 1 if live else spec.every, **selecting)
        if dated
        else Selection(question, **selecting)
    )
    if limit is not None and dated and not live:
        raise ParameterError("limit would leave every window of stored data short: drop it")
    if dated and not named_time and is_paths(source) and is_address(list_paths(source)[0]):
        from .._kafka.windows.watch import topic_windows

        kafka = take(KafkaOptions, options) | take(ClusterOptions, options)
        if unfit := [name for name, value in options.items() if value is not None]:
            raise not_applicable(unfit[0], source_class.label)
        drawing: dict[str, Any] = {"follow": follow, "seed": seed, "method": method}
        return topic_windows(data[0], question, spec, selecting, **drawing, **kafka)
    require(
        method in ("auto", "exact"), "method", "auto or exact: these windows are counted", method
    )
    if issubclass(source_class, Blocks):
        rule = f"a length of time, since the rows of {source_class.label} come in no order"
        require(spec.timed, "window", rule, window)
        Driver(question, method, seed).check_blocks()

    def results() -> Generator[Result, None, None]:
        windows = Windows(question, spec, seed, aggregation=selection.aggregation)
        with closing(open_source(source_class, data, selection, **options, **own)) as opened:
            if live:
                yield from live_windows(opened, selection, windows, limit)
                return
            if isinstance(selection, TimeKeyedSelection):
                stored = stored_windows(opened, selection, windows)
            else:
                stored = windows_by_count(opened, selection, windows, limit)
            yield from map(opened.listing.with_facts, stored) if opened.listing else stored

    return results()


def _length(name: str, length: Any) -> Any:
    if not isinstance(length, str):
        return length
    age = int(length) if length.isascii() and length.isdigit() else as_age(length)
    require(
        age is not None, name, "a number of events, or a duration such as 90s, 5m or 1h", length
    )
    return age
