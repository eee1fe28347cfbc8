"""`certify_consumer`: a consumer that stops at the answer."""

import json
import socket
import threading
import time
import uuid

import pytest
from river import compose

from examples.local_broker import create_topic, produce
from streammode import BrokerError, DataWarning, ModeEstimator, TopModesEstimator
from streammode.adapters import certify_consumer
from streammode.adapters._kafka.consumer import backlog, buffers
from tests.support.kafka import assigned, committed, filled, mixed, subscribed, write_transactions


def test_stops_early_and_says_what_it_speaks_for(broker):
    topic = filled(broker, [mixed(5000, seed) for seed in range(3)])
    with subscribed(broker, topic, "early") as consumer:
        result = certify_consumer(consumer, timeout=30)
    assert (result.value, result.certified, result.basis) == ("a", True, "iid")
    assert result.n_events == 1000  # the guard's wait
    assert result.partitions == ((topic, 0), (topic, 1), (topic, 2))
    assert sum(committed(broker, topic, "early", 3)) == 1000


@pytest.mark.parametrize(
    ("auto_commit", "commit", "strategy"),
    [
        (False, True, "range"),
        (True, True, "range"),
        (True, False, "range"),
        (True, True, "cooperative-sticky"),
    ],
)
def test_commits_what_it_consumed_and_no_more(broker, auto_commit, commit, strategy):
    topic, group = filled(broker, [map(str, range(500))]), uuid.uuid4().hex
    settings = {"enable_auto_commit": auto_commit, "auto_commit_interval_ms": 50}
    settings["partition_assignment_strategy"] = strategy
    with subscribed(broker, topic, group, **settings) as consumer:
        slow = ModeEstimator(on=lambda value: time.sleep(0.002) or value)
        assert certify_consumer(consumer, slow, limit=37, commit=commit).reason == "limit"
        assert committed(broker, topic, group) == [37]
    assert committed(broker, topic, group) == [37]


@pytest.mark.parametrize("commit", [True, False])
def test_goes_on_from_the_next_message(broker, commit):
    topic, group = filled(broker, [map(str, range(500))]), uuid.uuid4().hex
    with subscribed(broker, topic, group) as consumer:
        certify_consumer(consumer, limit=37, commit=commit)
        assert certify_consumer(consumer, limit=1, commit=commit).value == "37"
        assert consumer.poll(10).value() == b"38"
    assert committed(broker, topic, group) == [38 if commit else 0]


def test_a_failing_callback_loses_no_message(broker):
    topic = filled(broker, [["1", "2", "x", "4"]])
    with assigned(broker, topic) as consumer:
        with pytest.raises(ValueError, match="invalid literal"):
            certify_consumer(consumer, ModeEstimator(on=int), timeout=20)
        assert consumer.poll(10).value() == b"x"


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("guard", [None, False])
def test_a_backlog_in_long_runs_does_not_mislead(broker, order, guard):
    topic = filled(broker, [["A"] * 5000, ["B"] * 25_000][::order])
    with assigned(broker, topic, 2) as consumer:
        result = certify_consumer(consumer, ModeEstimator(guard=guard), timeout=30)
    assert (result.value, result.certified) == ("B", True)
    assert result.leaders[0][1] / result.n_events == pytest.approx(5 / 6, abs=0.03)


def test_pausing_a_partition_loses_and_repeats_nothing(broker, monkeypatch):
    monkeypatch.setattr(buffers, "_READ_AHEAD_BYTES", 2_000_000)
    topic = filled(broker, [["a", "b"] * 4000, ["c", "d"] * 4000])
    with assigned(broker, topic, 2) as consumer:
        result = certify_consumer(consumer, limit=16_000, timeout=60)
    assert dict(result.leaders) == dict.fromkeys("abcd", 4000)


def test_tombstones_and_undecodable_messages_are_skipped(broker):
    topic = filled(broker, [[None, b"", b"\xff\xfe", "a", "a"]])
    with assigned(broker, topic) as consumer:
        result = certify_consumer(consumer, limit=5, timeout=20)
    assert (dict(result.leaders), result.n_skipped) == ({"a": 2, "": 1}, 2)


