"""A live Kafka consumer."""

import math
import re
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any

from streammode import Result
from streammode._basics.checks import is_number, require
from streammode._basics.result import Reason

from ..._sources.kafka.client import REQUEST_SECONDS, Client, kafka, named
from ..._sources.kafka.messages import Decoder, Unpacker
from ..._support.arguments import check_limit, running
from ..._support.notices import warn_of_skipped
from ..._support.progress import State, report
from .backlog import Backlog


def certify_consumer(
    consumer: Any,
    estimator: Any = None,
    *,
    field: int | str | None = None,
    regex: str | re.Pattern[str] | None = None,
    limit: int | None = None,
    timeout: float | None = None,
    commit: bool = True,
    decoder: Decoder | None = None,
    keys: bool = False,
) -> Result:
    """Consume until the answer is proved, and leave the consumer at the next message.

    The basis is "iid", with the guard on unless the estimator turns it off. The result speaks for
    the consumer's own partitions, which `Result.partitions` lists.

    Parameters
    ----------
    consumer
        A subscribed or assigned `confluent_kafka.Consumer`. It stays open.
    estimator
        An estimator, or a River pipeline that ends in one. It is updated in place.
    field, regex
        The part of each message to count, as for `certify_file`.
    limit
        Consume at most this many messages, skipped ones included.
    timeout
        Give up after this many seconds in all.
    commit
        Commit exactly the messages consumed.
    decoder
        Turns a message's bytes into text or a record. Messages that make it raise are skipped.
    keys
        Count the messages' keys, not their values.
    """
    kafka()
    require(hasattr(consumer, "poll"), "consumer", "a confluent_kafka.Consumer", type(consumer))
    check_limit(limit)
    usable = timeout is None or (is_number(timeout) and timeout >= 0)
    require(usable, "timeout", "a number of seconds", timeout)
    model, race = running(estimator)
    unpack = Unpacker(race.question, field, regex, decoder, keys, pipeline=hasattr(model, "steps"))
    deadline = time.monotonic() + (math.inf if timeout is None else timeout)
    client = Client(consumer)
    client.metadata(
        seconds=REQUEST_SECONDS if timeout is None else min(max(timeout, 2), REQUEST_SECONDS)
    )
    race.start_guard()
    backlog = Backlog(
        client, deadline, commit=commit, tick=lambda: report(race.result, "consuming")
    )
    n_consumed = 0
    stop: Reason = "limit"
    try:
        for message in backlog.messages() if limit != 0 else ():
            event = unpack(message)
            if event is None:
                race.n_skipped += 1
            else:
                n_before = race.tally.total if race.question.max_comparisons else -1
                model.learn_one(event)
                if race.tally.spent and race.tally.total == n_before:
                    break  # the calls ran out before it was counted
            backlog.lanes.consume(message)
            n_consumed += 1
            if race.finished or race.hopeless or n_consumed == limit:
                break
        else:
            stop = "timeout" if limit != 0 else stop
    finally:
        backlog.lanes.release()
    partitions = tuple(sorted(backlog.lanes.assigned | backlog.lanes.consumed))
    result = replace(race.result(stop), partitions=partitions)
    warn_of_skipped(result, f"messages lack {unpack.selection}", unpack.why_skipped)
    return result


def open_consumer(topic: str, config: Mapping[str, Any]) -> Client:
    """A consumer of the whole topic. It joins a group only if the settings name one."""
    client = Client.open({"auto.offset.reset": "earliest", "fetch.wait.max.ms": 100, **config})
    try:
        partitions = client.partitions(topic)
        if "group.id" in config:
            client.consumer.subscribe([topic])
        else:
            client.consumer.assign(named(partitions))
    except BaseException:
        client.close()
        raise
    return client


def follow_topic(
    topic: str, config: Mapping[str, Any], unpack: Callable[[Any], Any], state: State
) -> Iterator[Any]:
    """The topic's events, without end."""
    commit = "group.id" in config
    with closing(open_consumer(topic, config)) as client:
        backlog = Backlog(client, math.inf, commit=commit, tick=lambda: report(state, "following"))
        try:
            for message in backlog.messages():
                backlog.lanes.consume(message)
                yield unpack(message)
        finally:
            backlog.lanes.release()
