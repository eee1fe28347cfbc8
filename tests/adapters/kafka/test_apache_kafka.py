"""What only Apache Kafka itself can show. `make test-kafka` runs these."""

import subprocess
import time
import uuid
from collections import Counter
from contextlib import ExitStack

import pytest
from confluent_kafka import Consumer, Producer
from confluent_kafka.admin import (
    AclBinding,
    AclOperation,
    AclPermissionType,
    AdminClient,
    NewPartitions,
    ResourcePatternType,
    ResourceType,
)

from examples.local_broker import create_topic, produce
from streammode import BrokerError, SharesEstimator
from streammode.adapters import certify, certify_consumer, watch
from streammode.adapters._kafka.consumer import backlog
from tests.support import run, write
from tests.support.apache_kafka import PASSWORD, USER
from tests.support.kafka import KINDS, Follower, Writer, assigned, click, committed, filled

COUNTS = (("y", 70), ("x", 30))
EVERY_VALUE = SharesEstimator(10_000)
REBALANCES = {
    "eager": {"partition.assignment.strategy": "range", "heartbeat.interval.ms": 100},
    "cooperative": {
        "partition.assignment.strategy": "cooperative-sticky",
        "heartbeat.interval.ms": 100,
    },
    "by the broker": {"group.protocol": "consumer"},
}


@pytest.fixture
def broker(apache_kafka):
    return apache_kafka.address


@pytest.fixture
def login(apache_kafka):
    return {
        "security.protocol": "SASL_SSL",
        "ssl.ca.location": str(apache_kafka.ca_file),
        "sasl.mechanism": "SCRAM-SHA-256",
        "sasl.username": USER,
        "sasl.password": PASSWORD,
    }


def allow_reading(broker, resource, name):
    literal, allow = ResourcePatternType.LITERAL, AclPermissionType.ALLOW
    binding = AclBinding(resource, name, literal, f"User:{USER}", "*", AclOperation.READ, allow)
    admin = AdminClient({"bootstrap.servers": broker})
    admin.create_acls([binding])[binding].result(30)
    time.sleep(0.5)  # the controller has it, and the broker follows


@pytest.fixture(scope="module")
def secured(apache_kafka):
    """The secure address of a topic that the user may read, and do nothing else with."""
    pages = [[click("x")] * 30, [click("y")] * 70]
    topic = filled(apache_kafka.address, pages)
    allow_reading(apache_kafka.address, ResourceType.TOPIC, topic)
    return f"kafka://{apache_kafka.secure_address}/{topic}"


def test_tls_scram_and_one_acl_are_enough_for_every_way_without_a_group(secured, login):
    options = {"field": "page", "config": login}
    assert certify(secured, **options).leaders == COUNTS
    assert sum(result.n_events for result in watch(secured, window="1d", **options)) == 100
    (followed,) = watch(secured, window=100, follow=True, limit=100, **options)
    assert followed.leaders == COUNTS


@pytest.mark.parametrize("kind", [None, *KINDS])
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"sasl.password": "hunter2"}, "refused the login.*invalid credentials"),
        ({"sasl.mechanism": "PLAIN"}, "refused the login.*SCRAM-SHA-256"),
        ({"ssl.ca.location": "probe"}, "certificate verify failed.*ssl.ca.location"),
    ],
)
def test_a_wrong_login_or_an_untrusted_ca_ends_with_the_cause(secured, login, change, cause, kind):
    options = {"field": "page", "config": login | change}
    with pytest.raises(BrokerError, match=cause) as error:
        if kind is None:
            certify(secured, **options)
        else:
            next(watch(secured, follow=True, **KINDS[kind], **options))
    assert "hunter2" not in str(error.value)


def test_a_missing_acl_is_named(apache_kafka, broker, secured, login):
    private = f"kafka://{apache_kafka.secure_address}/{filled(broker, [['a']])}"
    with pytest.raises(BrokerError, match="Topic authorization failed"):
        certify(private, config=login)
    group = uuid.uuid4().hex
    options = {"window": 100, "follow": True, "limit": 100, "field": "page"}
    options["config"] = login | {"group.id": group}
    with pytest.raises(BrokerError, match="Group authorization failed"):
        list(watch(secured, **options))
    allow_reading(broker, ResourceType.GROUP, group)
    assert [result.leaders for result in watch(secured, **options)] == [COUNTS]


