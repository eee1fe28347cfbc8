"""An exact count gives a plain count's answer, however little of it is held at once."""

from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from streammode import DataError
from streammode._engine import (
    Blocks,
    Driver,
    HeavyHittersQuestion,
    SharesQuestion,
    TopKQuestion,
    exact_count,
)
from streammode.adapters import certify

QUESTIONS = [
    TopKQuestion(),
    TopKQuestion(m=3),
    TopKQuestion(within=2, tolerance=0.2),
    SharesQuestion(m=1),
    SharesQuestion(m=12),
    HeavyHittersQuestion(above=0.1, tolerance=0.1),
]


class Parts(Blocks):
    def __init__(self, blocks):
        self._blocks, self.sizes = blocks, [block.total() for block in blocks]

    def read(self, parts, cut):
        return (cut.summarise(self._blocks[part]) for part in parts)


def gist(result):
    counts = [n for _, n in result.leaders[: len(result.values)]]
    shares = [(row.low, row.share, row.high, row.count) for row in result.table]
    return result.reason, result.n_events, counts, set(result.tied), shares


@given(
    st.lists(
        st.dictionaries(st.integers(0, 80), st.integers(1, 9) | st.just(40), min_size=1), min_size=1
    ),
    st.sampled_from(QUESTIONS),
    st.sampled_from([-3, 3, 1000]),
    st.sampled_from([6, 1000]),
)
def test_cut_summaries_and_shards(blocks, question, summary_size, most_distinct):
    blocks = [Counter(block) for block in blocks]
    counts = sum(blocks, Counter())
    plain = Driver(question, "exact", 0).run(Parts([counts]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact_count, "_SUMMARY_SIZE", summary_size)
        patch.setattr(exact_count, "MAX_DISTINCT", most_distinct)
        frugal = Driver(question, "exact", 0).run(Parts(blocks))
    assert gist(frugal) == gist(plain)
    assert all(counts[value] == n for value, n in frugal.leaders)
    if plain.rest is not None:
        assert plain.rest <= frugal.rest
        assert isinstance(question, HeavyHittersQuestion) or plain.rest == frugal.rest


def test_what_can_be_read_only_once_is_refused_past_the_limit(monkeypatch):
    monkeypatch.setattr(exact_count, "MAX_DISTINCT", 1000)
    events = [*range(5000), 7]
    assert certify(events).value == 7
    with pytest.raises(DataError, match="set a capacity"):
        certify(iter(events))


@pytest.mark.parametrize("wrap", [str, lambda text: ("k", text), lambda text: (1, ("k", text))])
def test_the_limit_on_distinct_text_reaches_into_tuples(monkeypatch, wrap):
    monkeypatch.setattr(exact_count, "MAX_TEXT", 5000)
    with pytest.raises(DataError, match="5,000 characters"):
        certify((wrap(f"{n:0100}") for n in range(60)), method="exact")
