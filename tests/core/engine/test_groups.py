"""Sampled groups keep the guarantee, and exact groups stay right past the limits on memory."""

import random
from collections import Counter
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from streammode import DataError, SharesEstimator
from streammode._common import Aggregation, Unreadable
from streammode._counters import grouped
from streammode._engine import Blocks, Driver, SharesQuestion, TopKQuestion, Truncation, exact_count
from streammode._engine.group_evidence import GroupEvidence
from streammode.adapters import certify

DELTA = 0.2


class Counted(Blocks):
    """Blocks given as counts of (group, value), or of (group, value, weight)."""

    def __init__(self, blocks):
        self.blocks = [{with_weight(key): n for key, n in block.items()} for block in blocks]
        self.sizes = [sum(block.values()) for block in blocks]

    def read(self, parts, cut):
        return (cut.summarise(self.blocks[part]) for part in parts)


def with_weight(key):
    return (*key, 1)[:3] if isinstance(key, tuple) else key


def ask(blocks, min_group=None, seed=0, question=None, method="sample", weighted=False):
    aggregation = Aggregation(True, weighted, min_group)
    question = question or TopKQuestion(delta=DELTA)
    return Driver(question, method, seed, None, aggregation).run(Counted(blocks))


def proved(blocks, min_group, seed, n_draws):
    """What the evidence ever claims, with no turning to a count: the groups, and their answers."""
    source, rng = Counted(blocks), random.Random(seed)
    summaries = [Truncation().summarise(block) for block in source.blocks]
    evidence = GroupEvidence(TopKQuestion(delta=DELTA), min_group, sum(source.sizes))
    for n, part in enumerate(rng.choices(range(len(blocks)), source.sizes, k=n_draws), 1):
        evidence.note(summaries[part])
        evidence.bet(summaries[part], source.sizes[part])
        if evidence.check(n):
            break
    groups = evidence.result("running").groups
    return {g for g, _ in groups}, {g: own.value for g, own in groups if own.certified}


def test_a_tie_within_one_group_is_seldom_decided():
    """Any certificate for the tied group is wrong. The data is sorted, which is the worst order."""
    blocks = [{("clear", "a"): 50}] * 2 + [{("tied", "a"): 50}, {("tied", "b"): 50}]
    answers = [proved(blocks, 0.25, seed, 250)[1] for seed in range(60)]
    assert all(answer["clear"] == "a" for answer in answers)
    assert sum("tied" in answer for answer in answers) / 60 <= DELTA / 2


def test_a_tie_within_one_group_turns_the_sample_to_a_count():
    blocks = [{("clear", "a"): 50, ("tied", "a"): 20, ("tied", "b"): 20}] * 400
    result = ask(blocks, 0.25, method="auto")
    assert (result.certified, result.basis, result.reason) == (False, "exact", "tie")
    assert [own.tied for _, own in result.groups] == [(), ("a", "b")]


def test_groups_at_the_edges_are_seldom_misjudged():
    """One group has exactly `min_group`, and must be listed. One has just under half of it."""
    blocks = [{("big", "a"): 701}, {("edge", "a"): 200}, {("small", "a"): 99}]
    listed = [proved(blocks, 0.2, seed, 1500)[0] for seed in range(40)]
    assert all(listed)
    assert sum(groups != {"big", "edge"} for groups in listed) / 40 <= DELTA / 2


def test_delta_is_split_among_the_stages_and_the_groups():
    blocks = [{(group, "a"): 30 for group in "xyz"} | {("rare", "b"): 1}] * 500
    result = ask(blocks, 0.2)
    assert (result.certified, result.basis, result.delta) == (True, "sampled", DELTA)
    assert dict(result.value) == dict.fromkeys("xyz", "a")
    assert [own.delta for _, own in result.groups] == [DELTA / 6] * 3
    assert result.n_blocks < 100
    assert (
        GroupEvidence(TopKQuestion(delta=DELTA), 0.2, 1)._sizes.result("running").delta == DELTA / 2
    )


def test_a_sampled_table_covers_each_groups_shares():
    blocks = [{("x", "a"): 45, ("x", "b"): 15, (None, "a"): 10, (None, "b"): 30}] * 5000
    result = ask(blocks, 0.2, question=SharesQuestion(m=2, delta=DELTA))
    assert (result.basis, result.value) == ("sampled", (("x", ("a", "b")), (None, ("b", "a"))))
    for (_, own), count in zip(result.groups, [225_000, 150_000], strict=True):
        assert own.table[0].low <= 0.75 <= own.table[0].high
        assert own.table[0].count == pytest.approx(count, rel=0.05)


def test_single_records_are_sampled_by_group():
    records = [{"g": "x", "v": 1}] * 5000 + [{"g": "x", "v": 2}, {"g": "y", "v": 3}] * 2000
    estimator = SharesEstimator(1, delta=DELTA)
    result = certify(records, estimator, field="v", by="g", min_group=0.2, method="sample", seed=0)
    assert (result.basis, repr(result.value)) == ("sampled", "(('x', (1,)), ('y', (3,)))")


@pytest.mark.parametrize("method", ["sample", "exact"])
def test_an_unreadable_record_is_charged_to_every_group(method):
    readable = {("x", "a"): 60, ("y", "a"): 21, ("y", "b"): 19}
    result = ask([readable] * 380 + [{Unreadable("cut"): 100}] * 20, 0.3, method=method)
    assert (result.certified, result.reason) == (False, "unreadable")
    assert [own.certified for _, own in result.groups] == [True, False]


@pytest.mark.parametrize("method", ["sample", "exact"])
def test_unreadable_records_may_be_a_large_group_of_their_own(method):
    result = ask([{("x", "a"): 80, Unreadable("cut"): 20}] * 400, 0.15, method=method)
    assert (result.certified, result.reason) == (False, "unreadable")


def test_weights_are_never_sampled():
    blocks = [{("x", "light", 1): 100}] * 400 + [{("x", "heavy", 10**6): 1}]
    result = ask(blocks, 0.5, weighted=True)
    assert (result.value, result.basis) == ((("x", "heavy"),), "exact")


TRIPLES = st.tuples(st.integers(0, 3), st.integers(0, 40), st.sampled_from([0, 1, 7, 0.1, 2**70]))


@given(st.lists(st.lists(TRIPLES, min_size=1, max_size=30), min_size=1, max_size=4))
def test_a_count_in_shards_agrees_with_one_in_memory(blocks):
    def count():
        result = ask(list(map(Counter, blocks)), question=SharesQuestion(m=2), weighted=True)
        return [(g, own.total_weight, [row.count for row in own.table]) for g, own in result.groups]

    whole, totals = count(), Counter()
    for group, _, weight in (triple for block in blocks for triple in block):
        totals[group] += Fraction(weight)
    assert {g: float(total) for g, total, _ in whole} == {
        g: float(n) for g, n in totals.items() if n
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact_count, "MAX_DISTINCT", 12)
        assert count() == whole


def test_too_many_groups_are_an_error_unless_only_large_ones_are_wanted(monkeypatch):
    monkeypatch.setattr(grouped, "MAX_GROUPS", 20)
    blocks = [{(n, "a"): 1, (None, "b"): 2, (None, "c"): 1, ("x", None): 1} for n in range(50)]
    with pytest.raises(DataError, match=r"more than 20 groups.*min_group"):
        ask(blocks)
    result = ask(blocks, 0.5, method="exact")
    assert (result.value, result.certified) == (((None, "b"),), True)
    assert (result.n_events, result.n_skipped) == (200, 50)
