"""Consumes from Kafka until the answer is proved."""

import math
import time
from contextlib import closing
from dataclasses import replace
from typing import Any, Unpack

from streammode import Result
from streammode._common import Reason, is_excluded, is_number, require
from streammode._engine import report, tick, with_note

from ..._formats.fields import IDLE
from ..._live.estimator_feeder import EstimatorFeeder
from ..._options import MessageOptions, SelectOptions, take, with_options
from ..._selection.diagnostics import add_diagnostics
from ..._support.arguments import check_limit
from ..client import REQUEST_SECONDS
from ..messages import whole_for
from .source import ConsumerSource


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
    independent and alike: `watch` assumes nothing. The result speaks for the consumer's own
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
    learner = EstimatorFeeder(estimator, **selecting)
    source = ConsumerSource(
        consumer,
        learner.selection,
        commit=commit,
        whole=whole_for(learner.test.question, pipeline=hasattr(learner.model, "steps")),
        patience=min(max(seconds, 2), REQUEST_SECONDS),
        **decoding,
    )
    learner.test.start_guard()
    report(learner.test.result, "consuming")
    with closing(source):
        stop = "limit" if limit == 0 else _consume(source, learner, limit, deadline)
        hidden = source.note()
    result = replace(with_note(learner.test.result(stop), hidden), partitions=source.partitions)
    return add_diagnostics(result, learner.selection, source)


def _consume(
    source: ConsumerSource, learner: EstimatorFeeder, limit: int | None, deadline: float
) -> Reason:
    test, n_consumed = learner.test, 0
    for cells in source.records():
        if cells is IDLE:
            tick()
        else:
            n_before = test.counter.total if test.question.max_comparisons else -1
            try:
                learner.take(outcome := learner.selection(cells))
            except BaseException:
                source.mark()
                raise
            if test.counter.spent and test.counter.total == n_before and not is_excluded(outcome):
                source.mark()  # the calls ran out before it was counted
            n_consumed += 1
            if test.finished or test.hopeless or n_consumed == limit:
                return "limit"
        if time.monotonic() >= deadline:
            break
    return "timeout"