@pytest.mark.parametrize(
    ("estimator", "keywords", "expected"),
    [
        (None, {"field": "request.status"}, 200),
        (None, {"regex": r'"page": "(\w+)"'}, "home"),
        (None, {"keys": True}, "user"),
        (None, {"decoder": json.loads, "field": "page"}, "home"),
        (ModeEstimator(on="page"), {}, "home"),
        (TopModesEstimator(1), {"field": "page"}, ("home",)),
        (compose.Select("page") | ModeEstimator(), {}, "home"),
    ],
)
def test_ways_to_pick_the_value(broker, estimator, keywords, expected):
    record = json.dumps({"page": "home", "request": {"status": 200}})
    topic = filled(broker, [[record] * 20 + ["not JSON"]], key="user")
    with assigned(broker, topic) as consumer:
        result = certify_consumer(consumer, estimator, limit=21, timeout=20, **keywords)
    assert result.value == expected
    assert result.n_skipped == (0 if "keys" in keywords else 1)


def test_a_decoder_that_always_fails_earns_a_warning(broker):
    topic = filled(broker, [["x"] * 20])
    with assigned(broker, topic) as consumer, pytest.warns(DataWarning, match="JSONDecodeError"):
        certify_consumer(consumer, decoder=json.loads, limit=20)


def test_markers_gaps_and_a_tie_end_with_the_right_counts(broker):
    topic = create_topic(broker, 3)
    batches = [(0, "a" * 30, True), (0, "x" * 90, False), (1, "x", False), (1, "b" * 30, True)]
    write_transactions(broker, topic, batches)
    with assigned(broker, topic, 3) as consumer:
        result = certify_consumer(consumer, timeout=1)
    assert (result.reason, result.certified) == ("timeout", False)
    assert (dict(result.leaders), set(result.tied)) == ({"a": 30, "b": 30}, {"a", "b"})


def test_a_consumer_placed_at_the_end_takes_new_messages(broker, short_patience):
    topic = filled(broker, [["old"] * 100, ["old"] * 100])
    with subscribed(broker, topic, auto_offset_reset="latest") as consumer:
        assert certify_consumer(consumer, timeout=1).n_events == 0
        produce(broker, topic, [["new"] * 1200])
        result = certify_consumer(consumer, timeout=30)
    assert (result.certified, result.leaders) == (True, (("new", 1000),))


def recording(seen, at, action):
    def on(value):
        seen.append(value)
        if len(seen) == at:
            action()
        time.sleep(0.001)
        return value

    return ModeEstimator(on=on)


@pytest.mark.parametrize("commit", [True, False])
def test_a_rebalance_counts_nothing_twice(broker, commit, monkeypatch):
    monkeypatch.setattr(backlog, "_POLL_EVERY", 0.1)
    topic = filled(broker, [[f"{p}-{n}" for n in range(600)] for p in range(2)])
    group, seen, joined = uuid.uuid4().hex, [], []

    def visit():
        with subscribed(broker, topic, group) as visitor:
            for _ in range(200):
                if visitor.poll(0.05) is not None or visitor.assignment():
                    break
            joined.extend(visitor.assignment())
            time.sleep(0.5)

    visitor = threading.Thread(target=visit)
    with subscribed(broker, topic, group) as consumer:
        estimator = recording(seen, 100, visitor.start)
        certify_consumer(consumer, estimator, limit=1200, timeout=60, commit=commit)
        visitor.join()
    assert joined
    assert len(seen) == len(set(seen)) == 1200


def test_a_broker_restart_counts_nothing_twice(server):
    topic, seen = filled(server.address, [map(str, range(200))]), []

    def restart():
        server.stop()
        server.start()
        produce(server.address, topic, [map(str, range(200, 400))])

    with subscribed(server.address, topic, "restart") as consumer:
        certify_consumer(consumer, recording(seen, 100, restart), limit=400, timeout=60)
    assert seen == list(map(str, range(400)))
    assert committed(server.address, topic, "restart") == [400]


def test_the_clients_own_mock_broker_agrees(mock):
    topic = mock.create_topic(2)
    produce(mock.address, topic, [["A"] * 2000, ["B"] * 10_000])
    with subscribed(mock.address, topic) as consumer:
        result = certify_consumer(consumer, timeout=30)
    assert (result.value, result.certified) == ("B", True)


def test_an_unreachable_broker_is_an_error():
    with socket.socket() as ours:  # bound, so that no one else answers, but not listening
        ours.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{ours.getsockname()[1]}"
        with subscribed(address, "t") as consumer, pytest.raises(BrokerError, match="reached"):
            certify_consumer(consumer, timeout=1)


def test_an_unknown_topic_is_an_error(broker):
    with subscribed(broker, "absent") as consumer, pytest.raises(BrokerError, match="absent"):
        certify_consumer(consumer, timeout=30)