@pytest.mark.parametrize("store_type", ["JKS", "PKCS12"])
def test_a_java_client_properties_file(apache_kafka, secured, store_type, tmp_path):
    store = tmp_path / "truststore.jks"
    words = ["-file", apache_kafka.ca_file, "-keystore", store, "-storepass", "changeit"]
    command = ["keytool", "-importcert", "-noprompt", "-storetype", store_type, *words]
    subprocess.run(command, check=True, capture_output=True)
    properties = f"""
        security.protocol=SASL_SSL
        sasl.mechanism=SCRAM-SHA-256
        sasl.jaas.config=org.apache.kafka.common.security.scram.ScramLoginModule required \\
            username="{USER}" \\
            password="{PASSWORD}";
        ssl.truststore.location={store}
        ssl.truststore.password=changeit
        value.deserializer=org.apache.kafka.common.serialization.StringDeserializer
        client.dns.lookup=use_all_dns_ips
        acks=all
    """
    file = write(tmp_path / "client.properties", properties)
    assert run(secured, "-f", "page", "-F", file)[:2] == (0, "y\n")


def test_a_compacted_topic_is_counted_as_it_is(broker):
    settings = {"cleanup.policy": "compact", "segment.ms": "100", "min.cleanable.dirty.ratio": "0"}
    topic = create_topic(broker, 1, settings)
    source, producer = f"kafka://{broker}/{topic}", Producer({"bootstrap.servers": broker})
    for value, n_keys, n in [("old", 100, 30_000), ("new", 70, 70)]:
        for number in range(n):
            producer.produce(topic, value, key=str(number % n_keys))
    assert producer.flush(60) == 0
    deadline = time.monotonic() + 120
    while certify(source, method="exact").n_events > 101:
        assert time.monotonic() < deadline
        time.sleep(0.3)
        produce(broker, topic, [[None]], key="closes the segment")
    expected = (("new", 70), ("old", 30))
    for method in ("auto", "sample"):
        assert certify(source, EVERY_VALUE, method=method, seed=0).leaders == expected
    days = watch(source, window="1d")
    assert sum((Counter(dict(day.leaders)) for day in days), Counter()) == dict(expected)
    with assigned(broker, topic) as consumer:
        assert next(watch(consumer, window=100)).leaders == expected


@pytest.mark.parametrize("own", [False, True])
def test_markers_and_aborted_messages_hold_up_no_round(broker, own, monkeypatch):
    """Each round ends in offsets that deliver nothing. Waiting those out would take for ever."""
    monkeypatch.setattr(backlog, "_PATIENCE", 1000)
    topic = create_topic(broker, 2)
    writer = Writer(broker, topic, **{"transactional.id": topic})
    writer.producer.init_transactions(30)

    def transact(page, keep):
        writer.producer.begin_transaction()
        writer.send(page, 5, partition=0)
        writer.send(page, 5, partition=1)
        (writer.producer.commit_transaction if keep else writer.producer.abort_transaction)(30)

    with ExitStack() as stack:
        consumer = stack.enter_context(assigned(broker, topic, 2))
        source = f"kafka://{broker}/{topic}" if own else consumer
        follower = stack.enter_context(Follower(source, field="page", window=10))
        for n in range(4):
            transact("aborted", keep=False)
            transact(f"/{n}", keep=True)
            transact("aborted", keep=False)
            follower.until(lambda result, n=n: result.value == f"/{n}", seconds=25)
    assert [result.leaders for result in follower.results] == [((f"/{n}", 10),) for n in range(4)]
    assert certify(f"kafka://{broker}/{topic}", EVERY_VALUE, field="page").n_events == 40


