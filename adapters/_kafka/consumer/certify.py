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
from ..._selection import FieldSpec, Filters, Regex
from ..._selection.diagnostics import add_diagnostics
from ..._support.arguments import check_limit
from ..client import REQUEST_SECONDS
from ..messages import Decoder, whole_for
from .source import ConsumerSource


def certify_consumer(
    consumer: Any,
    estimator: Any = None,
    *,
    field: FieldSpec = None,
    regex: Regex = None,
    limit: int | None = None,
    timeout: float | None = None,
    commit: bool = True,
    decoder: Decoder | None = None,
    keys: bool = False,
    **filters: Unpack[Filters],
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
    field, regex, where, since, until, time, mask, separator
        The selection, as for `certify`. A message's time is its own stamp, unless `time` is given.
    limit
        Consume at most this many messages, skipped and filtered ones included.
    timeout
        Give up after this many seconds in all.
    commit
        Commit exactly the messages consumed.
    decoder
        Turns a message's bytes into text or a record. Messages that make it raise are skipped.
    keys
        Count the messages' keys, not their values.
    """
    check_limit(limit)
    usable = timeout is None or (is_number(timeout) and timeout >= 0)
    require(usable, "timeout", "a number of seconds", timeout)
    seconds = math.inf if timeout is None else timeout
    deadline = time.monotonic() + seconds
    learner = EstimatorFeeder(estimator, field=field, regex=regex, **filters)
    source = ConsumerSource(
        consumer,
        learner.selection,
        decoder=decoder,
        keys=keys,
        commit=commit,
        whole=whole_for(learner.test.question, pipeline=hasattr(learner.model, "steps")),
        patience=min(max(seconds, 2), REQUEST_SECONDS),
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
