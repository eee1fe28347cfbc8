"""Windows on a `kafka://` address, which go by the messages' timestamps."""

import json
import random
import time
from collections import Counter
from contextlib import closing
from datetime import timedelta

import pytest
from confluent_kafka import TopicPartition
from confluent_kafka.admin import AdminClient

from streammode import DataError, DataWarning, ModeEstimator, SharesEstimator
from streammode.adapters import watch
from streammode.adapters._kafka.windows import range_index
from streammode.adapters._kafka.windows import watch as topic_watch
from tests.support import Counting
from tests.support.kafka import mixed, open_transaction, stamped

START = 1_700_000_040
"""On the minute."""


def address(broker, partitions):
    return f"kafka://{broker}/{stamped(broker, partitions)}"


def seconds(result):
    return tuple(round(bound.timestamp() - START) for bound in result.window)


@pytest.fixture(scope="module")
def shuffled(broker):
    """Ten minutes of synthetic clicks in no order at all, with a pause, and their address."""
    rng = random.Random(0)
    times = [rng.choice([rng.randrange(200), rng.randrange(400, 600)]) for _ in range(900)]
    rows = [(START + t, {"page": rng.choice("aabc"), "ok": rng.random() < 0.7}) for t in times]
    timed = [(t, json.dumps(row | {"at": t + 60})) for t, row in rows]
    return rows, address(broker, [timed[:700], timed[700:], []])


@pytest.mark.parametrize("room", [0, 1000])
@pytest.mark.parametrize(
    ("keywords", "ends"),
    [
        ({"window": "1m"}, range(60, 601, 60)),
        ({"window": "3m", "every": "1m"}, range(60, 601, 60)),
        ({"window": "1m", "since": START + 130, "until": START + 490}, range(180, 541, 60)),
    ],
)
def test_timestamps_in_any_order_give_each_window_whole(
    shuffled, monkeypatch, room, keywords, ends
):
    monkeypatch.setattr(range_index, "_MAX_KEPT", room)
    rows, source = shuffled
    results = list(watch(source, field="page", where="ok=true", **keywords))
    assert [seconds(result)[1] for result in results] == list(ends)
    for result in results:
        start, end = (bound.timestamp() for bound in result.window)
        start, end = max(start, keywords.get("since", 0)), min(end, keywords.get("until", end))
        held = [row for t, row in rows if start <= t < end]
        assert dict(result.leaders) == Counter(row["page"] for row in held if row["ok"])
        assert (result.basis, result.n_events + result.n_filtered) == ("exact", len(held))
        assert (result.n_late, len(result.partitions)) == (0, 3)


def test_a_named_time_replaces_the_timestamp(shuffled):
    own, named = (watch(shuffled[1], field="page", window="1m", time=t) for t in (None, "at"))
    for by_timestamp, by_field in zip(own, named, strict=True):
        assert by_field.window[0] - by_timestamp.window[0] == timedelta(minutes=1)
        assert dict(by_field.leaders) == dict(by_timestamp.leaders)
        assert by_field.partitions == by_timestamp.partitions


def test_a_busy_window_is_sampled_with_its_stragglers(broker):
    """The first window's mode was all written after the second window's messages."""
    first, second = [(START, v) for v in mixed(1000)], [(START + 60, v) for v in mixed(1000)]
    source = address(broker, [first + second + [(START + 59, "straggler")] * 2000] * 25)
    decoder = Counting(lambda payload, _: payload.decode())
    results = watch(source, window="1m", since=START, seed=0, decoder=lambda raw: decoder(raw, 0))
    answers = [(result.value, result.certified, result.basis) for result in results]
    assert answers[0] == ("straggler", True, "sampled")
    assert [answer[:2] for answer in answers[1:]] == [("a", True)]
    assert decoder.calls < 30_000  # of 100,000, with the second window, whose 25,000 are counted


