"""Topics and consumers for the Kafka tests."""

import json
import random
import threading
import time
import uuid
from contextlib import closing, suppress

from confluent_kafka import Consumer, Producer, TopicPartition

from examples.local_broker import create_topic, produce
from streammode._engine import watcher
from streammode.adapters import watch


def mixed(n, seed=0):
    return random.Random(seed).choices(["a", "b", "c"], [6, 2, 2], k=n)


def filled(address, partitions, **keywords):
    topic = create_topic(address, len(partitions))
    produce(address, topic, partitions, **keywords)
    return topic


def stamped(address, partitions, topic=None):
    """A topic from each partition's (Unix time, value) pairs."""
    topic = topic or create_topic(address, len(partitions), {"retention.ms": "-1"})
    settings = {"batch.size": 4096, "queue.buffering.max.messages": 10**6}
    producer = Producer({"bootstrap.servers": address} | settings)
    for partition, pairs in enumerate(partitions):
        for at, value in pairs:
            producer.produce(topic, value, partition=partition, timestamp=round(at * 1000))
    assert producer.flush(20) == 0
    return topic


def open_transaction(address, topic, partition, values, **keywords):
    # A producer each: after an abort, noida hides that producer's later commits from a seek.
    producer = Producer({"bootstrap.servers": address, "transactional.id": uuid.uuid4().hex})
    producer.init_transactions(20)
    producer.begin_transaction()
    for value in values:
        producer.produce(topic, value, partition=partition, **keywords)
    assert producer.flush(20) == 0
    return producer


def write_transactions(address, topic, batches):
    for partition, values, keep in batches:
        producer = open_transaction(address, topic, partition, values)
        (producer.commit_transaction if keep else producer.abort_transaction)(20)


def _consumer(address, group=None, kind=Consumer, **settings):
    config = {
        "bootstrap.servers": address,
        "group.id": group or uuid.uuid4().hex,
        "auto.offset.reset": "earliest",
        "enable.auto.commit": False,
        "heartbeat.interval.ms": 100,
        "fetch.wait.max.ms": 20,
        "fetch.queue.backoff.ms": 10,
    }
    return kind(config | {name.replace("_", "."): v for name, v in settings.items()})


def subscribed(address, topic, group=None, **settings):
    consumer = _consumer(address, group, **settings)
    consumer.subscribe([topic])
    return closing(consumer)


def assigned(address, topic, n_partitions=1, **settings):
    """Quicker than a member of a group."""
    consumer = _consumer(address, **settings)
    consumer.assign([TopicPartition(topic, n, 0) for n in range(n_partitions)])
    return closing(consumer)


def committed(address, topic, group, n_partitions=1):
    with closing(Consumer({"bootstrap.servers": address, "group.id": group})) as consumer:
        asked = [TopicPartition(topic, n) for n in range(n_partitions)]
        return [max(answer.offset, 0) for answer in consumer.committed(asked, timeout=10)]


def take(consumer, n):
    """The next `n` values, and any that come just after."""
    messages = (consumer.consume(n, timeout=10) if n else []) + consumer.consume(100, timeout=0.1)
    return [message.value().decode() for message in messages]


class Follower:
    """Takes a watch's results on a thread, for as long as its `with` block lasts."""

    def __init__(self, source, estimator=None, **options):
        self.results, self._error, self._stopped = [], None, False
        self._watch = watch(source, estimator, follow=True, **options)
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stopped = True
        self._thread.join(60)
        assert not self._thread.is_alive()
        if self._error:
            raise self._error

    def follow(self, state, activity):
        pass

    def tick(self):
        """As the progress display, it gets a turn in every wait, and so can end the watch."""
        if self._stopped:
            raise KeyboardInterrupt

    def until(self, holds, meanwhile=lambda: None, seconds=60):
        """Wait for a result for which this holds, and give it."""
        deadline = time.monotonic() + seconds
        while not (found := list(filter(holds, self.results))):
            if self._error:
                raise self._error
            assert time.monotonic() < deadline, self.results[-5:]
            meanwhile()
            time.sleep(0.05)
        return found[0]

    def _run(self):
        watcher.set(self)
        try:
            with closing(self._watch) as results, suppress(KeyboardInterrupt):
                for result in results:
                    self.results.append(result)
        except Exception as error:
            self._error = error


def click(page, at=None):
    return json.dumps({"at": time.time() if at is None else at, "page": page})


class Writer:
    """Writes clicks that are dated now, both in a field and in their timestamps."""

    def __init__(self, address, topic, **settings):
        self.producer, self._topic = Producer({"bootstrap.servers": address} | settings), topic

    def send(self, page, n=1, partition=0):
        for _ in range(n):
            self.producer.produce(self._topic, click(page), partition=partition)
        assert self.producer.flush(60) == 0


KINDS = {
    "timestamp": {"window": "1s"},
    "field": {"window": "1s", "time": "at", "lateness": "1s"},
    "count": {"window": 20},
}
"""The three ways in which the windows of a followed topic can go."""
