"""Requests to a broker, with errors that are clear, prompt and free of secrets."""

import logging
import re
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from streammode import BrokerError, ParameterError

from ..._support.extras import load

Partition = tuple[str, int]

REQUEST_SECONDS = 10.0
OUTAGE_SECONDS = 30.0
"""How long a broker that has answered before may stay away, as in a restart."""
EARLIEST, LATEST = -2, -1

_SECRET = re.compile(r"password|secret|passphrase|jaas|token|key\.pem|oauthbearer\.config")
_PASSING_ERRORS = {
    "_ALL_BROKERS_DOWN",
    "_MAX_POLL_EXCEEDED",
    "_TIMED_OUT",
    "_TRANSPORT",
    "LEADER_NOT_AVAILABLE",
    "NOT_COORDINATOR",
    "NOT_LEADER_FOR_PARTITION",
}
_QUICK_FETCHES = {"fetch.queue.backoff.ms": 10, "fetch.wait.max.ms": 10}


def kafka() -> Any:
    return load("confluent_kafka", "kafka")


class Client:
    """A `confluent_kafka.Consumer`: the user's, or one of our own from `Client.open`."""

    def __init__(self, consumer: Any, secrets: Iterable[str] = ()) -> None:
        self.consumer = consumer
        self._secrets = sorted(secrets, key=len, reverse=True)
        self._complaints: dict[str, str] = {}

    @classmethod
    def open(cls, config: Mapping[str, Any]) -> "Client":
        if not (config.get("bootstrap.servers") or config.get("metadata.broker.list")):
            raise ParameterError("config must be a dict with 'bootstrap.servers', as host:port")
        client = cls(None, (str(v) for k, v in config.items() if v and _SECRET.search(str(k))))
        # The library's own log may quote settings, and its complaints reach our errors anyway.
        silent = logging.Logger("streammode.kafka", logging.CRITICAL + 1)
        defaults = {
            "group.id": f"streammode-{uuid.uuid4().hex}",
            "logger": silent,
            **_QUICK_FETCHES,
        }
        fixed = {"enable.auto.commit": False, "error_cb": client._note}
        try:
            client.consumer = kafka().Consumer({**defaults, **config, **fixed})
        except (kafka().KafkaException, TypeError, ValueError) as error:
            raise ParameterError(f"bad Kafka setting: {client._text(error)}") from None
        return client

    def close(self) -> None:
        self.consumer.close()

    @contextmanager
    def asking(self, what: str) -> Iterator[None]:
        try:
            yield
        except kafka().KafkaException as error:
            raise self.failure(what, error) from None

    def failure(self, what: str, error: Any) -> BrokerError:
        return BrokerError(f"Kafka could not {what}: {self._text(error)}")

    def metadata(self, topic: str | None = None, seconds: float = REQUEST_SECONDS) -> Any:
        deadline = time.monotonic() + seconds
        wait = 0.5
        while True:
            try:
                return self.consumer.list_topics(topic, timeout=wait)
            except kafka().KafkaException as error:
                if self._secrets:  # our own consumer, not yet assigned: this only delivers errors
                    self.consumer.poll(0)
                if refusal := self._complaints.get("_AUTHENTICATION"):
                    raise BrokerError(
                        f"Kafka refused the login ({refusal}): check the SASL settings"
                    ) from None
                wait = min(2 * wait, deadline - time.monotonic())
                if wait <= 0:
                    raise BrokerError(
                        f"no Kafka broker could be reached, or it refused the login, in "
                        f"{seconds:g} s ({self._text(error)}): check the address, TLS and SASL"
                    ) from None

    def partitions(self, topic: str) -> list[Partition]:
        found = self.metadata(topic).topics.get(topic)
        if found is None or found.error or not found.partitions:
            why = self._text(found.error) if found and found.error else "it does not exist"
            raise BrokerError(f"cannot read the topic {topic!r} ({why}): check its name and access")
        return [(topic, number) for number in sorted(found.partitions)]

    def offsets(
        self, partitions: Iterable[Partition], when: int, seconds: float = REQUEST_SECONDS
    ) -> dict[Partition, int]:
        """The first offsets at a time in milliseconds, or at EARLIEST or LATEST."""
        asked = at(dict.fromkeys(partitions, when))
        with self.asking("list offsets"):
            found = self.consumer.offsets_for_times(asked, timeout=seconds) if asked else []
        for place in found:
            if place.error:
                raise self.failure(f"list the offsets of {place.topic}", place.error)
        return by_partition(found)

    def _note(self, error: Any) -> None:
        self._complaints[error.name()] = self._text(error)

    def _text(self, error: Any) -> str:
        if isinstance(error, kafka().KafkaException):
            error = error.args[0]
        text: str = error.str() if isinstance(error, kafka().KafkaError) else str(error)
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text


def at(offsets: Mapping[Partition, int]) -> list[Any]:
    return [kafka().TopicPartition(*partition, offset) for partition, offset in offsets.items()]


def named(partitions: Iterable[Partition]) -> list[Any]:
    return [kafka().TopicPartition(*partition) for partition in partitions]


def by_partition(places: Iterable[Any]) -> dict[Partition, int]:
    return {(place.topic, place.partition): place.offset for place in places}


def is_passing(error: Any) -> bool:
    """Whether the library recovers from this error by itself."""
    return error is not None and error.name() in _PASSING_ERRORS
