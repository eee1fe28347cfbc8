"""From the command's options to an adapter."""

import os
import re
import sys
from argparse import Namespace
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Any

from streammode import BrokerError, ParameterError, Result
from streammode._basics.checks import require_count
from streammode._basics.terms import Question

from .._records.formats.selection import Selection, select
from .._support.extras import load
from .._support.progress import State

if TYPE_CHECKING:
    from streammode._estimators.leaders import Estimator

_ENDLESS_CAPACITY = 100_000
_TEXT = {"regex", "format", "encoding", "header"}
_KAFKA = {"regex", "settings", "config", "keys"}
_LIVE = {"limit", "no_guard"}
_APPLIES = {
    "text files": _TEXT | {"seed", "limit"},
    "text read in order": _TEXT | _LIVE | {"seed"},
    "Parquet": {"seed", "scheduler"},
    "a stored topic": _KAFKA | {"seed", "scheduler", "since", "until"},
    "a topic read in order": _KAFKA | _LIVE | {"seed", "timeout"},
    "a followed topic": _KAFKA | _LIVE | {"seed"},
}
"""The options that only some sources take. Ignoring one would answer another question."""


def make_question(options: Namespace) -> Question:
    require_count("--top", options.top, optional=True)
    if options.top is not None and options.within != 1:
        raise ParameterError("give either --top or --within, not both")
    in_order = _in_order(options)
    return Question(
        options.delta,
        m=options.top,
        within=options.within,
        tolerance=options.tolerance,
        capacity=_ENDLESS_CAPACITY if in_order and options.capacity is None else options.capacity,
        guard=not options.no_guard if in_order else None,
    )


def make_estimator(question: Question) -> "Estimator":
    from streammode import ModeEstimator, TopModesEstimator

    shared = {name: getattr(question, name) for name in ("delta", "tolerance", "capacity", "guard")}
    if question.m is None:
        return ModeEstimator(within=question.within, **shared)
    return TopModesEstimator(question.m, **shared)


def certify(options: Namespace, question: Question) -> Result:
    kind = options.kind
    if kind.startswith("text"):
        from .._sources.files.certify import certify_texts

        keywords = _some(options, "method", "seed", "limit", "encoding")
        return certify_texts(options.sources, question, _selection(options, question), **keywords)
    estimator = make_estimator(question)
    if kind == "Parquet":
        from .._sources.parquet.certify import certify_parquet

        with _cluster(options.scheduler) as client:
            keywords = _some(options, "field", "method", "seed")
            return certify_parquet(options.sources, estimator, client=client, **keywords)
    return _certify_kafka(options, estimator)


def _certify_kafka(options: Namespace, estimator: "Estimator") -> Result:
    from .._live.kafka.certify import certify_consumer
    from .._live.kafka.consumer import open_consumer
    from .._sources.kafka.topic import certify_topic
    from .kafka import as_time, topic_and_config

    topic, config = topic_and_config(options)
    keywords = _some(options, "field", "regex", "keys")
    if options.kind == "a topic read in order":
        keywords |= _some(options, "limit", "timeout") | {"commit": "group.id" in config}
        with closing(open_consumer(topic, config)) as broker:
            return certify_consumer(broker, estimator, **keywords)
    keywords |= _some(options, "method", "seed")
    keywords |= {"since": as_time(options.since), "until": as_time(options.until)}
    with _cluster(options.scheduler) as client:
        return certify_topic(topic, estimator, config=config, client=client, **keywords)


def endless(options: Namespace, question: Question, state: State) -> Generator[Any, None, None]:
    kind = options.kind
    if kind == "Parquet" or len(options.sources) > 1:
        raise ParameterError(
            "--follow takes one text file, pipe or topic: merge several with tail -qF"
        )
    if options.method not in ("auto", "stream"):
        raise ParameterError(f"--follow reads in order, so it cannot use --method {options.method}")
    if kind == "a followed topic":
        from .._live.kafka.consumer import FollowedTopic
        from .._records.fields import IDLE
        from .._selection import Selection as Selecting
        from .kafka import topic_and_config

        selection = Selecting(field=options.field, regex=options.regex)
        config = topic_and_config(options)[1]
        topic = FollowedTopic(options.sources, selection, config=config, keys=options.keys)
        with closing(topic):
            yield from (selection(cells) for cells in topic.records() if cells is not IDLE)
    else:
        from .._live.follow import follow
        from .._records.encoding import check_encoding

        check_encoding(options.encoding)
        yield from follow(
            options.sources[0], _selection(options, question), options.encoding, state
        )


def find_kind(options: Namespace) -> str:
    """What the sources are, as a key of _APPLIES."""
    if not options.sources:
        if sys.stdin is None or sys.stdin.isatty():
            raise ParameterError("give a file, or pipe lines in (see streammode --help)")
        options.sources = ["-"]
    parquet = list(map(_is_parquet, options.sources))
    if any(source.startswith("kafka:") for source in options.sources):
        live = "a followed topic" if options.follow else "a topic read in order"
        kind = live if _in_order(options) else "a stored topic"
    elif any(parquet):
        kind = "Parquet"
    else:
        kind = "text read in order" if _in_order(options) else "text files"
    for name in sorted(set().union(*_APPLIES.values()) - _APPLIES[kind]):
        value = getattr(options, name)
        if value is not None and (value is not False or name == "header"):
            flag = "-X" if name == "settings" else "--" + name.replace("_", "-")
            raise ParameterError(f"{flag} does not apply to {kind}: leave it out")
    return kind


def _selection(options: Namespace, question: Question) -> Selection:
    return select(question, options.field, options.regex, options.format, options.header)[0]


def _in_order(options: Namespace) -> bool:
    return bool(options.follow or options.method == "stream")


def _is_parquet(source: str) -> bool:
    if re.search(r"\.(parquet|parq|pq)/?$|^\w+://", source, re.IGNORECASE):
        return True
    if os.path.isdir(source):
        names = (os.path.join(top, name) for top, _, files in os.walk(source) for name in files)
        return any(map(_is_parquet, names))
    if not os.path.isfile(source):  # reading a pipe here would eat its first bytes
        return False
    with open(source, "rb") as file:
        return file.read(5) == b"PAR1\x15"


def _some(options: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names}


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    distributed = load("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, RuntimeError):
        raise BrokerError(f"no Dask scheduler answers at {address}: check the address") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise BrokerError(f"the scheduler at {address} has no workers: start some") from None
        yield client
