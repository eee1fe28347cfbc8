"""What every source of stored data does."""

import random
import re
from collections import Counter
from datetime import UTC, datetime, timedelta

import pytest

from streammode import (
    DataError,
    HeavyHittersEstimator,
    ModeEstimator,
    SharesEstimator,
    TopModesEstimator,
)
from streammode.adapters import certify, watch
from tests.support.sources import COUNTED, SAMPLED

START = datetime(2025, 1, 1, tzinfo=UTC)


def synthetic_rows(n=6000):
    """Most errors are on /pay, and the last hour is mostly /sale. The mode is /home."""
    rng = random.Random(0)
    for index in range(n):
        late = index >= 0.8 * n
        path = rng.choices(["/home", "/pay", "/sale"], [2, 1, 7] if late else [7, 2, 1])[0]
        yield {
            "time": (START + timedelta(hours=5 * index / n)).isoformat(timespec="seconds"),
            "path": path,
            "status": 503 if rng.random() < (0.9 if path == "/pay" else 0.05) else 200,
            "msg": rng.choices([f"took {index} ms", "started"], [3, 1])[0],
        }


ROWS = list(synthetic_rows())
LATE = "2025-01-01T04:00:00+00:00"
SELECTIONS = {
    "field": ({"field": "path"}, lambda r: r["path"]),
    "where": (
        {"field": "path", "where": "status>=500"},
        lambda r: r["status"] >= 500 and r["path"],
    ),
    "several conditions": (
        {"field": "path", "where": ["status=200", "path!~^/h"]},
        lambda r: r["status"] == 200 and r["path"] != "/home" and r["path"],
    ),
    "since": ({"field": "path", "since": LATE}, lambda r: r["time"] >= LATE and r["path"]),
    "until": (
        {"field": "path", "until": datetime.fromisoformat(LATE), "time": "time"},
        lambda r: r["time"] < LATE and r["path"],
    ),
    "several fields": ({"field": ("path", "status")}, lambda r: (r["path"], r["status"])),
    "regex": ({"field": "path", "regex": r"/(\w)"}, lambda r: r["path"][1]),
    "mask": ({"field": "msg", "mask": True}, lambda r: re.sub(r"\d+", "*", r["msg"])),
}


def spelled(value):
    """Text formats have no numbers."""
    return tuple(map(str, value)) if isinstance(value, tuple) else str(value)


class Subject:
    def __init__(self, name, factory, request):
        self.samples = name in SAMPLED
        self._make = lambda rows: (SAMPLED | COUNTED)[name](rows, factory.mktemp("data"), request)
        self._data = self._make(ROWS)

    def __call__(self, estimator=None, *, rows=None, call=certify, **keywords):
        source, needed = self._data if rows is None else self._make(rows)
        return call(source(), estimator, **needed, **keywords)


@pytest.fixture(scope="module", params=SAMPLED | COUNTED)
def ask(request, tmp_path_factory):
    return Subject(request.param, tmp_path_factory, request)


@pytest.mark.parametrize("name", SELECTIONS)
def test_each_selection_counted_and_sampled(ask, name):
    keywords, plainly = SELECTIONS[name]
    truth = Counter(spelled(value) for value in map(plainly, ROWS) if value)
    exact = ask(method="exact", **keywords)
    assert {spelled(value): n for value, n in exact.leaders} == truth
    assert (exact.basis, exact.certified, exact.n_skipped) == ("exact", True, 0)
    assert (exact.n_events, exact.n_filtered) == (truth.total(), len(ROWS) - truth.total())
    sampled = ask(method="sample", seed=0, **keywords)
    assert (sampled.value, sampled.certified) == (exact.value, True)


def test_a_seed_repeats_and_the_basis_is_named(ask):
    first, second = (ask(field="path", method="sample", seed=1) for _ in range(2))
    assert first == second
    assert first.basis == ("sampled" if ask.samples else "exact")


def test_any_order_gives_the_same_answer(ask):
    rivals_first = sorted(ROWS, key=lambda row: row["path"], reverse=True)
    result = ask(rows=rivals_first, field="path", method="sample", seed=2)
    assert (result.value, result.certified) == ("/home", True)


def test_other_questions(ask):
    top = ask(TopModesEstimator(2), field="path", where="path!=/pay", method="sample", seed=0)
    assert (top.value, top.certified) == (("/home", "/sale"), True)
    assert ask(ModeEstimator(on="path")).value == "/home"
    assert ask(ModeEstimator(on=str.upper, capacity=5), field="path").value == "/HOME"


def test_shares(ask):
    shares = {path: n / len(ROWS) for path, n in Counter(row["path"] for row in ROWS).items()}
    exact = ask(SharesEstimator(2), field="path", method="exact")
    assert [(row.low, row.high) for row in exact.table] == [(shares[v],) * 2 for v in exact.value]
    assert (exact.value, exact.rest) == (("/home", "/sale"), shares["/pay"])
    heavy = ask(HeavyHittersEstimator(0.4, tolerance=0.3), field="path", method="sample", seed=0)
    (row,) = heavy.table
    assert (heavy.certified, row.value) == (True, "/home")
    assert row.low <= shares["/home"] <= row.high
    assert row.low <= row.count / len(ROWS) <= row.high


def test_windows(ask):
    selection = {"field": "path", "where": "status=200", "time": "time"}
    hours = [ROWS[start : start + 1200] for start in range(0, len(ROWS), 1200)]
    counts = [Counter(row["path"] for row in hour if row["status"] == 200) for hour in hours]
    results = list(ask(call=watch, window="1h", **selection))
    assert [dict(result.leaders) for result in results] == counts
    assert [result.n_events + result.n_filtered for result in results] == [1200] * 5
    assert results[-1].window[0] == datetime.fromisoformat(LATE)


def test_a_filter_that_removes_everything(ask):
    for keywords in ({"where": "status>600"}, {"since": "1h"}):
        result = ask(field="path", **keywords)
        assert (result.reason, result.certified, result.n_skipped) == ("empty", False, 0)


@pytest.mark.parametrize(
    "keywords",
    [
        {"field": "pth"},
        {"field": ("path", "pth")},
        {"field": "path", "where": "pth=1"},
        {"field": "pth", "where": "status>600"},
        {"field": "path", "since": LATE, "time": "pth"},
    ],
    ids=str,
)
def test_a_misspelt_name_lists_the_fields(ask, keywords):
    with pytest.raises(DataError, match=r"'pth'.*'status'"):
        ask(**keywords)
