from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streammode import ModeEstimator, TopModesEstimator
from streammode._engine import Blocks, Driver, TopKQuestion, exact_count
from streammode._questions.bets import Bets
from streammode.adapters import certify_collection
from tests.support import P1

DELTA = 0.2


class Counted(Blocks):
    """Blocks given as counts, since a simulation has no time to read files."""

    def __init__(self, blocks, reads):
        self.blocks, self.reads = blocks, reads
        self.sizes = [sum(block.values()) for block in blocks]

    def read(self, parts, cut):
        for part in parts:
            self.reads[part] += 1
            yield cut.summarise(self.blocks[part])


def certify(blocks, seed=0, method="auto", reads=None, **question):
    source = Counted(blocks, Counter() if reads is None else reads)
    return Driver(TopKQuestion(**question), method, seed).run(source)


def mixed(shares, n, rows=1000):
    return [
        dict(enumerate(row))
        for row in np.random.default_rng(0).multinomial(rows, shares, n).tolist()
    ]


# "a" is right in each, by a hair.
LAYOUTS = {
    "mixed": ([{"a": 60, "b": 40}] * 151 + [{"a": 40, "b": 60}] * 150, {}),
    "sorted": ([{"a": 100}] * 151 + [{"b": 100}] * 150, {}),
    "packed into a few large blocks": ([{"a": 10_001}] * 3 + [{"b": 100}] * 300, {}),
    "a rival leads in most blocks": ([{"a": 100}] * 28 + [{"a": 45, "b": 55}] * 279, {}),
    "outside the tolerance": ([{"a": 100}] * 158 + [{"b": 100}] * 142, {"tolerance": 0.1}),
    "top 2": ([{"a": 100}] * 101 + [{"A": 100}] * 101 + [{"b": 100}] * 100, {"m": 2}),
    "within 2": ([{v: 100} for v in "aA" * 76 + "bc" * 75], {"within": 2}),
}


def wrong_rate(name, runs=100):
    blocks, question = LAYOUTS[name]
    results = [certify(blocks, seed, delta=DELTA, **question) for seed in range(runs)]
    return np.mean([r.certified and not set(r.values) <= {"a", "A"} for r in results])


@pytest.mark.parametrize("name", LAYOUTS)
def test_wrong_certificates_are_at_most_delta(name):
    assert wrong_rate(name) <= DELTA


@pytest.mark.parametrize("name", LAYOUTS)
def test_treating_rows_as_independent_fails_the_same_test(name, monkeypatch):
    play = Bets.play

    def row_by_row(self, block, size, times):
        play(self, block, size, 100 * times)

    monkeypatch.setattr(Bets, "play", row_by_row)
    assert wrong_rate(name, runs=60) > DELTA


def test_a_mode_hidden_below_every_summary(monkeypatch):
    monkeypatch.setattr(exact_count, "_SUMMARY_SIZE", 0)  # keeps four counts
    blocks = [
        {"a": 9} | {f"{n}-{k}": 10 for k in range(4)} | ({"b": 17} if n % 2 else {})
        for n in range(400)
    ]
    assert {certify(blocks, seed, delta=DELTA).value for seed in range(5)} == {"a"}


def test_blocks_read_of_2000():
    layouts = {60: mixed(P1, 2000), 400: [{value: 1000} for value in [0, 0, 1, 2] * 500]}
    for most, blocks in layouts.items():
        results = [certify(blocks, seed) for seed in range(40)]
        assert {(result.value, result.basis) for result in results} == {(0, "sampled")}
        assert np.mean([result.n_blocks for result in results]) <= most


def test_a_tolerance_and_within_end_a_tie():
    blocks = [{"a": 400, "b": 400, "c": 200}] * 2000
    assert certify(blocks, tolerance=0.2).n_blocks < 200
    assert certify(blocks, within=2).n_blocks < 200
    assert certify(blocks, m=2).n_blocks < 200


@pytest.mark.parametrize("method", ["auto", "sample", "exact"])
def test_a_tie_reads_each_block_once(method):
    reads = Counter()
    blocks = [{"a": 5000, "b": 5000} | dict.fromkeys(range(1500), 1)] * 40
    result = certify(blocks, method=method, reads=reads)
    assert (result.reason, result.tied, result.n_blocks) == ("tie", ("a", "b"), 40)
    assert (result.n_events, set(reads.values())) == (40 * 11_500, {1})


@given(
    st.lists(
        st.dictionaries(st.integers(0, 20) | st.none(), st.integers(1, 40), min_size=1), max_size=6
    ),
    st.sampled_from([None, 2]),
)
def test_the_exact_answer_from_cut_summaries_is_the_plain_one(monkeypatch, blocks, m):
    monkeypatch.setattr(exact_count, "_SUMMARY_SIZE", 0)
    reads, rows = Counter(), [row for block in blocks for row in Counter(block).elements()]
    result = certify(blocks, method="exact", reads=reads, m=m)
    plain = certify_collection(rows, TopModesEstimator(m) if m else ModeEstimator())
    assert (result.reason, set(result.tied)) == (plain.reason, set(plain.tied))
    assert (result.n_events, result.n_skipped) == (plain.n_events, plain.n_skipped)
    assert all(rows.count(value) == n for value, n in result.leaders)
    assert [n for _, n in result.leaders] == [n for _, n in plain.leaders][: len(result.leaders)]
    assert all(n == 1 or len(blocks[index]) > 4 for index, n in reads.items())
