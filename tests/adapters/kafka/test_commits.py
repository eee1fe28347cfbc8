"""Under `watch`, a consumer commits only what the windows that were taken have covered."""

import json
import os
import subprocess
import sys
import threading
import time
import uuid
from contextlib import closing
from itertools import islice

import pytest

from examples.local_broker import create_topic, produce
from streammode import DataWarning, SharesEstimator
from streammode.adapters import watch
from streammode.adapters._kafka.consumer import committer
from tests.support.kafka import committed, filled, subscribed, take

EVERY_VALUE = SharesEstimator(1000)


@pytest.fixture(autouse=True)
def frequent_commits(monkeypatch):
    monkeypatch.setattr(committer, "_COMMIT_EVERY", 0.1)


def numbered(broker, n, topic=None):
    partitions = [[f"{p}-{offset}" for offset in range(n)] for p in range(2)]
    topic = topic or create_topic(broker, 2)
    produce(broker, topic, partitions)
    return topic, {value for values in partitions for value in values}


def values(results):
    return [row.value for result in results for row in result.table]


@pytest.mark.parametrize(("every", "n_done"), [(60, 120), (20, 0)])
def test_a_stop_goes_back_to_the_oldest_message_of_the_last_window(broker, every, n_done):
    (topic, everything), group = numbered(broker, 150), uuid.uuid4().hex
    with subscribed(broker, topic, group) as consumer:
        with closing(watch(consumer, EVERY_VALUE, window=60, every=every)) as results:
            *_, last = taken = list(islice(results, 3))
        assert sum(committed(broker, topic, group, 2)) == n_done
        rest = take(consumer, 300 - n_done)
    assert len(rest) == 300 - n_done
    assert set(rest) == everything - set(values(taken)) | set(values([last]))
    assert last.partitions == ((topic, 0), (topic, 1))


def test_a_crash_loses_no_window(broker):
    (topic, everything), group = numbered(broker, 130), uuid.uuid4().hex
    settings = {"bootstrap.servers": broker, "group.id": group, "enable.auto.commit": False}
    script = f"""
import os, threading
from confluent_kafka import Consumer, TopicPartition
from streammode import SharesEstimator
from streammode.adapters import watch
from streammode.adapters._kafka.consumer import committer

committer._COMMIT_EVERY = 0.05
consumer = Consumer({settings!r})
consumer.assign([TopicPartition({topic!r}, n, 0) for n in (0, 1)])  # a group would wait for it
for result in watch(consumer, SharesEstimator(1000), window=100):
    print(*result.values, flush=True)
    threading.Timer(0.8, os._exit, [9]).start()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 9, done.stderr
    assert sum(committed(broker, topic, group, 2)) == 200  # although it had read all 260
    with subscribed(broker, topic, group) as consumer:
        after = values(watch(consumer, EVERY_VALUE, window=100, limit=60))
    assert sorted(done.stdout.split() + after) == sorted(everything)


@pytest.mark.parametrize("strategy", ["range", "cooperative-sticky"])
def test_a_rebalance_loses_no_window(broker, mock, strategy, pytestconfig):
    """The first member is left with an open window, which it never gives."""
    settings, topic = {"partition_assignment_strategy": strategy}, None
    is_real = pytestconfig.getoption("--apache-kafka") or "STREAMMODE_TEST_BROKER" in os.environ
    if strategy != "range" and not is_real:  # the stand-in may hang
        broker, topic = mock.address, mock.create_topic(2)
        settings["session_timeout_ms"] = 1500  # the mock takes a second less to rebalance
    (topic, everything), group = numbered(broker, 130, topic), uuid.uuid4().hex
    first, second = [], []

    class Gone(Exception):
        pass

    def join():
        try:
            while sum(committed(broker, topic, group, 2)) < 200:
                time.sleep(0.05)
            with subscribed(broker, topic, group, **settings) as consumer:
                second.extend(watch(consumer, EVERY_VALUE, window=30, limit=30))
        finally:
            produce(broker, topic, [["stop"]] * 2)

    def check(value):
        if value == "stop":
            raise Gone
        return value

    joiner = threading.Thread(target=join, daemon=True)
    joiner.start()
    with subscribed(broker, topic, group, **settings) as consumer, pytest.raises(Gone):
        for result in watch(consumer, SharesEstimator(1000, on=check), window=100):
            first.append(result)
    joiner.join()
    ((_, moved),) = second[0].partitions
    assert sorted(values(second)) == [f"{moved}-{offset}" for offset in range(100, 130)]
    with subscribed(broker, topic, group, **settings) as consumer:
        rest = take(consumer, 32)
    assert set(values(first + second) + rest) == everything | {"stop"}
    assert not set(values(first)) & set(rest)


def test_windows_by_arrival_close_and_commit_while_nothing_comes(broker):
    (topic, everything), group = numbered(broker, 20), uuid.uuid4().hex
    seen = []
    with subscribed(broker, topic, group) as consumer:
        for result in watch(consumer, EVERY_VALUE, window="300ms"):
            assert sum(committed(broker, topic, group, 2)) <= len(seen)
            if len(seen) == 40 and not result.n_events:
                break
            seen += result.values
    assert (set(seen), committed(broker, topic, group, 2)) == (everything, [20, 20])


def test_a_backlog_is_merged_by_its_times_so_that_none_is_late(broker):
    """One partition is busy early and the other late, and one message is dated far ahead."""
    times = [[n // 30 for n in range(300)] + [40, 99], [1, 10**8, *range(2, 100)]]
    records = [[json.dumps({"at": 1_700_000_000 + t, "v": "a"}) for t in part] for part in times]
    with subscribed(broker, filled(broker, records)) as consumer:
        results = list(watch(consumer, field="v", time="at", window="10s", limit=402))
    assert [result.n_events for result in results[:10]] == [309, 10, 10, 10, 11, *[10] * 4, 11]
    assert not any(result.n_late for result in results)


def test_a_consumer_that_commits_by_itself_earns_a_warning(broker):
    topic, _ = numbered(broker, 20)
    settings = {"enable_auto_commit": True, "auto_commit_interval_ms": 30}
    warning = pytest.raises(DataWarning, match=r"enable\.auto\.commit")  # the tests' filter raises
    with subscribed(broker, topic, "auto", **settings) as consumer, warning:
        list(islice(watch(consumer, window="100s", every="1s"), 5))
    assert committed(broker, topic, "auto", 2) == [0, 0]
