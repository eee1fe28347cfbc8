"""Weights, groups, nulls and arrays mean the same on every stored source, whole or in windows."""

import random
from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta

import pytest

from streammode import (
    DataError,
    HeavyHittersEstimator,
    ModeEstimator,
    SharesEstimator,
    TopModesEstimator,
)
from streammode.adapters import certify, summarize, watch
from tests.support.sources import COUNTED, SAMPLED

pytestmark = pytest.mark.filterwarnings("ignore::streammode.DataWarning")

START = datetime(2025, 1, 1, tzinfo=UTC)
MAKERS = SAMPLED | COUNTED
FIXED_FIELDS = {"access log", "mixed log"}
"""Their lines have no room for other fields than these: time, path, status and msg."""
FLAT = {"logfmt", "Docker", "CSV", "CSV on a cluster", "table with a separator", "Zeek", "cursor"}
"""They hold neither arrays nor, apart from the cursor, nulls."""


def synthetic_rows(n=600):
    rng = random.Random(1)
    for index in range(n):
        status = rng.choices([200, 404, 503], [30, 9, 1])[0]
        path = rng.choices(["/home", "/pay", "/big"], [8, 3, 1] if status == 200 else [1, 5, 2])[0]
        yield {
            "time": (START + timedelta(hours=3 * index / n)).isoformat(timespec="seconds"),
            "path": path,
            "status": status,
            "msg": str(rng.randrange(9000 if path == "/big" else 100)),
        }


def with_more(row, rng):
    tags = rng.sample(["a", "b", "c", "a"], rng.randrange(4))
    return row | {
        "price": rng.randrange(1, 99) / 10,
        "user": rng.choices([None, "ann", "bob"], [6, 3, 1])[0],
        "tags": tags,
        "items": [{"name": tag, "n": rng.randrange(1, 9)} for tag in tags]
        or [{"name": "z", "n": 1}],
    }


PLAIN = list(synthetic_rows())
_RNG = random.Random(2)
RICH = [with_more(row, _RNG) for row in PLAIN]


def record(value, group=None, weight=1):
    return [(group, value, weight)]


CASES = {
    "weight": (
        {"field": "path", "weight": "msg"},
        lambda r: record(r["path"], None, int(r["msg"])),
    ),
    "by": ({"field": "path", "by": "status"}, lambda r: record(r["path"], r["status"])),
    "weight, by and where": (
        {"field": "status", "by": "path", "weight": "msg", "where": "status<500"},
        lambda r: record(r["status"], r["path"], int(r["msg"])) if r["status"] < 500 else [],
    ),
    "a weight that is also the group and is filtered": (
        {"field": "path", "by": ("status",), "weight": "status", "where": "status>200"},
        lambda r: record(r["path"], (r["status"],), r["status"]) if r["status"] > 200 else [],
    ),
}
RICH_CASES = {
    "floats": ({"field": "path", "weight": "price"}, lambda r: record(r["path"], None, r["price"])),
    "nulls": ({"field": "user", "nulls": True}, lambda r: record(r["user"])),
    "nulls in tuples and groups": (
        {"field": ("user", "status"), "by": "user", "nulls": True},
        lambda r: record((r["user"], r["status"]), r["user"]),
    ),
    "groups that lack values": (
        {"field": "user", "by": "path"},
        lambda r: record(r["user"], r["path"]) if r["user"] else [],
    ),
    "array": ({"field": "tags[]"}, lambda r: [(None, tag, 1) for tag in r["tags"]]),
    "everything": (
        {"field": "items[].name", "by": "user", "weight": "items[].n", "nulls": True}
        | {"where": ["items[].n>2", "status=200"]},
        lambda r: [
            (r["user"], item["name"], item["n"])
            for item in r["items"]
            if item["n"] > 2 and r["status"] == 200
        ],
    ),
}


def spelled(value):
    """Text formats have no numbers."""
    if isinstance(value, tuple):
        return tuple(map(spelled, value))
    return None if value is None else str(value)


def sums(rows, contributions):
    groups = defaultdict(Counter)
    for group, value, weight in (one for row in rows for one in contributions(row)):
        groups[spelled(group)][spelled(value)] += weight
    return groups


def assert_table(result, keywords, truth):
    assert (result.certified, result.basis) == (True, "exact")
    groups = result.groups if "by" in keywords else [(None, result)]
    assert {spelled(group) for group, _ in groups} == truth.keys()
    sizes = []
    for group, own in groups:
        expected = truth[spelled(group)]
        assert {spelled(row.value): row.count for row in own.table} == pytest.approx(expected)
        shares = [n / expected.total() for _, n in expected.most_common()]
        assert [row.share for row in own.table] == pytest.approx(shares)
        sizes.append(own.total_weight if "weight" in keywords else own.n_events)
        assert sizes[-1] == pytest.approx(expected.total())
    assert sizes == sorted(sizes, reverse=True)


@pytest.fixture(params=MAKERS)
def source(request, tmp_path):
    """The rows, the cases that they allow, and a function that asks about them."""
    is_plain = request.param in FIXED_FIELDS | FLAT
    rows, cases = (PLAIN, CASES) if is_plain else (RICH, CASES | RICH_CASES)
    data, own = MAKERS[request.param](rows, tmp_path, request)

    def ask(call, *arguments, **keywords):
        usable = {
            k: v for k, v in own.items() if call is certify or k not in ("max_rows", "client")
        }
        return call(data(), *arguments, **usable, **keywords)

    return rows, cases, ask


def test_every_selection_and_question(source):
    rows, cases, ask = source
    for keywords, contributions in cases.values():
        result = ask(certify, SharesEstimator(20), method="exact", **keywords)
        assert_table(result, keywords, sums(rows, contributions))

    keywords, contributions = CASES["weight, by and where"]
    truth = sums(rows, contributions)
    for estimator, answer in [
        (ModeEstimator(), lambda own: own.most_common(1)[0][0]),
        (TopModesEstimator(2), lambda own: tuple(dict(own.most_common(2)))),
        (
            HeavyHittersEstimator(0.3),
            lambda own: tuple(v for v, n in own.most_common() if n >= 0.3 * own.total()),
        ),
    ]:
        result = ask(certify, estimator, **keywords)
        assert dict(spelled(result.value)) == {g: answer(own) for g, own in truth.items()}
        assert result.certified

    large = ask(certify, field="path", by="status", min_group=0.1)
    assert spelled(large.value) == (("200", "/home"), ("404", "/pay"))

    for wrong in ({"weight": "absent"}, {"by": "absent"}, {"by": "absent", "nulls": True}):
        with pytest.raises(DataError, match="absent"):
            ask(certify, field="path", **wrong)
    with pytest.raises(DataError, match=r"'path' holds '/\w+', but a weight must be"):
        ask(certify, field="status", weight="path")


def test_windows(source):
    rows, cases, ask = source
    keywords, contributions = cases.get("everything", CASES["weight, by and where"])
    results = list(
        ask(watch, SharesEstimator(20), window="2h", every="1h", time="time", **keywords)
    )
    assert len(results) == 3
    for result in results:
        start, end = result.window
        inside = [row for row in rows if start <= datetime.fromisoformat(row["time"]) < end]
        assert_table(result, keywords, sums(inside, contributions))


def test_summarize_gives_the_same_sums(source):
    rows, cases, ask = source
    keywords, contributions = cases.get("nulls", cases["weight"])
    items = ask(summarize, 50, **keywords)
    assert {spelled(value): n for value, n in items.most_common()} == sums(rows, contributions)[
        None
    ]
