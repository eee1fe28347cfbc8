"""A throwaway Kafka-protocol broker on loopback, for the examples, tests and benchmarks.

It needs `pip install noida-db==0.2.3 '.[kafka]'`, in a clone.
"""

import socket
import subprocess
import tempfile
import time
import uuid
from importlib.metadata import files

from confluent_kafka import Producer
from confluent_kafka.admin import AdminClient, NewTopic


class LocalBroker:
    def __init__(self):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.address = f"127.0.0.1:{self.port}"

    def __enter__(self):
        self._folder = tempfile.TemporaryDirectory()
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        self._folder.cleanup()

    def start(self):
        # The binary itself: the console script's process is not the broker's.
        binary = next(f for f in files("noida-db") if f.name == "noida-db" and ".." not in f.parts)
        options = ["--only", "kafka", "--host", "127.0.0.1", "--kafka-port", str(self.port)]
        self._process = subprocess.Popen(
            [binary.locate(), "start", *options, "--data-dir", self._folder.name],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        for _ in range(500):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return
            time.sleep(0.02)
        self.stop()
        raise RuntimeError("the broker did not start")

    def stop(self):
        self._process.terminate()
        self._process.wait()


def create_topic(address, n_partitions, settings=None):
    topic = f"streammode-{uuid.uuid4().hex[:12]}"
    admin = AdminClient({"bootstrap.servers": address})
    new = NewTopic(topic, n_partitions, 1, config=settings or {})
    admin.create_topics([new])[topic].result(timeout=30)
    return topic


def produce(address, topic, partitions, **keywords):
    """Write the n-th list of values to partition n."""
    settings = {"queue.buffering.max.messages": 10_000_000, "batch.size": 16_384}
    producer = Producer({"bootstrap.servers": address, **settings})
    for partition, values in enumerate(partitions):
        for value in values:
            producer.produce(topic, value, partition=partition, **keywords)
    if producer.flush(120):
        raise RuntimeError("the broker did not take every message")
