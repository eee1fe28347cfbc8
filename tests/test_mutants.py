"""Each test here fails under one of the mutants in tests/mutants/."""

import itertools
import operator
import random
from collections import Counter

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from streammode import ModeEstimator, TopModesEstimator
from streammode.adapters import certify, certify_file, certify_parquet, certify_stream
from tests.mutants.table import MUTANTS
from tests.support import ROOT, write


@pytest.mark.parametrize("mutant", MUTANTS, ids=lambda mutant: mutant.name)
def test_every_mutant_still_applies(mutant):
    source = (ROOT / mutant.path).read_text()
    assert source.count(mutant.old) == 1
    compile(source.replace(mutant.old, mutant.new), mutant.path, "exec")
    for test in mutant.tests.split():
        path, *names = test.partition("[")[0].split("::")
        text = (ROOT / "tests" / path).read_text()
        assert all(f"def {name}(" in text or f"class {name}" in text for name in names)


def row_groups(path, group, n):
    pq.write_table(pa.table({"v": list(group) * n}), path, row_group_size=len(group))
    return path


def sample(path, model, seed=0):
    return certify_parquet(path, model, field="v", method="sample", seed=seed)


@pytest.fixture(scope="module")
def unanimous(tmp_path_factory):
    return row_groups(tmp_path_factory.mktemp("blocks") / "t.parquet", "a" * 40, 3000)


def test_every_member_of_a_top_set_must_win_on_blocks(tmp_path):
    path = row_groups(tmp_path / "t.parquet", "aaaaaaaabc" * 10, 200)
    assert sample(path, ModeEstimator()).basis == "sampled"
    result = sample(path, TopModesEstimator(2))
    assert (result.certified, set(result.tied)) == (False, {"b", "c"})


def test_drawn_lines_do_not_count_in_file_order(tmp_path):
    path = write(tmp_path / "tie", "a\n" * 200_000 + "b\n" * 200_000)
    for seed in range(3):
        result = certify_file(path, field=1, method="sample", limit=30_000, seed=seed)
        assert (result.certified, result.basis) == (False, "sampled")


def test_drawn_cells_do_not_count_in_file_order(tmp_path):
    path = write(tmp_path / "tie", "a\n" * 200_000 + "b\n" * 200_000)
    for seed in range(4):
        assert not certify_file(path, field=1, method="sample", seed=seed).certified


def test_a_capped_count_remembers_what_it_evicted():
    n_certified = 0
    for seed in range(60):
        rng = random.Random(seed)
        events = [value for value in rng.choices("abcd", k=24) for _ in range(rng.randrange(400))]
        # Under a limit, records are counted a few hundred at a time.
        model = ModeEstimator(capacity=2)
        result = certify(events, model, method="exact", limit=len(events))
        n_certified += result.certified
        assert not result.certified or result.value == Counter(events).most_common(1)[0][0]
    assert n_certified


def test_a_later_candidate_on_blocks_needs_more_evidence(unanimous):
    def p_value(delta, n_misleading):
        calls = itertools.count()
        model = ModeEstimator(delta, on=lambda value: "b" if next(calls) < n_misleading else value)
        result = sample(unanimous, model)
        assert (result.value, result.basis) == ("a", "sampled")
        return result.p_value

    # Each candidate wins every bet. So the second, which gets 1/6 of delta where the first got
    # 1/2, ends on three times the p-value that the first had after as many wins.
    second = p_value(1e-4, n_misleading=2)
    assert p_value(second / 3 * 1.001, n_misleading=0) == pytest.approx(second / 3)


def test_delta_is_split_among_the_references():
    def p_value(events, model):
        return certify_stream(list(events), model).p_value

    alone = p_value("a" * 20, ModeEstimator(1e-9))
    assert p_value("a" * 20, ModeEstimator(1e-9, within=3)) == pytest.approx(3 * alone)
    any_of_three = p_value("abc" * 20, ModeEstimator(1e-9, within=3))
    assert p_value("abc" * 20, TopModesEstimator(3, 1e-9)) == pytest.approx(any_of_three)
    assert any_of_three < 1


def test_delta_is_split_among_the_references_on_blocks(unanimous):
    alone = sample(unanimous, ModeEstimator(0.001))
    split = sample(unanimous, ModeEstimator(0.005, within=5))
    assert (split.n_blocks, split.p_value) == (alone.n_blocks, pytest.approx(5 * alone.p_value))


def test_a_bin_beaten_only_at_the_tolerance_stays_live():
    """If "a" could drop "c" for having half its share, "b" could then win with a quarter."""
    events = list("abcabcabab" * 12 + "c" * 300)
    result = certify_stream(events, ModeEstimator(compare=operator.eq, tolerance=0.5))
    assert (result.certified, result.value) == (True, "c")
