"""Where delta is divided among any number of claims, the parts add up to at most delta."""

from streammode import ModeEstimator
from streammode._counters.summary import Truncation
from streammode._questions.block_bounds import BlockBounds


def test_values_that_are_first_seen_late_share_one_delta():
    bounds = BlockBounds(0.1)
    for n, value in enumerate("abcde"):
        bounds.add(Truncation().summarise({value: 8}), 8, 50 * 3**n)
        bounds.admit()
    parts = [part for part, _ in bounds._entries.values()]
    assert len(parts) == 5
    assert sum(parts) <= 1


def test_all_the_comparisons_under_noise_share_one_delta():
    """An answer that must lead by k is wrong with probability 1 / (1 + ((1 - noise) / noise)^k)."""
    delta, noise = 0.1, 0.2
    calls = []

    def same(a, b):
        calls[-1] += 1
        return False

    model = ModeEstimator(delta, compare=same, noise=noise)
    # Nothing matches, so the nth event is compared with n others, each to a lead of k calls.
    for event in range(60):
        calls.append(0)
        model.learn_one(event)
    leads = [(n, n_calls / n) for n, n_calls in enumerate(calls) if n]
    assert 0 < sum(n / (1 + ((1 - noise) / noise) ** lead) for n, lead in leads) <= delta
