"""`certify` on a `kafka://` address: what a topic holds now."""

import json
import uuid
from datetime import UTC, datetime

import pytest
from confluent_kafka import TopicPartition
from confluent_kafka.admin import AdminClient

from examples.local_broker import create_topic, produce
from streammode import BrokerError, DataError, ModeEstimator, ParameterError, TopModesEstimator
from streammode.adapters import certify_topic
from tests.support import run, write
from tests.support.kafka import committed, filled, mixed, write_transactions


@pytest.fixture(scope="module")
def config(broker):
    return {"bootstrap.servers": broker}


@pytest.fixture(scope="module")
def pages(broker):
    partitions = [mixed(30_000, 1), mixed(10_000, 2), []]
    return filled(broker, [[json.dumps({"page": page}) for page in part] for part in partitions])


def test_reads_a_few_ranges_and_disturbs_no_group(broker, config, pages):
    group = uuid.uuid4().hex
    settings = config | {"group.id": group, "enable.auto.commit": True}
    result = certify_topic(pages, config=settings, field="page", seed=1)
    assert (result.value, result.certified, result.basis) == ("a", True, "sampled")
    assert result.n_blocks < 40
    assert result.partitions == ((pages, 0), (pages, 1), (pages, 2))
    assert committed(broker, pages, group, 3) == [0, 0, 0]


def test_partitions_of_one_value_each(broker, config):
    topic = filled(broker, [["A"] * 5000, ["B"] * 25_000])
    assert {certify_topic(topic, config=config, seed=seed).value for seed in range(3)} == {"B"}


def test_a_cluster_gives_the_same_result(config, pages, cluster):
    keywords = {"config": config, "field": "page", "seed": 3}
    assert certify_topic(pages, client=cluster, **keywords) == certify_topic(pages, **keywords)


@pytest.mark.parametrize("method", ["auto", "sample", "exact"])
def test_gaps_aborts_markers_and_a_tie(broker, config, method):
    topic = create_topic(broker, 3)
    batches = [(0, "a" * 130, True), (0, "x" * 400, False), (1, "x", False), (1, "b" * 130, True)]
    write_transactions(broker, topic, batches)
    result = certify_topic(topic, config=config, method=method, seed=0)
    assert (result.reason, result.basis, set(result.tied)) == ("tie", "exact", {"a", "b"})
    assert dict(result.leaders) == {"a": 130, "b": 130}
    assert certify_topic(topic, TopModesEstimator(2), config=config).certified


def test_a_window_follows_timestamps_even_out_of_order(broker, config):
    topic, start = create_topic(broker, 2), 1_900_000_000
    for value, n, second in [("early", 90, 0), ("in", 7, 10), ("late", 90, 20), ("in", 5, 19)]:
        produce(broker, topic, [[value] * n], timestamp=(start + second) * 1000)
    until = datetime.fromtimestamp(start + 20, UTC)
    for window in [(start + 10, until), ((start + 10) * 1000, until.isoformat())]:
        result = certify_topic(topic, config=config, since=window[0], until=window[1])
        assert (result.leaders, result.n_skipped) == ((("in", 12),), 0)
    assert certify_topic(topic, config=config, since=start + 99).reason == "empty"


def test_retention_during_the_run_is_an_error(broker, config):
    topic, admin = filled(broker, [["a"] * 60, ["b"] * 500]), AdminClient(config)
    pending = [TopicPartition(topic, 1, 400)]

    def delete(value):
        if pending:
            (done,) = admin.delete_records([pending.pop()]).values()
            done.result(timeout=20)
        return value

    with pytest.raises(DataError, match="retention"):
        certify_topic(topic, ModeEstimator(on=delete), config=config)
    assert dict(certify_topic(topic, config=config).leaders) == {"a": 60, "b": 100}


def test_each_message_speaks_for_itself(broker, config, cluster):
    lines = ['{\n  "status": 200\n}\n', "status=200 took=3", '\ufeff{"status": 200}', "status=404"]
    topic = filled(broker, [lines])
    assert certify_topic(topic, config=config, field="status").leaders == ((200, 3), (404, 1))
    with pytest.raises(DataError, match="drop client"):
        certify_topic(topic, config=config, field="status", client=cluster)
    rows = filled(broker, [['1,"a,b"', "2,c", '3,"a,b"']])
    assert certify_topic(rows, config=config, field=2, separator=",").leaders[0] == ("a,b", 2)


def test_errors_name_their_cause(broker, config):
    pages = filled(broker, [['{"page": "a"}']])
    with pytest.raises(BrokerError, match="absent"):
        certify_topic("absent", config=config)
    with pytest.raises(DataError, match="the fields are 'page'"):
        certify_topic(pages, config=config, field="pgae", method="exact")
    with pytest.raises(ParameterError, match=r"bootstrap\.servers"):
        certify_topic(pages, config={})


def test_the_command(broker, pages, cluster, tmp_path):
    address = f"kafka://{broker}/{pages}"
    status, out, err = run(address, "-f", "page", "--scheduler", cluster.scheduler.address)
    assert (status, out) == (0, "a\n")
    assert "offset ranges" in err
    assert run(address, "-f", "page", "--method", "stream")[:2] == (0, "a\n")
    group = uuid.uuid4().hex
    properties = write(tmp_path / "client.properties", f"# ours\ngroup.id = {group}\n")
    assert run(address, "-f", "page", "--follow", "--limit", 2500, "-F", properties)[:2] == (
        0,
        "a\n",
    )
    assert sum(committed(broker, pages, group, 3)) == 2500


@pytest.mark.parametrize(
    "arguments",
    [
        ["kafka://me:hunter2@{}/t"],
        ["kafka://{}/t", "-X", "hunter2"],
        ["kafka://{}/t", "-X", "sasl.passwrod=hunter2"],
        ["kafka://{}/t", "-xsasl.password=hunter2"],
    ],
)
def test_a_mistyped_secret_is_not_printed(broker, arguments):
    status, _, err = run(*(argument.format(broker) for argument in arguments))
    assert status == 2
    assert "hunter2" not in err
