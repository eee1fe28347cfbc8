"""From the command's options to a source."""

import re
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from streammode import BrokerError, ParameterError, Result
from streammode._engine import Question

from .._api.registry import resolve_paths
from .._options import (
    FileOptions,
    GroupedSelectOptions,
    GroupOptions,
    MessageOptions,
    PartitionOptions,
    SelectOptions,
    SourceOptions,
    TextOptions,
    not_applicable,
    take,
)
from .._sources.base import run_query
from .._sources.detect import is_address, is_pipe
from .._support.extras import load
from .console import Console
from .options import given
from .questions import capped, make_estimator

_SETTING = re.compile(r"\s*([\w.-]+)\s*[=:]\s*(.*?)\s*", re.DOTALL)
_PIPE_HINT = (
    "A pipe is counted to its end. For live traffic, use --window; for lines in random order, "
    "--method stream."
)


def certify(options: Namespace, question: Question, console: Console) -> Result:
    names, in_order = paths(options), options.method == "stream"
    if in_order and is_address(names[0]):
        console.begin("message", waits=True)
        return _consume(options, capped(question))
    refuse(options, "stored data", "timeout")
    with dask_client(options.scheduler) as client:
        keywords = some(options, "method", "seed", "limit") | selecting(options) | reading(options)
        source_class, data = resolve_paths(names, keywords)
        piped = any(map(is_pipe, names))
        hint = _PIPE_HINT if piped and not in_order else ""
        console.begin(source_class.noun, waits=piped, hint=hint, block_noun=source_class.block_noun)
        return run_query(
            source_class,
            data,
            capped(question) if in_order else question,
            client=client,
            **keywords,
        )


def paths(options: Namespace) -> list[str]:
    if not options.sources and (sys.stdin is None or sys.stdin.isatty()):
        raise ParameterError("give a file, or pipe lines in (see streammode --help)")
    return options.sources or ["-"]


def selecting(options: Namespace) -> dict[str, Any]:
    return given(options, GroupedSelectOptions)


def reading(options: Namespace) -> dict[str, Any]:
    """The options that only some sources take. The others refuse them."""
    keywords = given(options, SourceOptions, PartitionOptions) | {"config": _config(options)}
    if keywords.get("schema_registry") and keywords["config"]:
        from .._kafka.java_settings import registry_settings

        url = options.schema_registry
        keywords["schema_registry"] = registry_settings(url, keywords["config"])
    if pairs := keywords.get("storage_options"):
        pairs = [pairs] if isinstance(pairs, str) else pairs
        keywords["storage_options"] = _settings((pair, "each --storage-option") for pair in pairs)
    return keywords


def some(options: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names}


def refuse(options: Namespace, what: str, *names: str) -> None:
    """Ignoring an option would answer another question."""
    for name in names:
        if getattr(options, name) is not None:
            raise not_applicable("client" if name == "scheduler" else name, what)


def _consume(options: Namespace, question: Question) -> Result:
    from .._kafka.address import locate
    from .._kafka.consumer.certify import certify_consumer
    from .._kafka.consumer.reader import open_consumer

    for_files = given(options, TextOptions, FileOptions, PartitionOptions)
    refuse(options, "a topic read in order", "scheduler", *for_files, *given(options, GroupOptions))
    for_source = reading(options)
    topic, config = locate(options.sources, for_source["config"])
    keywords = given(options, SelectOptions) | take(MessageOptions, for_source)
    keywords |= some(options, "limit", "timeout")
    with closing(open_consumer(topic, config)) as client:
        estimator = make_estimator(question)
        return certify_consumer(client, estimator, commit="group.id" in config, **keywords)


def _config(options: Namespace) -> dict[str, str] | None:
    """Kafka's client settings. No error quotes one."""
    settings = []
    if options.config:
        from .._kafka.java_settings import property_lines

        with open(options.config, encoding="utf-8-sig", errors="replace") as file:
            lines = property_lines(file.read())
        settings = [(line, f"line {n} of {options.config}") for n, line in lines]
    config = _settings(settings + [(text, "each -X") for text in options.settings or ()])
    return config if config or options.config else None


def _settings(texts: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Parse texts of the form key=value, each given with where it came from."""
    settings = {}
    for text, where in texts:
        if not (match := _SETTING.fullmatch(text)):
            raise ParameterError(f"{where} must have the form key=value")
        settings[match[1]] = match[2]
    return settings


@contextmanager
def dask_client(address: str | None) -> Iterator[Any]:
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
