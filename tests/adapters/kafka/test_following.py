"""A watch that is left running on a topic or a consumer."""

import json
import signal
import subprocess
import time
import uuid
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from itertools import islice

import pytest
from confluent_kafka import KafkaError, TopicPartition
from confluent_kafka.admin import AdminClient, NewPartitions

from examples.local_broker import create_topic, produce
from streammode import DataWarning, SharesEstimator
from streammode._common import now_micros
from streammode.adapters import certify, certify_consumer, watch
from streammode.adapters._kafka import client, outage
from streammode.adapters._kafka.consumer import backlog, reader
from streammode.adapters._kafka.windows import range_index
from streammode.adapters._kafka.windows import watch as topic_watch
from tests.support import COMMAND, run
from tests.support.brokers import FETCH, LIST_OFFSETS
from tests.support.kafka import (
    KINDS,
    Follower,
    Writer,
    assigned,
    click,
    committed,
    filled,
    stamped,
    subscribed,
)

START = 1_700_000_040


def followers(stack, source, **options):
    """A watch of each kind."""
    return [
        stack.enter_context(Follower(source, field="page", **kind, **options))
        for kind in KINDS.values()
    ]


def has(page):
    return lambda result: result.value == page


def test_an_added_partition_is_read(broker):
    topic = create_topic(broker, 1)
    with ExitStack() as stack:
        watches, old = followers(stack, f"kafka://{broker}/{topic}"), Writer(broker, topic)
        for each in watches:
            each.until(has("/home"), lambda: old.send("/home", 5))
        admin = AdminClient({"bootstrap.servers": broker})
        admin.create_partitions([NewPartitions(topic, 2)])[topic].result(20)
        new = Writer(broker, topic)
        for each in watches:
            result = each.until(has("/sale"), lambda: new.send("/sale", 5, partition=1))
            assert result.partitions == ((topic, 0), (topic, 1))


def test_every_kind_of_window_tells_of_an_open_transaction(broker, monkeypatch):
    monkeypatch.setattr(topic_watch, "_TRANSACTION_SECONDS", 0.1)
    topic = create_topic(broker, 2)
    plain, slow = Writer(broker, topic), Writer(broker, topic, **{"transactional.id": topic})
    slow.producer.init_transactions(30)
    slow.producer.begin_transaction()
    slow.send("/sale", 50, partition=1)
    with ExitStack() as stack:
        for each in followers(stack, f"kafka://{broker}/{topic}"):
            each.until(lambda r: "open transaction" in r.note, lambda: plain.send("/home", 5))
    slow.producer.abort_transaction(30)


def without_sales(payload):
    if b"/sale" in payload:
        raise ConnectionError
    return json.loads(payload)


@pytest.mark.filterwarnings("ignore::streammode.DataWarning")
def test_each_result_counts_the_messages_that_the_decoder_refused(broker):
    pages = ["/home"] * 13 + ["/sale"] * 7 + ["/home"] * 10
    times = [START + 6 * n for n in range(30)]
    topic = stamped(
        broker, [[(at, click(page, at)) for at, page in zip(times, pages, strict=True)]]
    )
    source, told = f"kafka://{broker}/{topic}", "7 messages were skipped: decoding raised Conn"
    options = {"field": "page", "decoder": without_sales}

    def telling(source, **kind):
        return [told in result.note for result in watch(source, **options, **kind)]

    assert telling(source, window="1m") == [False, True, False]
    assert telling(source, window=10, follow=True, limit=30) == [False, True, False]
    assert telling(source, window="1m", time="at", follow=True, limit=30) == [False, True, False]
    # A stored message that has no time may belong to any window.
    assert telling(source, window="1m", time="at") == [True] * 3
    with assigned(broker, topic) as consumer:
        whole = certify(source, **options), certify_consumer(consumer, limit=30, **options)
    assert [(told in r.note, r.n_skipped, r.value) for r in whole] == [(True, 7, "/home")] * 2
    assert whole[0].certified


def test_every_kind_of_watch_outlasts_the_broker_and_says_so(server, monkeypatch):
    monkeypatch.setattr(outage, "_MAX_RECOVERY", 0.5)
    monkeypatch.setattr(backlog, "OUTAGE_SECONDS", 0.5)  # any other reader would give up
    topic = create_topic(server.address, 1)
    with ExitStack() as stack, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        watches = followers(stack, f"kafka://{server.address}/{topic}")
        writer = Writer(server.address, topic, log_level=0)
        for each in watches:
            each.until(has("/home"), lambda: writer.send("/home", 5))
        getattr(server, "kill", server.stop)()
        try:
            watches[0].until(lambda _: sum("unreachable" in str(w.message) for w in caught) >= 3)
        finally:
            server.start()
        for each in watches:
            each.until(has("/sale"), lambda: writer.send("/sale", 5), seconds=120)
            assert any("unreachable" in result.note for result in each.results)


