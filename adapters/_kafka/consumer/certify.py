"""Consumes from Kafka until the answer is proved."""

import math
import time
from typing import Any, Unpack

from streammode import Result
from streammode._common import Reason, is_excluded, is_number, require
from streammode._engine import report, tick

from ..._live.estimator_feeder import EstimatorFeeder
from ..._options import MessageOptions, SelectOptions, take, with_options
from ..._support.arguments import check_limit
from ..client import REQUEST_SECONDS
from ..decoding import MessageDecoder, whole_for
from ..offsets import Partition
from .reader import ConsumerReader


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
    feeder = _MessageFeeder(estimator, decoding, **selecting)
    patience = min(max(seconds, 2), REQUEST_SECONDS)
    reader = ConsumerReader(consumer, commit=commit, endless=False, patience=patience)
    feeder.test.start_guard()
    report(feeder.test.result, "consuming")
    try:
        stop = "limit" if limit == 0 else _consume(reader, feeder, limit, deadline)
        reader.refresh()
    finally:
        reader.finish()
    feeder.partitions, feeder.caveat = reader.partitions, reader.take_note()
    return feeder.result(stop)


class _MessageFeeder(EstimatorFeeder):
    """Gives an estimator the outcomes of messages."""

    label, noun, name = "a Kafka consumer", "message", "the consumer"
    nulls_are_usual = False
    partitions: tuple[Partition, ...] = ()

    def __init__(self, estimator: Any, decoding: dict[str, Any], **selecting: Any) -> None:
        super().__init__(estimator, **selecting)
        whole = whole_for(self.test.question, pipeline=hasattr(self.model, "steps"))
        self._decoder = MessageDecoder(self.selection, whole=whole, **decoding)

    def describe(self) -> str:
        return self._decoder.describe()

    def learn_message(self, message: Any) -> bool:
        """It returns False if the comparisons ran out before the message was counted."""
        counter, outcome = self.test.counter, self.selection(self._decoder.cells(message))
        n_before = counter.total if self.test.question.max_comparisons else -1
        self.take(outcome)
        return not counter.spent or counter.total != n_before or is_excluded(outcome)


def _consume(
    reader: ConsumerReader, feeder: _MessageFeeder, limit: int | None, deadline: float
) -> Reason:
    """Learn messages one by one, and release exactly those that were learned."""
    test, n_consumed = feeder.test, 0
    for batch in reader.batches():
        try:
            for message in batch.records if batch else ():
                if feeder.learn_message(message):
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
    return "timeout"
