"""A record that cannot be read may hold any value, so every way to an answer must allow for it."""

import operator

import pytest

from streammode import ModeEstimator, SharesEstimator
from streammode.adapters import certify, watch
from tests.support import write

pytestmark = pytest.mark.filterwarnings("ignore::streammode.DataWarning")


def damaged_log(tmp_path, n_whole, n_truncated):
    lines = ['{"user": "ann"}'] * n_whole + ['{"user": "bob", "no'] * n_truncated
    return write(tmp_path / "damaged.jsonl", "\n".join(lines) + "\n")


def test_a_sampled_table_allows_for_them(tmp_path):
    path = damaged_log(tmp_path, 15_000, 5_000)
    model = SharesEstimator(1, precision=0.5)
    result = certify(path, model, field="user", method="sample", seed=3)
    assert result.basis == "sampled"
    assert result.table[0].low <= 0.75
    assert result.rest >= 0.25


@pytest.mark.parametrize(("n_truncated", "certified"), [(1, True), (70, False)])
def test_a_window_under_compare_allows_for_them(tmp_path, n_truncated, certified):
    path = damaged_log(tmp_path, 50, n_truncated)
    model = ModeEstimator(compare=operator.eq)
    (result,) = watch(path, model, field="user", window=50 + n_truncated, seed=3)
    assert result.certified == certified


@pytest.mark.parametrize(("n_truncated", "certified"), [(0, True), (8, False)])
def test_a_comparison_of_all_pairs_allows_for_them(tmp_path, n_truncated, certified):
    model = ModeEstimator(compare=operator.eq, transitive=False, tolerance=0.2)
    result = certify(damaged_log(tmp_path, 5, n_truncated), model, field="user", method="exact")
    assert result.certified == certified
