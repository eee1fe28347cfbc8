"""Requests to a broker, with errors that are clear, prompt and free of secrets."""

import logging
import re
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from operator import itemgetter, methodcaller
from typing import Any, NamedTuple, TypeVar

from streammode import BrokerError, ParameterError

from .errors import NoAnswer, denies_group, is_retriable, is_undecodable, is_unknown_topic, refusal
from .offsets import Offsets, Partition, by_partition, kafka, with_offsets

Answer = TypeVar("Answer")

REQUEST_SECONDS = 10.0
"""How long a broker may take to give its first answer."""
OUTAGE_SECONDS = 30.0
"""How long a broker that has answered may stay away, unless the reader is a following watch."""
PROBE_SECONDS = 3.0
"""How long a request waits if its caller has other work, and will ask again."""

_BATCH = 500
"""In larger batches, messages live long enough to cost the garbage collector much more work."""
_CLOSE_SECONDS = 5.0
_NEW_TOPIC_SECONDS = 1.0
"""A topic that has just been created is unknown to some brokers for a moment."""
_SECRET = re.compile(r"password|secret|passphrase|jaas|token|key\.pem|oauthbearer\.config")
_DEFAULTS = {
    "fetch.queue.backoff.ms": 10,
    "fetch.wait.max.ms": 10,
    # The library's own log may quote settings, and its complaints reach our errors anyway.
    "logger": logging.Logger("streammode.kafka", logging.CRITICAL + 1),
}


class Received(NamedTuple):
    """What a consumer has delivered. The library gives an error as a message too."""

    messages: list[Any]
    errors: list[Any]


