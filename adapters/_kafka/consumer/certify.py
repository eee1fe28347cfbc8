"""Consumes from Kafka until the answer is proved."""

import math
import time
from typing import Any, Unpack

from streammode import Result
from streammode._common import Reason, is_excluded, is_number, require
from streammode._engine import report, tick

from ..._live.estimator_feeder import EstimatorFeeder
from ..._options import MessageOptions, SelectOptions, take, with_options
from ..._selection.diagnostics import finalize
from ..._selection.source_info import SourceInfo
from ..._support.arguments import check_limit
from ..client import REQUEST_SECONDS
from ..decoding import MessageDecoder, whole_for
from .reader import ConsumerReader

_MAX_BATCH, _BATCH_SECONDS = 1024, 0.1


class ConsumerOptions(SelectOptions, MessageOptions):
    """The options that `certify_consumer` shares with other calls."""


@with_options
def certify_consumer(
    consumer: Any,
    estimator: Any = None,
    *,
    limit: int | None = None,
    timeout: float | None = None,
    commit: bool = True,
    **options: Unpack[ConsumerOptions],
) -> Result:
    """Consume until the answer is proved, and leave the consumer at the next message.

    The basis is "iid", with the guard on unless the estimator turns it off. Real traffic is seldom
    i.i.d., and `watch` assumes nothing. The result speaks for the consumer's own
    partitions, which `Result.partitions` lists.

    Parameters
    ----------
    consumer
        A subscribed or assigned `confluent_kafka.Consumer`. It stays open.
    estimator
        An estimator, or a River pipeline that ends in one. It is updated in place.
    limit
        Consume at most this many messages, skipped and filtered ones included.
    timeout
        Give up after this many seconds in all.
    commit
        Commit exactly the messages consumed.
    """
    check_limit(limit)
    usable = timeout is None or (is_number(timeout) and timeout >= 0)
    require(usable, "timeout", "a number of seconds", timeout)
    seconds = math.inf if timeout is None else timeout
    deadline = time.monotonic() + seconds
    selecting = dict(options)
    decoding = take(MessageOptions, selecting)
    feeder = EstimatorFeeder(estimator, **selecting)
    whole = whole_for(feeder.test.question, pipeline=hasattr(feeder.model, "steps"))
    decoder = MessageDecoder(feeder.selection, whole=whole, **decoding)
    patience = min(max(seconds, 2), REQUEST_SECONDS)
    reader = ConsumerReader(consumer, commit=commit, endless=False, patience=patience)
    feeder.test.start_guard()
    report(feeder.test.result, "consuming")
    try:
        stop = "limit" if limit == 0 else _consume(reader, decoder, feeder, limit, deadline)
        reader.refresh()
    finally:
        reader.finish()
    return finalize(feeder.test.result(stop), feeder.selection, _Consumed(reader, decoder))


class _Consumed(SourceInfo):
    """Describes what was consumed, for the result's notes and errors."""

    kind, noun, name = "a Kafka consumer", "message", "the consumer"

    def __init__(self, reader: ConsumerReader, decoder: MessageDecoder) -> None:
        self.partitions, self.caveat = reader.partitions, reader.take_note()
        self._decoder = decoder

    def describe(self) -> str:
        return self._decoder.describe()


def _consume(
    reader: ConsumerReader,
    decoder: MessageDecoder,
    feeder: EstimatorFeeder,
    limit: int | None,
    deadline: float,
) -> Reason:
    """Learn messages one by one, and release exactly those that were learned."""
    test, backlog, n_consumed = feeder.test, reader.backlog, 0
    backlog.max_records = 1
    for batch in reader.batches():
        began = time.monotonic()
        try:
            for message in batch.records if batch else ():
                n_before = test.counter.total if test.question.max_comparisons else -1
                feeder.take(outcome := feeder.selection(decoder.cells(message)))
                is_unlearned = test.counter.spent and test.counter.total == n_before
                if is_excluded(outcome) or not is_unlearned:  # the calls may have run out first
                    n_consumed += 1
                if test.finished or test.hopeless or n_consumed == limit:
                    return "limit"
                if time.monotonic() >= deadline:
                    break
        finally:
            reader.release(n_consumed)
        tick()
        if time.monotonic() >= deadline:
            break
        if batch:  # the group is polled between batches, so slow callbacks need small ones
            is_quick = time.monotonic() - began < _BATCH_SECONDS
            backlog.max_records = min(2 * backlog.max_records, _MAX_BATCH) if is_quick else 1
    return "timeout"
