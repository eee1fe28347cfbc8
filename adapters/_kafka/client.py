"""Requests to a broker, with errors that are clear, prompt and free of secrets."""

import logging
import re
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from streammode import BrokerError, ParameterError

from .errors import denies_group, is_retriable, is_undecodable
from .offsets import Partition, at, by_partition, kafka

Answer = TypeVar("Answer")

REQUEST_SECONDS = 10.0
OUTAGE_SECONDS = 30.0
"""How long a broker that has answered before may stay away, as in a restart."""

_SECRET = re.compile(r"password|secret|passphrase|jaas|token|key\.pem|oauthbearer\.config")
_QUICK_FETCHES = {"fetch.queue.backoff.ms": 10, "fetch.wait.max.ms": 10}


class Client:
    """A `confluent_kafka.Consumer`: the user's, or one of our own from `Client.open`."""

    def __init__(self, consumer: Any, secrets: Iterable[str] = ()) -> None:
        self.consumer = consumer
        self.uses_group = True
        self.held: deque[Any] = deque()
        """Messages that arrived during a request. `poll` gives them first."""
        self._secrets = sorted(secrets, key=len, reverse=True)
        self._complaints: dict[str, str] = {}

    @classmethod
    def open(cls, config: Mapping[str, Any], *, uses_group: bool = False) -> "Client":
        if not (config.get("bootstrap.servers") or config.get("metadata.broker.list")):
            raise ParameterError("config must be a dict with 'bootstrap.servers', as host:port")
        client = cls(None, (str(v) for k, v in config.items() if v and _SECRET.search(str(k))))
        client.uses_group = uses_group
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
        client.serve()
        return client

    def serve(self) -> None:
        """Only a poll delivers errors, and in older clients only a poll calls `oauth_cb`."""
        with self.asking("connect"):
            self._hold(0)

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

    def poll(self, seconds: float) -> Any:
        """A message, an error that matters, or None."""
        return self.held.popleft() if self.held else self._poll(seconds)

    def reach(self, seconds: float = REQUEST_SECONDS, topic: str | None = None) -> Any:
        """The cluster's metadata, once a broker answers."""

        def ask(wait: float) -> Any:
            cluster = self.consumer.list_topics(topic, timeout=wait)
            error = getattr(cluster.topics.get(topic), "error", None)
            if error and is_retriable(error):
                raise kafka().KafkaException(error)
            return cluster

        try:
            return self._persist(ask, seconds, first_wait=0.5)
        except kafka().KafkaException as error:
            raise BrokerError(
                f"no Kafka broker could be reached, or it refused the login, in {seconds:g} s "
                f"({self._text(error)}): check the address, TLS and SASL"
            ) from None

    def partitions(self, topic: str, seconds: float = REQUEST_SECONDS) -> list[Partition]:
        found = self.reach(seconds, topic).topics.get(topic)
        if found is None or found.error or not found.partitions:
            why = self._text(found.error) if found and found.error else "it does not exist"
            raise BrokerError(f"cannot read the topic {topic!r} ({why}): check its name and access")
        return [(topic, number) for number in sorted(found.partitions)]

    def offsets(
        self, partitions: Iterable[Partition], when: int, seconds: float = OUTAGE_SECONDS
    ) -> dict[Partition, int]:
        """The first offsets at a time in milliseconds, or at EARLIEST or LATEST."""
        asked = dict.fromkeys(partitions, when)

        def ask(wait: float) -> dict[Partition, int]:
            try:
                found = self.consumer.offsets_for_times(at(asked), timeout=wait)
                if error := next((place.error for place in found if place.error), None):
                    raise kafka().KafkaException(error)
            except kafka().KafkaException:
                for topic in {topic for topic, _ in asked}:  # a leader may have moved
                    with suppress(kafka().KafkaException):
                        self.consumer.list_topics(topic, timeout=0.5)
                raise
            return by_partition(found)

        with self.asking("list offsets"):
            return self._persist(ask, seconds, first_wait=3) if asked else {}

    def _persist(self, ask: Callable[[float], Answer], seconds: float, first_wait: float) -> Answer:
        """Ask again after each passing error, until the time is up."""
        deadline = time.monotonic() + seconds
        wait = first_wait
        while True:
            try:
                return ask(wait)
            except kafka().KafkaException as error:
                self._hold(0.1)
                if refusal := self._complaints.pop("_AUTHENTICATION", None):
                    raise BrokerError(
                        f"Kafka refused the login ({refusal}): check the SASL settings"
                    ) from None
                wait = min(2 * wait, deadline - time.monotonic())
                if wait <= 0 or not is_retriable(error.args[0]):
                    raise

    def _hold(self, seconds: float) -> None:
        if (message := self._poll(seconds)) is not None:
            self.held.append(message)

    def _poll(self, seconds: float) -> Any:
        try:
            message = self.consumer.poll(seconds)
        except kafka().KafkaException as raised:
            # A DeserializingConsumer raises what a plain one returns.
            if (message := getattr(raised, "kafka_message", None)) is None:
                raise
            if is_undecodable(raised.args[0]):
                cause = getattr(raised, "exception", None) or raised
                message.set_key(None if message.key() is None else cause)
                message.set_value(None if message.value() is None else cause)
        if message is None or not (error := message.error()):
            return message
        if denies_group(error) and not self.uses_group:
            return None
        return None if is_retriable(error) else message

    def _note(self, error: Any) -> None:
        self._complaints[error.name()] = self._text(error)

    def _text(self, error: Any) -> str:
        if isinstance(error, kafka().KafkaException):
            error = error.args[0]
        text: str = error.str() if isinstance(error, kafka().KafkaError) else str(error)
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text
