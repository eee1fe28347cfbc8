"""By simulation: with probability 1 - delta, every share lies in its interval at every look."""

import random
from collections import Counter

import numpy as np
import pytest

from streammode import HeavyHittersEstimator, SharesEstimator
from streammode._common import Unreadable
from streammode._engine import SharesQuestion, Truncation
from streammode._questions.block_bounds import BlockBounds
from streammode._rules.intervals import events_above, events_below
from streammode.adapters import certify
from tests.support import ZIPF, draw
from tests.support.estimators import first_answer

DELTA = 0.2


def misses(table, rest, shares):
    """Whether a lower end, and whether an upper end, is wrong."""
    highs = {row.value: row.high for row in table}
    return (
        any(row.low > shares[row.value] for row in table),
        any(share > highs.get(value, rest) for value, share in shares.items()),
    )


@pytest.mark.parametrize(("n_values", "n_runs"), [(2, 60), (300, 40)])
def test_equal_shares_at_every_look(n_values, n_runs):
    """Every value may stray, and the extremes are the ones that matter."""
    rng, share, wrong = np.random.default_rng(0), 1 / n_values, np.zeros(2)
    for _ in range(n_runs):
        counts, total, missed = np.zeros(n_values, int), 0, np.zeros(2, bool)
        while total < 3000 * n_values:
            step = max(n_values, total // 10)
            counts, total = counts + rng.multinomial(step, [share] * n_values), total + step
            missed[0] |= events_above(counts.max(), total, share, DELTA, 0.1)
            missed[1] |= events_below(counts.min(), total, share, DELTA, 0.1)
        wrong += missed
    assert wrong.max() <= DELTA / 2 * n_runs


@pytest.mark.parametrize("capacity", [None, 12])
def test_a_stream_under_a_cap(capacity):
    shares = [0.3, 0.1, 0.06, 0.05, 0.05] + [0.02] * 22
    n_wrong = 0
    for seed in range(15):
        model = SharesEstimator(5, DELTA, precision=0.05, capacity=capacity)
        for events in np.split(draw(shares, 8000, seed), [100, 300, 1000, 3000]):
            model.learn_many(events)
            result = model.result
            if any(misses(result.table, result.rest, dict(enumerate(shares)))):
                n_wrong += 1
                break
    assert n_wrong <= DELTA * 15


def test_heavy_hitters_at_both_edges():
    """Four values are just in, and five just out."""
    shares = [0.1] * 4 + [0.0699] * 5 + [0.2505]
    n_wrong = 0
    for seed in range(50):
        model = HeavyHittersEstimator(0.1, DELTA, tolerance=0.3)
        answer = first_answer(model, draw(shares, 20_000, seed))
        assert answer is not None
        n_wrong += answer != {0, 1, 2, 3, 9}
    assert n_wrong <= DELTA * 50


def blocks_of(events, size):
    return [Counter(events[start : start + size]) for start in range(0, len(events), size)]


SORTED = blocks_of(sorted(draw(ZIPF[:12] / ZIPF[:12].sum(), 2000, 0).tolist()), 20)
MIXED = Counter({"a": 8, "b": 6, "c": 3, "d": 3})
LAYOUTS = {
    "sorted": (SORTED, Truncation()),
    "many equal": ([Counter({n: 20}) for n in range(60)], Truncation()),
    "a value fills a few": ([MIXED] * 188 + [Counter({"burst": 20})] * 12, Truncation()),
    "a rare burst beside a steady rival": (
        [Counter({"a": 19, "b": 1})] * 192 + [Counter({"burst": 20})] * 8,
        Truncation(),
    ),
    "cut": (
        [Counter({n % 9: 8, 9 + n % 7: 7, "thin": 5}) for n in range(63)],
        Truncation(largest=2),
    ),
    "partly cut": (
        [Counter({"a": 4 + n % 2 * 8, n: 8, -n: 0 if n % 2 else 8}) for n in range(1, 41)],
        Truncation(largest=2),
    ),
    "uneven": ([Counter({"a": 20})] * 20 + [Counter({"b": 1, "c": 1})] * 100, Truncation()),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_blocks_at_every_look(layout):
    blocks, cut = LAYOUTS[layout]
    counts = sum(blocks, Counter())
    shares = {value: n / counts.total() for value, n in counts.items()}
    summaries = [cut.summarise(+block) for block in blocks]
    question, rng, n_runs, wrong = SharesQuestion(DELTA, m=2), random.Random(0), 12, np.zeros(2)
    for _ in range(n_runs):
        criterion, missed = question.block_criterion(), np.zeros(2, bool)
        for n in (16, 16, 32, 64, 128, 256, 512, 1024, 4096, 16_384):
            for index, times in Counter(rng.choices(range(len(blocks)), k=n)).items():
                criterion.draw(summaries[index], 20, times)
            criterion.check()
            verdict = criterion.verdict([])
            missed |= misses(verdict.table, verdict.rest, shares)
        assert verdict.table[0].low > 0.5 * verdict.table[0].share
        wrong += missed
    assert wrong.max() <= DELTA / 2 * n_runs


def test_the_ends_on_blocks_pay_for_every_value():
    rng, n_values, n_wrong = np.random.default_rng(0), 300, np.zeros(2)
    summaries = [Truncation().summarise({n: 4}) for n in range(n_values)]
    for _ in range(10):
        draws, missed = BlockBounds(DELTA), np.zeros(2, bool)
        for step in range(14):
            counts = rng.multinomial(1000 * 2 ** (step // 2), [1 / n_values] * n_values).tolist()
            for summary, times in zip(summaries, counts, strict=True):
                draws.add(summary, 4, times) if times else None
            draws.admit()
            draws.rank(5)
            missed[0] |= any(draws.is_above(row, 1 / n_values) for row in draws.rows)
            missed[1] |= any(
                draws.is_below(state, 1 / n_values) for state in draws.others(()) if state.x
            )
        n_wrong += missed
    assert n_wrong.max() <= DELTA / 2 * 10


@pytest.mark.parametrize("size", [200, 200_000])
def test_unreadable_records_may_have_any_value(size):
    events = ["a"] * 60 + ["b"] * 36 + [Unreadable("?")] * 4
    result = certify(events * (size // 100), SharesEstimator(2, precision=0.2), seed=0)
    assert (result.certified, result.basis) == (True, "exact" if size == 200 else "sampled")
    for truth in [{"a": 0.64, "b": 0.36}, {"a": 0.6, "b": 0.4}, {"a": 0.6, "b": 0.36, "c": 0.04}]:
        assert not any(misses(result.table, result.rest, truth))
    assert certify(events, SharesEstimator(2, precision=0.05)).reason == "unreadable"


def test_a_value_bets_only_on_the_draws_after_it_enters():
    draws = BlockBounds(DELTA)
    draws.add(Truncation().summarise({"a": 4}), 4, 1000)
    draws.admit()
    draws.rank(1)
    assert not draws.is_above(draws.rows[0], 0.01)
    draws.add(Truncation().summarise({"a": 4}), 4, 100)
    assert draws.is_above(draws.rows[0], 0.9)


def test_rest_covers_a_rarer_value_that_comes_in_bursts():
    """The steady rival has had more rows, but the burst's true share is the larger."""
    criterion = SharesQuestion(DELTA, m=1).block_criterion()
    criterion.draw(Truncation().summarise({"a": 950, "b": 50}), 1000, 4760)
    criterion.draw(Truncation().summarise({"burst": 1000}), 1000, 230)
    criterion.check()
    assert criterion.verdict([]).rest > 0.057  # 230 bursts in 4,990 is no rare luck at 5.4%