@pytest.mark.parametrize("request_kind", [LIST_OFFSETS, FETCH])
def test_a_topic_that_a_broker_briefly_does_not_know_is_waited_for(mock, request_kind):
    topic = mock.create_topic(1)
    produce(mock.address, topic, [["a"] * 10])
    config = {"fetch.error.backoff.ms": 10}
    results = watch(f"kafka://{mock.address}/{topic}", window=10, follow=True, config=config)
    with closing(results):
        assert next(results).value == "a"
        mock.fail(request_kind, *[KafkaError.UNKNOWN_TOPIC_OR_PART] * 2)
        produce(mock.address, topic, [["b"] * 10])
        assert next(results).value == "b"


@pytest.mark.parametrize("n_strays", [1, 50])
def test_times_far_ahead_do_not_pin_the_commit(broker, n_strays):
    clicks = [click("/home", START + second) for second in range(1200)]
    clicks[10:10] = [click("stray", time.time() + 10**7)] * n_strays
    topic, group = filled(broker, [clicks]), uuid.uuid4().hex
    with subscribed(broker, topic, group) as consumer:
        with closing(watch(consumer, field="page", time="at", window="1m")) as results:
            taken = list(islice(results, 18))
        assert [result.n_events for result in taken] == [60] * 18
        assert committed(broker, topic, group) == [17 * 60 + n_strays]


def test_a_burst_dated_ahead_does_not_make_its_partition_late(broker):
    steady = [click("/home", START + second) for second in range(600)]
    burst = [click("stray", START + 10**6)] * 20
    topic = filled(broker, [steady[:9] + burst + steady[9:], steady])
    with assigned(broker, topic, 2) as consumer:
        results = list(islice(watch(consumer, field="page", time="at", window="1m"), 9))
    assert [(result.n_events, result.n_late) for result in results] == [(120, 0)] * 9


@pytest.mark.parametrize("kind", ["timestamp", "field"])
def test_since_starts_with_what_the_topic_holds_and_goes_on_live(broker, kind):
    now = int(time.time())
    pairs = [(now - age, click(f"/{age}", now - age)) for age in (9, 2, 6, 4)]
    topic, config = stamped(broker, [pairs]), {"auto.offset.reset": "latest"}
    options = {"field": "page", "since": now - 7, "config": config} | KINDS[kind]
    with Follower(f"kafka://{broker}/{topic}", **options) as follower:
        writer = Writer(broker, topic)
        follower.until(has("/live"), lambda: writer.send("/live"))
    assert [result.value for result in follower.results if result.n_events][:2] == ["/6", "/4"]
    assert not follower.results[0].note


def test_a_clock_that_is_set_back_does_not_stop_a_topics_windows(broker, monkeypatch):
    topic, ahead = create_topic(broker, 1), [3600 * 10**6]
    monkeypatch.setattr(topic_watch, "now_micros", lambda: now_micros() + ahead[0])
    with Follower(f"kafka://{broker}/{topic}", field="page", window="1s") as follower:
        follower.until(lambda result: True)
        ahead[0], writer = 0, Writer(broker, topic)
        follower.until(has("/home"), lambda: writer.send("/home"))
    assert any("set back" in result.note for result in follower.results)


def test_messages_dated_ahead_are_forgotten_and_found_again(broker, monkeypatch):
    """Each window leaves a range that holds only a message of 30 windows later."""
    monkeypatch.setattr(range_index, "_MAX_RANGES_AHEAD", 4)
    clock, sizes = [START + 1], []
    monkeypatch.setattr(topic_watch, "now_micros", lambda: clock[0] * 10**6)
    forget = range_index.OffsetRangeIndex.forget_far_future
    monkeypatch.setattr(
        range_index.OffsetRangeIndex,
        "forget_far_future",
        lambda index: (forget(index), sizes.append(len(index.known))),
    )
    topic = stamped(broker, [[(START - 1, "now")]])
    writer = Writer(broker, topic).producer
    with closing(watch(f"kafka://{broker}/{topic}", window="1s", follow=True)) as results:
        next(results)
        for n in range(45):
            writer.produce(topic, "now", timestamp=(START + n) * 1000)
            writer.produce(topic, "early", timestamp=(START + n + 30) * 1000)
            assert writer.flush(20) == 0
            clock[0] += 1
            assert next(results).n_events == (1 if n < 30 else 2)
    assert max(sizes) <= 7


def test_a_result_says_when_it_covers_only_some_partitions(broker):
    topic = filled(broker, [["a"] * 10, ["b"] * 50, []])
    with assigned(broker, topic) as consumer:
        (result,) = watch(consumer, window=10, limit=10)
    assert (result.value, result.partitions) == ("a", ((topic, 0),))
    assert "only 1 of the 3 partitions" in result.note
    assert not next(watch(f"kafka://{broker}/{topic}", window=60, follow=True, limit=60)).note


