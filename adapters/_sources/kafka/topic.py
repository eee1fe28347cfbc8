"""What a Kafka topic holds now, sampled by ranges of offsets."""

import math
import re
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from typing import Any

from streammode import DataError, ParameterError, Result
from streammode._basics.checks import is_number, require
from streammode._basics.keys import make_key
from streammode._engine.sampling import will_sample
from streammode._estimators.leaders import Estimator

from ..._support.notices import warn_of_skipped
from ..blocks import BlockJob
from .client import EARLIEST, LATEST, Client, Partition
from .messages import Decoder, Unpacker
from .ranges import Range, RangeCounter

Time = datetime | str | float

_N_RANGES = 2000
_SHORTEST_RANGE, _LONGEST_RANGE = 50, 2000
_PATIENCE = 0.3
"""A range costs a seek when drawn and none in a full pass, so sampling gives up early."""
_MILLISECONDS_FROM = 1e11


def certify_topic(
    topic: str,
    estimator: Estimator | None = None,
    *,
    config: Mapping[str, Any],
    field: int | str | None = None,
    regex: str | re.Pattern[str] | None = None,
    since: Time | None = None,
    until: Time | None = None,
    method: str = "auto",
    seed: int | None = None,
    client: Any = None,
    decoder: Decoder | None = None,
    keys: bool = False,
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
    field, regex, decoder, keys
        As for `certify_consumer`.
    since, until
        Count messages stamped from `since` up to, not including, `until`: datetimes, ISO 8601
        text, or Unix times (in seconds, or in milliseconds from 1e11 up).
    method
        "auto", "sample" or "exact".
    seed
        Makes the draws repeatable.
    client
        A `dask.distributed.Client`, whose workers then read the ranges.
    """
    require(isinstance(topic, str) and bool(topic), "topic", "a topic's name", topic)
    require(isinstance(config, Mapping), "config", "a dict of client settings", type(config))
    job = BlockJob(estimator, method, seed, client)
    window = _milliseconds("since", since, -math.inf), _milliseconds("until", until, math.inf)
    require(window[0] <= window[1], "until", "no earlier than since", until)
    unpack = Unpacker(job.question, field, regex, decoder, keys)
    counter = RangeCounter(config, unpack, make_key(job.question), window)
    with closing(counter.connect()) as broker:
        partitions = broker.partitions(topic)
        ranges = _ranges(broker, partitions, window[0])
    sizes = [block.stop - block.start for block in ranges]
    with closing(counter.connect(frugal=will_sample(sizes, method))) as counter.client:
        result = job.run(sizes, lambda index: (counter, ranges[index]), patience=_PATIENCE)
    if result.reason == "empty" and result.n_skipped and (field is not None or regex is not None):
        raise DataError(f"no message of {topic!r} has {unpack.selection}; {unpack.why_skipped}")
    warn_of_skipped(result, f"messages lack {unpack.selection}", unpack.why_skipped)
    return replace(result, partitions=tuple(partitions))


def _ranges(broker: Client, partitions: list[Partition], since: float) -> list[Range]:
    # `until` cuts nothing off: producers stamp messages, so a late one may belong to the window.
    stops = broker.offsets(partitions, LATEST)
    starts = broker.offsets(partitions, math.ceil(since) if since > 0 else EARLIEST)
    spans = {p: (start, stops[p]) for p, start in starts.items() if start >= 0}
    total = sum(stop - start for start, stop in spans.values())
    length = min(max(total // _N_RANGES, _SHORTEST_RANGE), _LONGEST_RANGE)
    length = max(length, total // (100 * _N_RANGES))  # keeps the list itself small
    return [
        Range(partition, offset, min(offset + length, stop))
        for partition, (start, stop) in sorted(spans.items())
        for offset in range(start, stop, length)
    ]


def _milliseconds(name: str, time: Time | None, default: float) -> float:
    if time is None:
        return default
    if isinstance(time, str):
        try:
            time = datetime.fromisoformat(time)
        except ValueError:
            raise ParameterError(
                f"{name} must be a time such as 2025-01-31T12:00Z; got {time!r}"
            ) from None
    if isinstance(time, datetime):
        return round(time.timestamp() * 1000, 3)
    require(is_number(time) and math.isfinite(time), name, "a datetime or a Unix time", time)
    return time if time >= _MILLISECONDS_FROM else round(time * 1000, 3)