def test_a_window_is_sampled_only_where_that_fetches_less(broker):
    """That is for the mode alone, and for a large window that fills the unread offsets."""
    pages = mixed(6000)
    busy = address(broker, [[(START, page) for page in pages]] * 17)
    spread = address(broker, [[(START + n // 10, page) for n, page in enumerate(pages)]] * 17)

    def basis(source, estimator=None, **options):
        with closing(watch(source, estimator, window="1m", seed=0, **options)) as results:
            return next(results).basis

    assert basis(busy, since=START) == "sampled"
    assert basis(address(broker, [[(START, page) for page in pages]] * 8), since=START) == "exact"
    assert basis(busy) == basis(spread, since=START) == "exact"
    assert basis(busy, SharesEstimator(1, precision=0.5), since=START) == "exact"
    assert basis(busy, SharesEstimator(1, precision=0.5), since=START, method="sample") == "sampled"


def test_timestamps_far_ahead_or_in_the_wrong_unit(broker):
    far, wrong = (START + 10**9, "far"), (START * 1000, "wrong")
    source = address(broker, [[far, wrong, (START, "a"), (START + 1, "b")]])
    with pytest.warns(DataWarning, match="no usable timestamp"):
        results = list(watch(source, window="1s"))
    assert [result.value for result in results] == ["a", "b", None, "far"]
    assert "empty too" in results[2].note


def test_other_questions(shuffled):
    rows, source = shuffled
    truth = Counter(row["page"] for _, row in rows)
    (table,) = watch(source, SharesEstimator(3), field="page", window="1d")
    assert {row.value: row.count for row in table.table} == truth
    same = Counting()
    (compared,) = watch(source, ModeEstimator(compare=same), field="page", window="1d", seed=0)
    assert (compared.value, compared.certified, compared.basis) == ("a", True, "sampled")
    assert same.calls < len(rows)


def test_only_a_field_that_no_window_has_is_an_error(broker):
    source = address(broker, [[(START, '{"beat": 1}'), (START + 60, '{"page": "a"}')]])
    assert [result.value for result in watch(source, field="page", window="1m")] == [None, "a"]
    with pytest.raises(DataError, match=r"'pgae'.*'page'"):
        next(watch(source, field="pgae", window="1m"))
    assert not list(watch(address(broker, [[]]), window="1m"))


def test_a_window_that_retention_has_cut_says_so(broker):
    topic = stamped(broker, [[(START + n, "a") for n in range(120)]])
    admin = AdminClient({"bootstrap.servers": broker})
    (done,) = admin.delete_records([TopicPartition(topic, 0, 50)]).values()
    done.result(timeout=20)
    results = watch(f"kafka://{broker}/{topic}", window="1m")
    assert [(r.n_events, "retention" in r.note) for r in results] == [(10, True), (60, False)]


def test_following_closes_windows_on_time_and_says_what_they_lack(broker, monkeypatch):
    monkeypatch.setattr(topic_watch, "_MIN_LATENESS", 0)
    monkeypatch.setattr(topic_watch, "_TRANSACTION_SECONDS", 0.2)
    topic, now = stamped(broker, [[], []]), int(time.time())
    stamped(broker, [[(now + 10**6, "far"), (now - 1, "past"), (now + 1, "early")]], topic)
    source = f"kafka://{broker}/{topic}"
    with closing(watch(source, window="1s", follow=True, since=now - 5)) as results:
        assert next(results).leaders == (("past", 1),)
        given = next(result for result in results if result.n_events)
        assert (given.value, given.window[1].timestamp()) == ("early", now + 2)
        assert time.time() >= now + 2
        stamped(broker, [[], [(now + 1, "late")] * 3 + [(now + 2, "due")] * 2], topic)
        producer = open_transaction(broker, topic, 0, ["held"], timestamp=(now + 2) * 1000)
        result = next(results)
        producer.commit_transaction(20)
        assert (result.leaders, result.certified, result.n_late) == ((("due", 2),), True, 3)
        assert "lateness" in result.note
        assert "transaction" in result.note
        result = next(results)
        assert (result.reason, result.n_late) == ("empty", 1)


def test_a_slip_in_a_condition_is_noted(shuffled):
    results = watch(shuffled[1], field="page", where="page=~^a", window="1h")
    assert "as written" in next(results).note
    results.close()
