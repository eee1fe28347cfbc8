"""A table's margin, and what is proved about the order of its rows."""

import json
from dataclasses import replace

import numpy as np
import pytest

from streammode import ModeEstimator, ParameterError, Share, SharesEstimator, planning
from streammode._common import unproved_order
from streammode.adapters import certify
from tests.support import ZIPF, draw, run, write


def test_the_top_ten_of_zipfs_law_at_one_point():
    stops = []
    for seed in range(5):
        model = SharesEstimator(10, margin=0.01)
        model.learn_many(draw(ZIPF, 30_000, seed))
        result = model.result
        assert result.certified
        for row, (best, worst) in zip(result.table, result.ranks, strict=True):
            assert row.share - 0.01 <= row.low <= ZIPF[row.value] <= row.high <= row.share + 0.01
            assert best <= row.value + 1 <= (worst or len(ZIPF))
        assert result.rest <= result.table[-1].share + 0.01
        stops.append(result.n_events)
    assert max(stops) < 22_000
    assert planning.expected_events(ZIPF, m=10, margin=0.01) == pytest.approx(np.mean(stops), 0.1)


def test_a_margin_ends_on_values_that_are_few_or_all_rare():
    for events in (["a"] * 5000, list(range(5000))):
        model = SharesEstimator(3, margin=0.02)
        model.learn_many(events)
        assert model.certified


@pytest.mark.parametrize("bad", [{"margin": 0}, {"margin": 1}, {"margin": 0.1, "precision": 0.2}])
def test_a_bad_margin(bad):
    with pytest.raises(ParameterError, match="margin"):
        SharesEstimator(**bad)


def sampled(intervals, rest):
    table = tuple(
        Share(n, (low + high) / 2, low, high, 1) for n, (low, high) in enumerate(intervals)
    )
    return replace(certify(["a"]), basis="sampled", table=table, rest=rest)


@pytest.mark.parametrize(
    ("intervals", "rest", "ranks", "sentence"),
    [
        ([(0.5, 0.6), (0.2, 0.3)], 0.1, ((1, 1), (2, 2)), ""),
        (
            [(0.4, 0.5), (0.2, 0.3), (0.15, 0.2), (0.1, 0.16)],
            0.05,
            ((1, 1), (2, 3), (2, 4), (3, 4)),
            "The order of rows 2 to 4 is not proved.",
        ),
        (
            [(0.3, 0.4), (0.3, 0.35), (0.1, 0.2)],
            0.1,
            ((1, 2), (1, 2), (3, None)),
            "The order of rows 1 and 2 is not proved, and a value that is not listed may outrank "
            "row 3.",
        ),
    ],
)
def test_ranks_and_their_display(intervals, rest, ranks, sentence):
    result = sampled(intervals, rest)
    assert (result.ranks, unproved_order(result)) == (ranks, sentence)
    assert sentence in result._repr_html_()
    assert ("ranks=" in repr(result)) == bool(sentence)
    assert result.to_dict()["ranks"] == [list(pair) for pair in ranks]


def test_an_exact_table_has_shared_ranks_and_needs_no_sentence():
    result = certify(list("aaabbcc"), SharesEstimator(3))
    assert (result.ranks, unproved_order(result)) == (((1, 1), (2, 3), (2, 3)), "")
    assert certify(list("aab"), ModeEstimator()).ranks == ()
    assert repr(result).endswith("leaders=(('a', 3), ('b', 2), ('c', 2)))")


def test_the_command(tmp_path):
    path = write(tmp_path / "values", "a\na\na\nb\nc\n" * 100_000)
    asked = [path, "--table", 3, "--margin", "3%", "--method", "sample", "--seed", 0]
    status, output, messages = run(*asked, "--json")
    result = json.loads(output)
    assert (status, result["basis"], result["ranks"]) == (0, "sampled", [[1, 1], [2, 3], [2, 3]])
    assert all(0.01 < row["high"] - row["low"] <= 0.06 for row in result["table"])
    assert "The order of rows 2 and 3 is not proved." in run(*asked)[2]
    status, _, messages = run(path, "--margin", "1%")
    assert (status, "--table" in messages) == (2, True)