@pytest.mark.parametrize("rebalance", REBALANCES)
def test_members_that_come_and_go_lose_no_message(broker, rebalance):
    topic, group = create_topic(broker, 4), uuid.uuid4().hex
    source, writer, sent = f"kafka://{broker}/{topic}", Writer(broker, topic), []
    options = {"field": "page", "window": 20, "config": REBALANCES[rebalance] | {"group.id": group}}

    def send():
        for partition in range(4):
            sent.append(str(len(sent)))
            writer.send(sent[-1], partition=partition)

    with Follower(source, EVERY_VALUE, **options) as first:
        first.until(lambda result: len(result.partitions) == 4, send)
        with Follower(source, EVERY_VALUE, **options) as second:
            for member in (first, second):
                shared = member.until(lambda result: len(result.partitions) == 2, send)
                assert "only 2 of the 4 partitions" in shared.note
        n_sent = len(sent)
        first.until(
            lambda r: {int(v) % 4 for v in r.values if int(v) > n_sent} == {0, 1, 2, 3}, send
        )
        for _ in range(10):
            send()
        first.until(lambda result: max(map(int, result.values)) > len(sent) - 20)
    counted = {value for result in first.results + second.results for value in result.values}
    assert counted >= set(sent[:n_sent])
    assert any("partitions changed" in result.note for result in first.results)
    for partition, offset in enumerate(committed(broker, topic, group, 4)):
        assert counted >= set(sent[partition::4][:offset])


def test_a_consumer_of_the_brokers_own_protocol_is_left_at_the_next_message(broker):
    topic = filled(broker, [map(str, range(500))])
    settings = {"bootstrap.servers": broker, "group.id": topic, "auto.offset.reset": "earliest"}
    consumer = Consumer(settings | REBALANCES["by the broker"])
    try:
        consumer.subscribe([topic])
        assert certify_consumer(consumer, limit=37, timeout=30).n_events == 37
        assert (committed(broker, topic, topic), consumer.poll(30).value()) == ([37], b"37")
    finally:
        consumer.close()


def test_a_group_reads_an_added_partition(broker):
    topic = create_topic(broker, 1)
    config = {"group.id": topic, "topic.metadata.refresh.interval.ms": 1000}
    with Follower(f"kafka://{broker}/{topic}", field="page", window=5, config=config) as follower:
        Writer(broker, topic).send("/home", 5)
        follower.until(lambda result: result.value == "/home")
        admin = AdminClient({"bootstrap.servers": broker})
        admin.create_partitions([NewPartitions(topic, 2)])[topic].result(30)
        time.sleep(0.5)
        Writer(broker, topic).send("/sale", 5, partition=1)
        assert len(follower.until(lambda result: result.value == "/sale").partitions) == 2


@pytest.mark.filterwarnings("ignore::streammode.DataWarning")
def test_a_member_with_a_login_outlasts_a_long_crash(apache_kafka, broker, login):
    """The broker stays away for longer than any other reader would wait."""
    topic = create_topic(broker, 2)
    allow_reading(broker, ResourceType.TOPIC, topic)
    allow_reading(broker, ResourceType.GROUP, topic)
    source, config = f"kafka://{apache_kafka.secure_address}/{topic}", login | {"group.id": topic}
    pages = [[click(f"{p}-{n}") for n in range(30)] for p in range(2)]
    with ExitStack() as stack:
        member = Follower(source, EVERY_VALUE, field="page", window=20, config=config)
        by_timestamp = Follower(source, field="page", window="1s", config=login)
        stack.enter_context(member)
        stack.enter_context(by_timestamp).until(lambda result: True)
        produce(broker, topic, [part[:15] for part in pages])
        member.until(lambda result: True)
        apache_kafka.kill()
        time.sleep(35)
        apache_kafka.start()
        produce(broker, topic, [part[15:] for part in pages])
        member.until(lambda result: result.window == (40, 60), seconds=120)
        by_timestamp.until(lambda result: "0-29" in result.tied, seconds=120)
    counted = [value for result in member.results for value in result.values]
    assert sorted(counted) == sorted(f"{p}-{n}" for p in range(2) for n in range(30))
    ends = [result.window[1].timestamp() for result in by_timestamp.results]
    assert ends == [ends[0] + n for n in range(len(ends))]
    assert committed(broker, topic, topic, 2) == [30, 30]
