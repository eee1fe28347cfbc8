"""Consumes from Kafka until the answer is proved."""

import math
import time
from contextlib import closing
from dataclasses import replace
from typing import Any, Unpack

from streammode import Result
from streammode._basics import Reason, is_gap, is_number, require
from streammode._engine import noted, report, tick

from ..._records.fields import IDLE
from ..._selection import Chosen, Filters, Regex
from ..._selection.review import review
from ..._sources.kafka.client import REQUEST_SECONDS
from ..._sources.kafka.messages import Decoder, whole_for
from ..._support.arguments import check_limit
from ..learner import Learner
from .consumer import Consumed


def certify_consumer(
    consumer: Any,
    estimator: Any = None,
    *,
    field: Chosen = None,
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
    learner = Learner(estimator, field=field, regex=regex, **filters)
    source = Consumed(
        consumer,
        learner.selection,
        decoder=decoder,
        keys=keys,
        commit=commit,
        whole=whole_for(learner.race.question, pipeline=hasattr(learner.model, "steps")),
        patience=min(max(seconds, 2), REQUEST_SECONDS),
    )
    learner.race.start_guard()
    report(learner.race.result, "consuming")
    with closing(source):
        stop = "limit" if limit == 0 else _consume(source, learner, limit, deadline)
        hidden = source.note()
    result = replace(noted(learner.race.result(stop), hidden), partitions=source.partitions)
    return review(result, learner.selection, source)


def _consume(source: Consumed, learner: Learner, limit: int | None, deadline: float) -> Reason:
    race, n_consumed = learner.race, 0
    for cells in source.records():
        if cells is IDLE:
            tick()
        else:
            n_before = race.tally.total if race.question.max_comparisons else -1
            try:
                learner.take(outcome := learner.selection(cells))
            except BaseException:
                source.mark()
                raise
            if race.tally.spent and race.tally.total == n_before and not is_gap(outcome):
                source.mark()  # the calls ran out before it was counted
            n_consumed += 1
            if race.finished or race.hopeless or n_consumed == limit:
                return "limit"
        if time.monotonic() >= deadline:
            break
    return "timeout"
