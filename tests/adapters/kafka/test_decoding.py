"""How messages become outcomes: in batches and one by one, by their keys, and in groups."""

import json
from collections import Counter
from contextlib import closing
from datetime import UTC, datetime
from itertools import islice

import pytest
from confluent_kafka import Producer
from hypothesis import given, settings
from hypothesis import strategies as st

from examples.local_broker import create_topic
from streammode import DataError, ModeEstimator, SharesEstimator
from streammode.adapters import certify, watch
from streammode.adapters._kafka.decoding import MessageDecoder
from streammode.adapters._selection import Selection
from streammode.adapters._selection.time_columns import read_times
from streammode.adapters._selection.time_keyed import TimeKeyedSelection
from streammode.adapters._selection.times import read_time
from streammode.adapters._support.arguments import question_of
from tests.support.kafka import assigned, stamped

START = 1_700_000_040
QUESTION = question_of(ModeEstimator())


class Message:
    def __init__(self, value, timestamp):
        self.value, self.key, self.timestamp = lambda: value, lambda: value, lambda: (1, timestamp)


def shown(outcome):
    """It tells 1 from 1.0 and True."""
    return repr(outcome).partition("why=")[0]


ISO = datetime.fromtimestamp(START, UTC).isoformat()
TIMES = [START, START + 90.5, START * 1000, ISO, ISO[:19], "20231114", 20231114, "soon", True, None]
CELLS = st.sampled_from(["a", "é", "", 'q"', "\x1b[1mb", 1, 1.0, True, None, [1], {"k": "a"}])
WEIGHTS = st.sampled_from([0, 7, 2.0, 0.1, 2**60 + 1, "3", None])
OBJECTS = st.fixed_dictionaries(
    {"n": WEIGHTS}, optional={"v": CELLS, "w": CELLS, "at": st.sampled_from(TIMES)}
)
ODD = [None, b"", b"v=a w=1", b"\xff", b'{"v": "a"}{"v": "b"}', b'{"v": "a', b"[1]", b"\0\0\0\0\1x"]
WRAPS = [b"%s", b"%s", b"%s\n", b"%s\r\n", b"\0\0\0\0\7%s", b"\xef\xbb\xbf%s", b" %s", b"%s\n{}"]
PAYLOADS = st.sampled_from(ODD) | st.builds(
    lambda record, wrap, indent: wrap % json.dumps(record, indent=indent).encode(),
    OBJECTS,
    st.sampled_from(WRAPS),
    st.sampled_from([None, None, 1]),
)
MESSAGES = st.builds(Message, PAYLOADS, st.sampled_from([START * 1000, START * 1001, -1, 10**15]))


@pytest.mark.parametrize(
    ("step", "options"),
    [
        (None, {}),
        (None, {"field": "v"}),
        (None, {"regex": r"(.)$"}),
        (None, {"field": "v", "weight": "n", "where": "w!=a"}),
        (None, {"field": ("v", "w.k"), "nulls": True}),
        (None, {"field": "v", "where": "w=a", "until": START + 60}),
        (None, {"field": "v", "by": "w", "time": "at", "since": START + 1}),
        (1, {"field": "v", "time": "at"}),
        (60 * 10**6, {"field": "at", "time": "at", "until": START + 60}),
    ],
)
@settings(max_examples=50)
@given(messages=st.lists(MESSAGES, max_size=8))
def test_a_batch_reads_as_its_messages_do_one_by_one(step, options, messages):
    def decoder():
        if step:
            return MessageDecoder(TimeKeyedSelection(QUESTION, step, **options))
        return MessageDecoder(Selection(QUESTION, **options))

    together, alone = decoder(), decoder()
    expected = [alone.selection(alone.cells(message)) for message in messages]
    try:
        found = together.outcomes(messages)
    except (IndexError, StopIteration, ValueError) as error:
        raise AssertionError("the batch has another number of records") from error
    if not alone.spelling.mixed:  # either spelling may then come first
        assert list(map(shown, found)) == list(map(shown, expected))
    assert not together.selection.stats.unseen - alone.selection.stats.unseen


@given(st.lists(st.sampled_from([*TIMES, float("nan"), START * 10**6, ISO + " "]), max_size=3))
def test_a_column_of_times_reads_as_its_cells_do(cells):
    assert read_times(cells) == list(map(read_time, cells))


@pytest.fixture(scope="module")
def orders(broker):
    topic, producer = create_topic(broker, 1), Producer({"bootstrap.servers": broker})
    rows = [("ann", "paid", 0, 50), ("bob", "failed", 0, 20), ("cy", "failed", 60, 5)]
    for name, state, second, n in rows:
        value = json.dumps({"state": state, "at": START + second, "region": "of the value"})
        for key in [name] * n + [json.dumps({"id": name, "region": "of the key"})]:
            producer.produce(topic, value, key=key)
    producer.produce(topic, b"\xff", key="ann")
    assert producer.flush(20) == 0
    return f"kafka://{broker}/{topic}"


@pytest.mark.filterwarnings("ignore::streammode.DataWarning")
def test_under_keys_conditions_and_time_read_the_value_if_the_key_lacks_the_name(orders):
    failed = certify(orders, keys=True, where="state=failed")
    assert (failed.leaders[:2], failed.certified) == ((("bob", 20), ("cy", 5)), True)
    assert failed.n_skipped == 1  # its value cannot be read
    assert certify(orders, keys=True, where="region=of the key").n_events == 3
    assert [r.value for r in watch(orders, keys=True, time="at", window="1m")] == ["ann", "cy"]
    upper = certify(orders, keys=True, where="state=paid", decoder=lambda k: k.decode().upper())
    assert upper.value == "ANN"
    assert certify(orders, keys=True, where="state=paid", decoder=len).value == len("ann")
    with pytest.raises(DataError, match="'state'"):  # what is counted comes from the key alone
        certify(orders, keys=True, field="state")


ROWS = [
    {"at": START + 7 * n, "page": "aab"[n % 3] if n % 5 else None, "zone": "xy"[n % 2], "size": n}
    | {"tags": list("pqr"[: n % 4])}
    for n in range(24)
]


@pytest.mark.filterwarnings("ignore::streammode.DataWarning")
@pytest.mark.parametrize(
    "options",
    [
        {"field": "page", "weight": "size"},
        {"field": "page", "by": "zone"},
        {"field": "page", "nulls": True},
        {"field": "tags[]", "by": "zone", "weight": "size"},
        {"field": "tags[]"},
    ],
    ids=str,
)
def test_weights_groups_nulls_and_arrays_count_as_in_a_list(broker, options):
    topic = stamped(broker, [[(row["at"], json.dumps(row)) for row in ROWS]])
    source, question = f"kafka://{broker}/{topic}", SharesEstimator(5)

    def counts(results):
        groups = [dict(result.groups) or {(): result} for result in results]
        return [{name: Counter(dict(r.leaders)) for name, r in own.items()} for own in groups]

    whole = certify(source, question, **options), certify(ROWS, question, **options)
    assert counts(whole[:1]) == counts(whole[1:])
    options = options | {"window": "1m"}
    expected = counts(watch(ROWS, question, time="at", **options))
    assert len(expected) == 3
    assert counts(watch(source, question, **options)) == expected
    assert counts(watch(source, question, time="at", **options)) == expected
    with assigned(broker, topic) as consumer:
        with closing(watch(consumer, question, time="at", **options)) as results:
            assert counts(islice(results, 2)) == expected[:2]
        assert consumer.poll(10).offset() == 9  # the first message of the last window given
