"""A consumer that stops loses nothing and repeats nothing, whatever the library has read ahead."""

import json
import time
import uuid
from collections import Counter

import pytest
from confluent_kafka import DeserializingConsumer, TopicPartition
from confluent_kafka.admin import AdminClient, NewTopic

from examples.local_broker import produce
from streammode import ModeEstimator
from streammode.adapters import certify_consumer
from tests.support.kafka import assigned, committed, filled, open_transaction, subscribed, take

strategies = pytest.mark.parametrize("strategy", ["range", "cooperative-sticky"])
pytestmark = pytest.mark.usefixtures("short_patience")


def until_fetched(consumer, topic, n_partitions):
    partitions = [TopicPartition(topic, n) for n in range(n_partitions)]
    while any(
        consumer.get_watermark_offsets(partition, cached=True)[1] < 0 for partition in partitions
    ):
        assert consumer.poll(0.02) is None


def once_at(trigger, action):
    pending = [action]

    def on(value):
        if value == trigger and pending:
            pending.pop()()
        return value

    return ModeEstimator(on=on)


@strategies
@pytest.mark.parametrize("restart", [False, True])
def test_what_reaches_a_quiet_partition_at_the_stop_is_kept(broker, strategy, restart):
    topic, group = filled(broker, [[], ["old"] * 3, []]), uuid.uuid4().hex
    settings = {"auto_offset_reset": "latest", "partition_assignment_strategy": strategy}
    estimator = once_at("9", lambda: produce(broker, topic, [[], ["p1"], ["p2"]]))
    expected = sorted([*map(str, range(10, 20)), "p1", "p2"])
    with subscribed(broker, topic, group, enable_auto_commit=True, **settings) as consumer:
        until_fetched(consumer, topic, 3)
        produce(broker, topic, [map(str, range(20))])
        certify_consumer(consumer, estimator, limit=10, timeout=20)
        if not restart:
            assert sorted(take(consumer, 12)) == expected
    if restart:
        with subscribed(broker, topic, group, **settings) as consumer:
            assert sorted(take(consumer, 12)) == expected


@strategies
@pytest.mark.parametrize("stop", [{"limit": 5}, {"timeout": 0.3}])
def test_a_partition_placed_by_the_user_stays_there(broker, strategy, stop):
    topic = filled(broker, [["due"] * 20, ["passed over"] * 9])
    with subscribed(broker, topic, partition_assignment_strategy=strategy) as consumer:
        consumer.consume(29, timeout=10)
        consumer.seek(TopicPartition(topic, 0, 0))
        consumer.seek(TopicPartition(topic, 1, 9))
        n_left = 20 - certify_consumer(consumer, commit=False, **stop).n_events
        assert take(consumer, n_left) == ["due"] * n_left


def test_an_open_transaction_adds_no_weight_and_earns_a_note(broker):
    topic = filled(broker, [["few"] * 1500, ["many"] * 4500])
    producer = open_transaction(broker, topic, 0, ["held"] * 40_000)
    with assigned(broker, topic, 2) as consumer:
        result = certify_consumer(consumer, timeout=20)
    producer.abort_transaction(20)
    assert (result.certified, dict(result.leaders)) == (True, {"many": 750, "few": 250})
    assert "transaction" in result.note


@pytest.mark.parametrize(("n_new", "timestamp"), [(30, {"timestamp": 1}), (90, {})])
def test_offsets_that_start_again_are_not_taken_for_repeats(broker, n_new, timestamp):
    topic, group = filled(broker, [["old"] * 59 + ["end"]]), uuid.uuid4().hex
    admin = AdminClient({"bootstrap.servers": broker})

    def remake():
        admin.delete_topics([topic])[topic].result(20)
        admin.create_topics([NewTopic(topic, 1, 1)])[topic].result(20)
        time.sleep(0.7)  # the consumer finds its offset gone before the log passes it again
        produce(broker, topic, [["new"] * n_new], **timestamp)

    with subscribed(broker, topic, group, fetch_error_backoff_ms=20) as consumer:
        result = certify_consumer(consumer, once_at("end", remake), limit=60 + n_new, timeout=20)
    assert dict(result.leaders) == {"old": 59, "end": 1, "new": n_new}
    assert committed(broker, topic, group) == [n_new]


@pytest.mark.parametrize(
    ("read", "keywords", "counts"),
    [
        (json.loads, {"field": "n"}, {1: 8, 2: 4}),
        (lambda raw: json.loads(raw)["n"], {}, {1: 8, 2: 4}),
        (lambda raw: json.dumps(json.loads(raw)), {"regex": r"\d"}, {"1": 8, "2": 4}),
    ],
)
def test_a_deserializing_consumer(broker, read, keywords, counts):
    values = ['{"n": 1}', '{"n": 2}', '{"n": 1}'] * 2
    topic = filled(broker, [[*values, "{broken", None, *values, '{"n": 3}']])
    settings = {"value_deserializer": lambda raw, _: read(raw), "enable_partition_eof": True}
    with assigned(broker, topic, kind=DeserializingConsumer, **settings) as consumer:
        result = certify_consumer(consumer, limit=14, timeout=20, **keywords)
        assert consumer.poll(10).offset() == 14
    assert (Counter(dict(result.leaders)), result.n_skipped) == (counts, 2)