class Client:
    """Wraps a `confluent_kafka.Consumer`: the user's, or one of our own from `Client.open`."""

    def __init__(self, consumer: Any, secrets: Iterable[str] = ()) -> None:
        self.consumer = consumer
        self.uses_group, self.is_ours = True, False
        self.held: list[Any] = []
        """Messages that arrived during a request. `receive` gives them first."""
        self._secrets = sorted(secrets, key=len, reverse=True)
        self._found: set[str] = set()
        """The topics that have been found. If a broker does not know one, that is transient."""
        self._refusal = self._complaint = ""

    @classmethod
    def open(cls, config: Mapping[str, Any], *, uses_group: bool = False) -> "Client":
        if not (config.get("bootstrap.servers") or config.get("metadata.broker.list")):
            raise ParameterError("config must be a dict with 'bootstrap.servers', as host:port")
        client = cls(None, (str(v) for k, v in config.items() if v and _SECRET.search(str(k))))
        client.uses_group, client.is_ours = uses_group, True
        defaults = _DEFAULTS | {"group.id": f"streammode-{uuid.uuid4().hex}"}
        if "reconnect.backoff.ms" not in config:  # the maximum may not be below it
            defaults["reconnect.backoff.max.ms"] = 2000
        fixed = {"enable.auto.commit": False, "error_cb": client._note_error}
        try:
            client.consumer = kafka().Consumer({**defaults, **config, **fixed})
        except (kafka().KafkaException, TypeError, ValueError) as error:
            raise ParameterError(f"bad Kafka setting: {client._text(error)}") from None
        try:
            client.serve()
        except BaseException:
            client.close()
            raise
        return client

    def serve(self) -> None:
        """Only a poll delivers errors, and in older clients only a poll calls `oauth_cb`."""
        with self.asking("connect"):
            self.held += self._poll(1, 0)

    def is_member(self) -> bool:
        """Whether the consumer has joined a group, as one that subscribes does."""
        return bool(self.consumer.memberid())

    def close(self) -> None:
        """The library waits a whole session timeout for commits to a broker that is away."""
        if not self.uses_group:
            self.consumer.close()
            return
        closing = threading.Thread(target=self.consumer.close, name="streammode", daemon=True)
        closing.start()
        closing.join(_CLOSE_SECONDS)

    @contextmanager
    def asking(self, what: str) -> Iterator[None]:
        """Turn the library's errors into ours. `what` completes "Kafka could not ..."."""
        try:
            yield
        except kafka().KafkaException as error:
            raise self.failure(what, error.args[0]) from None

    def failure(self, what: str, error: Any) -> BrokerError:
        error_class = NoAnswer if is_retriable(error) else BrokerError
        return error_class(f"Kafka could not {what}: {self._cause(error)}")

    def receive(self, seconds: float) -> Received:
        """Some of the messages that have arrived, or else the first to come in this time."""
        with self.asking("fetch messages"):
            arrived, self.held = self.held or self._poll(_BATCH, 0) or self._poll(1, seconds), []
        if not any(each(arrived, "error")):
            return Received(arrived, [])
        errors = [item for item in arrived if item.error() and self._matters(item)]
        return Received([item for item in arrived if not item.error()], errors)

    def reach(self, seconds: float = REQUEST_SECONDS, topic: str | None = None) -> Any:
        """The cluster's metadata, once a broker answers."""
        known_by = time.monotonic() + _NEW_TOPIC_SECONDS

        def ask(wait: float) -> Any:
            cluster = self.consumer.list_topics(topic, timeout=wait)
            if error := getattr(cluster.topics.get(topic), "error", None):
                may_come = topic in self._found or time.monotonic() < known_by
                if may_come if is_unknown_topic(error) else is_retriable(error):
                    raise kafka().KafkaException(error)
            return cluster

        try:
            return self._persist(ask, seconds, first_wait=0.5)
        except kafka().KafkaException as error:
            if topic in self._found or is_unknown_topic(error.args[0]):
                raise self.failure(f"describe the topic {topic!r}", error.args[0]) from None
            raise NoAnswer(
                f"no Kafka broker could be reached, or it refused the login, in {seconds:g} s "
                f"({self._cause(error.args[0])}): check the address, TLS and SASL"
            ) from None

    def partitions(self, topic: str, seconds: float = REQUEST_SECONDS) -> list[Partition]:
        found = self.reach(seconds, topic).topics.get(topic)
        if found is None or found.error or not found.partitions:
            why = self._text(found.error) if found and found.error else "it does not exist"
            raise BrokerError(f"cannot read the topic {topic!r} ({why}): check its name and ACLs")
        self._found.add(topic)
        return [(topic, number) for number in sorted(found.partitions)]

    def offsets(
        self, partitions: Iterable[Partition], when: int, seconds: float = OUTAGE_SECONDS
    ) -> Offsets:
        """The first offsets at a time in milliseconds, or at EARLIEST or LATEST."""
        asked = dict.fromkeys(partitions, when)

        def ask(wait: float) -> Offsets:
            try:
                found = self.consumer.offsets_for_times(with_offsets(asked), timeout=wait)
                if error := next((answer.error for answer in found if answer.error), None):
                    raise kafka().KafkaException(error)
            except kafka().KafkaException:
                for topic in {topic for topic, _ in asked}:  # a leader may have moved
                    with suppress(kafka().KafkaException):
                        self.consumer.list_topics(topic, timeout=0.5)
                raise
            self._found.update(topic for topic, _ in asked)
            return by_partition(found)

        with self.asking("list offsets"):
            return self._persist(ask, seconds, first_wait=PROBE_SECONDS) if asked else {}

    def _persist(self, ask: Callable[[float], Answer], seconds: float, first_wait: float) -> Answer:
        """Ask again after each transient error, until the time is up."""
        deadline = time.monotonic() + seconds
        wait = first_wait
        while True:
            try:
                answer, self._complaint = ask(wait), ""
                return answer
            except kafka().KafkaException as error:
                self.held += self._poll(1, 0.1)
                wait = min(2 * wait, REQUEST_SECONDS, deadline - time.monotonic())
                if wait <= 0 or not is_retriable(error.args[0]):
                    raise

    def _poll(self, n: int, seconds: float) -> list[Any]:
        # A subclass or a wrapper may do its own work in `poll`, as DeserializingConsumer does.
        if n > 1 and type(self.consumer) is kafka().Consumer:
            arrived: list[Any] = self.consumer.consume(n, seconds)
        else:
            arrived = []
            while len(arrived) < n and (message := self._poll_one(seconds)) is not None:
                arrived.append(message)
        if self._refusal:
            raise BrokerError(self._refusal)
        return arrived

    def _poll_one(self, seconds: float) -> Any:
        """A payload that the consumer's own deserializer refused is replaced by its exception."""
        try:
            return self.consumer.poll(seconds)
        except kafka().KafkaException as raised:
            # A DeserializingConsumer raises what a plain one returns.
            if (message := getattr(raised, "kafka_message", None)) is None:
                raise
            if is_undecodable(raised.args[0]):
                cause = getattr(raised, "exception", None) or raised
                message.set_key(None if message.key() is None else cause)
                message.set_value(None if message.value() is None else cause)
            return message

    def _matters(self, event: Any) -> bool:
        if is_unknown_topic(error := event.error()):
            return event.topic() not in self._found
        return self.uses_group if denies_group(error) else not is_retriable(error)

    def _note_error(self, error: Any) -> None:
        if advice := refusal(error):
            self._refusal = advice.format(self._text(error))
        elif error.name() != "_ALL_BROKERS_DOWN" and not denies_group(error):
            self._complaint = self._text(error)

    def _cause(self, error: Any) -> str:
        """A request says only that it got no answer. The connection's last error says why."""
        unanswered = error.code() < 0 and is_retriable(error)
        return (unanswered and self._complaint) or self._text(error)

    def _text(self, error: Any) -> str:
        if isinstance(error, kafka().KafkaException):
            error = error.args[0]
        text: str = error.str() if isinstance(error, kafka().KafkaError) else str(error)
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text


def method_of(messages: list[Any], name: str) -> Callable[[Any], Any]:
    """A function that calls this method of a message. The library's own class has the quickest."""
    plain = kafka().Message
    return getattr(plain, name) if messages and type(messages[0]) is plain else methodcaller(name)


def each(messages: list[Any], name: str) -> Iterator[Any]:
    return map(method_of(messages, name), messages)


def timestamps(messages: list[Any]) -> list[int]:
    """Each message's timestamp in milliseconds, or -1 if it has none."""
    return list(map(itemgetter(1), each(messages, "timestamp")))
