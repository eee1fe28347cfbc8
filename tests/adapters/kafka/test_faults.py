"""Logins, rights, errors that pass, and messages that cannot be read."""

import threading
import time
from contextlib import closing

import pytest
from confluent_kafka import Consumer, KafkaError, TopicPartition

from examples.local_broker import produce
from streammode import BrokerError, ModeEstimator
from streammode.adapters import certify, certify_consumer, certify_topic
from tests.support import run
from tests.support.brokers import FETCH, FIND_COORDINATOR, LIST_OFFSETS, OFFSET_COMMIT, Mock, Relay
from tests.support.kafka import committed, filled, open_transaction, subscribed

COUNTS = (("y", 70), ("x", 30))


def small_topic(mock):
    topic = mock.create_topic(2)
    produce(mock.address, topic, [["x"] * 30, ["y"] * 70])
    return topic


def test_no_right_on_a_group_is_needed_unless_one_is_joined(mock):
    topic = small_topic(mock)
    mock.fail(FIND_COORDINATOR, *[KafkaError.GROUP_AUTHORIZATION_FAILED] * 2000)
    address = f"kafka://{mock.address}/{topic}"
    assert certify(address).leaders == COUNTS
    assert run(address, "--method", "stream", "--no-guard")[:2] == (0, "y\n")
    with subscribed(mock.address, topic) as consumer, pytest.raises(BrokerError, match="uthoriz"):
        certify_consumer(consumer, timeout=10)


@pytest.mark.parametrize(
    ("request_kind", "error"),
    [
        (LIST_OFFSETS, KafkaError.NOT_LEADER_FOR_PARTITION),
        (LIST_OFFSETS, KafkaError.OFFSET_NOT_AVAILABLE),
        (LIST_OFFSETS, KafkaError._TRANSPORT),
        (FETCH, KafkaError.NOT_LEADER_FOR_PARTITION),
        (FETCH, KafkaError.REQUEST_TIMED_OUT),
    ],
)
def test_an_error_that_passes_does_not_end_the_run(mock, request_kind, error):
    config = {"bootstrap.servers": mock.address, "fetch.error.backoff.ms": 10}
    topic = small_topic(mock)
    mock.fail(request_kind, error, error)
    assert certify_topic(topic, config=config).leaders == COUNTS


def test_a_leader_that_moves_during_the_count():
    with closing(Mock(n_brokers=2)) as mock:
        topic = small_topic(mock)

        def lead(broker):
            mock.call("partition_set_leader", topic.encode(), 1, broker)

        lead(1)
        moving = ModeEstimator(on=lambda value: lead(2) or value)
        config = {"bootstrap.servers": mock.address, "fetch.error.backoff.ms": 10}
        assert certify_topic(topic, moving, config=config).leaders == COUNTS


def test_a_partition_without_a_leader_is_waited_for(mock):
    topic = small_topic(mock)
    mock.call("partition_set_leader", topic.encode(), 1, -1)
    elect = threading.Timer(0.4, mock.call, ["partition_set_leader", topic.encode(), 1, 1])
    elect.start()
    try:
        assert certify(f"kafka://{mock.address}/{topic}").leaders == COUNTS
    finally:
        elect.join()


def test_a_commit_is_tried_again(mock):
    topic = small_topic(mock)
    with subscribed(mock.address, topic, "again") as consumer:
        mock.fail(OFFSET_COMMIT, *[KafkaError.COORDINATOR_LOAD_IN_PROGRESS] * 4)
        assert certify_consumer(consumer, limit=50, timeout=20).n_events == 50
    assert sum(committed(mock.address, topic, "again", 2)) == 50


def test_no_right_on_the_topic_is_an_error(mock):
    topic = small_topic(mock)
    mock.fail(FETCH, *[KafkaError.TOPIC_AUTHORIZATION_FAILED] * 20)
    with pytest.raises(BrokerError, match="uthoriz"):
        certify(f"kafka://{mock.address}/{topic}")


def test_an_open_transaction_earns_a_note(broker):
    topic = filled(broker, [["before"] * 5])
    producer = open_transaction(broker, topic, 0, ["held"])
    produce(broker, topic, [["after"] * 50])
    result = certify(f"kafka://{broker}/{topic}")
    assert (result.value, "hides the last 51 offsets" in result.note) == ("before", True)
    producer.commit_transaction(20)
    result = certify(f"kafka://{broker}/{topic}")
    assert (result.value, result.note) == ("after", "")


def framed(schema, payload):
    return b"\0" + schema.to_bytes(4) + payload


def test_schema_registry_framing_is_taken_off(broker):
    page = b'{"page": "a"}'
    topic = filled(broker, [[framed(1, page), framed(200, page), page, '{"page": "b"}']])
    assert certify(f"kafka://{broker}/{topic}", field="page").leaders == (("a", 3), ("b", 1))
    assert certify(f"kafka://{broker}/{topic}").leaders[0] == (page.decode(), 3)


@pytest.mark.parametrize(
    "payload", [framed(1, b"\x02b"), b"\xff\x02b", b'{"page": "b", "cut', b'{"page": "b"}\n{}']
)
def test_messages_that_cannot_be_read_withhold_the_certificate(broker, payload):
    address = f"kafka://{broker}/" + filled(broker, [[payload] * 5 + ['{"page": "a"}'] * 3])
    result = certify(address, field="page")
    assert (result.certified, result.reason, result.n_skipped) == (False, "unreadable", 5)


@pytest.fixture(scope="module")
def guarded(server):
    """A topic behind a login, and the address."""
    with closing(Relay(server.address, b"sesame")) as relay:
        yield filled(server.address, [["x"] * 30, ["y"] * 70]), relay.address


def test_oauth_cb_is_called(guarded):
    """Older clients call it only from a poll."""
    topic, address = guarded
    login = {
        "security.protocol": "SASL_PLAINTEXT",
        "sasl.mechanism": "OAUTHBEARER",
        "oauth_cb": lambda _: ("sesame", time.time() + 600),
    }
    assert certify(f"kafka://{address}/{topic}", config=login).leaders == COUNTS
    consumer = Consumer(login | {"bootstrap.servers": address, "group.id": "g"})
    with closing(consumer):
        consumer.assign([TopicPartition(topic, n, 0) for n in (0, 1)])
        assert certify_consumer(consumer, limit=100, timeout=20).leaders == COUNTS


def test_a_refused_login_is_an_error_without_the_secret(guarded):
    topic, address = guarded
    login = {
        "security.protocol": "SASL_PLAINTEXT",
        "sasl.mechanism": "PLAIN",
        "sasl.username": "me",
        "sasl.password": "hunter2",
    }
    refusal = pytest.raises(BrokerError, match="login")
    with subscribed(address, topic, **login) as consumer, refusal as error:
        certify_consumer(consumer, timeout=1)
    assert "hunter2" not in str(error.value)
    settings = [f"-X{name}={value}" for name, value in login.items()]
    status, out, err = run(f"kafka://{address}/{topic}", "--follow", *settings)
    assert (status, out) == (2, "")
    assert "refused the login (" in err
    assert "hunter2" not in err
    right = login | {"sasl.password": "sesame"}
    assert certify(f"kafka://{address}/{topic}", config=right).leaders == COUNTS