def test_the_command_says_so_too(broker):
    topic, group = filled(broker, [["a"] * 1500] * 2), uuid.uuid4().hex
    words = [f"kafka://{broker}/{topic}", f"-Xgroup.id={group}", "--follow", "--limit", 1200]
    with subscribed(broker, topic, group) as other, ThreadPoolExecutor() as pool:
        assert other.poll(30)
        command = pool.submit(run, *words)
        while not command.done():
            other.consume(1000, 0.1)
    assert "only 1 of the 2 partitions" in command.result()[2]


def test_a_partition_that_comes_back_is_not_taken_for_late(broker):
    """Its messages lie in windows that closed while another member had it."""
    minutes = [[click(page, START + second) for second in range(0, 400, 10)] for page in "ab"]
    topic, seen = filled(broker, [minutes[0][:20], minutes[1][:1]]), []
    with assigned(broker, topic, 2) as consumer:
        second = [TopicPartition(topic, 1, 1)]
        for result in watch(consumer, field="page", time="at", window="1m"):
            seen.append(result)
            if len(seen) == 3:
                consumer.incremental_unassign(second)
                produce(broker, topic, [minutes[0][20:26]])
            elif len(seen) == 4:
                produce(broker, topic, [minutes[0][26:], minutes[1][1:]])
                consumer.incremental_assign(second)
            elif result.window[1].timestamp() == START + 360:
                break
    assert sum(dict(result.leaders).get("b", 0) for result in seen) == 36


def test_a_spare_member_waits_and_takes_over(broker, monkeypatch):
    monkeypatch.setattr(backlog, "_JOIN_SECONDS", 1)
    topic, group = create_topic(broker, 1), uuid.uuid4().hex
    source, writer = f"kafka://{broker}/{topic}", Writer(broker, topic)
    options = {"field": "page", "window": 5}
    options["config"] = {"group.id": group, "heartbeat.interval.ms": 100}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        with Follower(source, **options) as first, Follower(source, **options) as second:
            deadline = time.monotonic() + 60
            while not any("spare member" in str(warning.message) for warning in caught):
                assert time.monotonic() < deadline
                time.sleep(0.05)
            while not first.results + second.results:
                writer.send("/home", 5)
            busy, spare = (first, second) if first.results else (second, first)
            busy.__exit__()
            spare.until(has("/sale"), lambda: writer.send("/sale", 5))


def test_sigterm_commits_and_leaves_the_group(broker):
    topic, group = filled(broker, [["a"] * 25]), uuid.uuid4().hex
    words = [f"kafka://{broker}/{topic}", "--follow", "--window", "10", f"-Xgroup.id={group}"]
    with subprocess.Popen([COMMAND, *words], stdout=subprocess.PIPE, text=True) as process:
        try:
            assert [process.stdout.readline() for _ in range(2)] == ["10\ta\n", "20\ta\n"]
            time.sleep(0.5)
        finally:
            process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 0
    assert committed(broker, topic, group) == [20]
    with subscribed(broker, topic, group) as consumer:  # a member that was lost is awaited for 45 s
        assert consumer.poll(30).offset() == 20


def test_a_member_stops_promptly_while_the_broker_is_away(mock, monkeypatch):
    monkeypatch.setattr(client, "_CLOSE_SECONDS", 0.2)
    monkeypatch.setattr(reader, "PROBE_SECONDS", 0.2)
    topic = mock.create_topic(1)
    produce(mock.address, topic, [["a"] * 30])
    results = watch(
        f"kafka://{mock.address}/{topic}", window=10, follow=True, config={"group.id": "g"}
    )
    assert next(results).certified and next(results).certified
    mock.call("broker_set_down", 1)
    began = time.monotonic()
    results.close()
    assert time.monotonic() - began < 25  # the library would wait for 45 s
    mock.call("broker_set_up", 1)


def test_the_command_caps_the_counters_of_a_followed_topic(broker):
    topic = filled(broker, [["top"] * 1000 + list(map(str, range(150_000)))])
    words = ["--follow", "--window", 151_000, "--limit", 151_000]
    status, out, err = run(f"kafka://{broker}/{topic}", *words)
    assert (status, out) == (0, "151000\ttop\n")
    assert "capacity" in err


def test_a_cluster_reads_the_windows(broker, cluster):
    pairs = [(START + n, click(f"/{n % 3}", START + n)) for n in range(150)]
    source = f"kafka://{broker}/{stamped(broker, [pairs[::2], pairs[1::2]])}"

    def on_a_worker(payload):
        from distributed import get_worker

        return get_worker() and json.loads(payload)

    for kind in (
        {"every": "30s"},
        {"time": "at"},
        {"follow": True, "since": 1, "until": START + 99},
    ):
        options = {"field": "page", "window": "1m", **kind}
        here = watch(source, SharesEstimator(3), **options)
        there = watch(source, SharesEstimator(3), client=cluster, decoder=on_a_worker, **options)
        counts = [[(r.window, dict(r.leaders)) for r in results] for results in (here, there)]
        assert counts[0] == counts[1] != []
    words = ["-f", "page", "--window", "1h", "--scheduler", cluster.scheduler.address]
    assert run(source, *words, "-w", "page=/1")[1].endswith("\t/1\n")
