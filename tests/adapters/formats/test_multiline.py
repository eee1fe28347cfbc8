"""Records of several lines, and lines of several records."""

import gzip
import json
import random
from array import array
from collections import Counter
from contextlib import closing

import pytest

from streammode._common import is_excluded
from streammode._engine import CannotSample
from streammode.adapters import certify, certify_file
from streammode.adapters._io.listing import Listing
from streammode.adapters._selection import Selection
from streammode.adapters._sources.text import counting
from streammode.adapters._sources.text.source import TextSource
from tests.fuzz.lines import FRAMES
from tests.support import write

pytestmark = [
    pytest.mark.usefixtures("either_scanner"),
    pytest.mark.filterwarnings("ignore::streammode.DataWarning"),
]
NOON = "2025-03-01T12:00Z"
HEADS = {
    "text": ("2025-03-01 {}:00:00Z ERROR failed", {}),
    "a numbered time": ("ERROR 2025-03-01 {}:00:00Z failed", {"time": 2}),
    "JSON": ('{{"ts":"2025-03-01T{}:00:00Z"}}', {}),
    "a named time": ("at=2025-03-01T{}:00:00Z", {"time": "at"}),
}


class EveryUnit:
    """Stands in for random numbers, so that each sampling unit is drawn once."""

    def randbytes(self, n):
        return array("Q", range(n // 8)).tobytes()


def swept(path, **keywords):
    with closing(TextSource(Listing([str(path)]), Selection(**keywords))) as source:
        units = source.sampling_units(single=False)
        drawn = units.draw(units.n_units, EveryUnit())
    return Counter(value for unit in drawn for value in unit if not is_excluded(value))


@pytest.mark.parametrize("frame", [*FRAMES, "ActiveRecord::NotFound (a):", "panic: a"])
def test_frames_have_no_fields(tmp_path, frame):
    path = write(tmp_path / "log", f"INFO a\n\tat a.B(B.java:1)\n{frame}\n{frame}\n")
    assert certify_file(path, field=1).leaders == (("INFO", 1),)
    assert certify_file(path, field="level", nulls=True).leaders == (("INFO", 1),)


def test_a_bare_function_is_a_frame_only_among_frames_of_go(tmp_path):
    zap = write(tmp_path / "zap", "INFO a\n" + "shop/db.Open\n\t/srv/db.go:12\n" * 2)
    assert certify_file(zap, field=1).leaders == (("INFO", 1),)
    assert certify_file(write(tmp_path / "paths", "shop/db.html\n"), field=1).certified


@pytest.mark.parametrize("name", HEADS)
def test_a_continuation_has_its_records_time_however_it_is_read(tmp_path, monkeypatch, name):
    (head, keywords), rng, lines, truth = HEADS[name], random.Random(0), [], Counter()
    for _ in range(60):
        hour, error = rng.choice([10, 13]), rng.choice(["KeyError", "a.IOError", "Odd Error"])
        frames = ["\tat a.B.c(B.java:1)"] * rng.choice([0, 1, 70])
        lines += [head.format(hour), *frames, "", f"{error}: x"]
        truth.update([error] if hour > 12 else [])
    data, keywords = "\r\n".join(lines), {"regex": "(.*Error):", "since": NOON, **keywords}
    path = write(tmp_path / "log", data)
    assert swept(path, **keywords) == truth
    assert dict(certify_file(path, **keywords).leaders) == truth
    packed = write(tmp_path / "packed", gzip.compress(data.encode()))
    assert dict(certify_file(packed, **keywords).leaders) == truth
    monkeypatch.setattr(counting, "_PART", 700)
    assert dict(certify_file(path, **keywords).leaders) == truth


def test_a_sample_gives_way_in_a_very_long_record(tmp_path, monkeypatch):
    lines = "2025-03-01 13:00:00Z ERROR failed\n" + f"KeyError: {'x' * 20_000}\n" * 60
    path, keywords = write(tmp_path / "log", lines), {"regex": r"\w+Error", "since": NOON}
    monkeypatch.setattr(counting, "_PART", 700_000)
    result = certify_file(path, method="sample", seed=0, **keywords)
    assert (result.leaders, result.basis) == ((("KeyError", 60),), "exact")


def test_in_a_list_a_headline_has_no_time_and_so_withholds_the_certificate():
    lines = ["2025-03-01 13:00:00Z WARN OSError", "KeyError: 1", "KeyError: 2"]
    assert certify(lines, regex=r"\w+Error", since=NOON).reason == "unreadable"


CART = json.dumps({"page": "/cart", "time": "2025-03-01T13:00:00Z"})
BATCHES = {
    "run together": lambda n: CART * n,
    "Azure": lambda n: f'{{"records": [{", ".join([CART] * n)}]}}',
    "CloudTrail": lambda n: f'{{"Records":[{",".join([CART] * n)}]}}',
}


@pytest.mark.parametrize("name", BATCHES)
@pytest.mark.parametrize("n_before", [0, 5000])
def test_each_object_of_a_line_is_a_record(tmp_path, name, n_before):
    text = '{"page":"/home"}\n' * n_before + BATCHES[name](6000) + '\n{"page":"/home"}\n'
    path = write(tmp_path / "log", text)
    result = certify_file(path, field="page", method="sample", seed=0)
    assert result.leaders == (("/cart", 6000), ("/home", n_before + 1))
    assert certify_file(path, field="page", since=NOON).leaders == (("/cart", 6000),)


@pytest.mark.parametrize("name", BATCHES)
def test_a_draw_at_any_object_of_a_line_ends_the_sample(tmp_path, name):
    """Otherwise all but the first of them would be missed."""
    text = '{"page":"/home"}\n' * 5000
    path = write(tmp_path / "log", text + BATCHES[name](40))
    with closing(TextSource(Listing([str(path)]), Selection(field="page"))) as source:
        units, n_ended = source.sampling_units(single=True), 0
        for unit in range(units.n_units - 40 * len(CART) // len("page=\n") - 40, units.n_units):
            rng = random.Random()
            rng.randbytes = lambda _, unit=unit: array("Q", [unit]).tobytes()
            try:
                units.draw(1, rng)
            except CannotSample:
                n_ended += 1
    assert n_ended >= 40


def test_an_array_of_objects_does_not_end_the_sample(tmp_path):
    path = write(tmp_path / "log", '{"page":"/a","tags":[{"a":1},{"a":2}]}\n' * 9)
    assert swept(path, field="page") == {"/a": 9}


def test_objects_that_are_cut_short_count_against_the_leader_one_by_one(tmp_path):
    path = write(tmp_path / "log", '{"page":"/home"}\n' * 40 + (CART * 60)[:-3])
    assert certify_file(path, field="page").reason == "unreadable"
