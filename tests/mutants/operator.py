"""Mutants of refutation, weighted events, the sketch and the table's margin and ranks."""

from tests.mutants.mutant import Mutant

_REFUTATION = "core/estimators/test_refutation.py::"
_WEIGHTS = "core/estimators/test_weights.py::"
_SKETCH = "core/estimators/test_frequent_items.py::"
_RANKS = "core/estimators/test_ranks.py::"

MUTANTS = [
    Mutant(
        "operator: a certificate is never refuted",
        "streammode/_engine/refutable_test.py",
        "self.proved and not self.check_refutation()",
        "self.proved",
        _REFUTATION + "test_a_certified_answer_is_never_behind_in_its_own_events",
    ),
    Mutant(
        "operator: it takes one rival too many to refute",
        "streammode/_questions/top_k.py",
        "for n in rivals) >= self.within",
        "for n in rivals) > self.within",
        _REFUTATION + "test_the_question_says_what_contradicts_it",
    ),
    Mutant(
        "operator: the answer's lower bound refutes it under a capacity",
        "streammode/_questions/top_k.py",
        "counter.bounds(value)[1]",
        "counter.bounds(value)[0]",
        _REFUTATION + "test_under_a_capacity_only_a_proved_contradiction_refutes",
    ),
    Mutant(
        "operator: a value that passes rest refutes no table",
        "streammode/_questions/intervals.py",
        "exceeds(next(others, 0), (verdict.rest or 0.0) * total)",
        "False",
        _REFUTATION + "test_a_share_that_falls_or_an_outsider_that_rises_refutes_a_table",
    ),
    Mutant(
        "operator: a share that falls refutes no table",
        "streammode/_questions/intervals.py",
        " or exceeds(row.low * total, most)",
        "",
        _REFUTATION + "test_a_share_that_falls_or_an_outsider_that_rises_refutes_a_table",
    ),
    Mutant(
        "operator: running counts forget what they evicted",
        "streammode/_counters/bounded.py",
        "self._missed[value] = self.max_error",
        "pass",
        _REFUTATION + "test_running_counts_bound_the_true_ones",
    ),
    Mutant(
        "operator: without stopping, the leader needs no proof",
        "streammode/_engine/continuous_test.py",
        "not self.criterion.is_met()",
        "self.criterion.verdict().p_value > 5 * self.question.delta",
        _REFUTATION
        + "TestWithoutStopping::test_a_tie_is_ever_certified_in_at_most_delta_of_the_runs",
    ),
    Mutant(
        "operator: thinning shares the seed of the data",
        "streammode/_engine/thinning.py",
        'f"streammode thinning {seed}"',
        "seed",
        _WEIGHTS + "test_a_tie_by_weight_is_certified_in_at_most_delta_of_the_runs",
    ),
    Mutant(
        "operator: thinning keeps heavy events too seldom",
        "streammode/_engine/thinning.py",
        "self._rng.random() * self._max_weight < weight",
        "self._rng.random() ** 2 * self._max_weight < weight",
        _WEIGHTS + "test_a_tie_by_weight_is_certified_in_at_most_delta_of_the_runs",
    ),
    Mutant(
        "operator: a weight may pass its bound",
        "streammode/_common/weights.py",
        " and (max_weight is None or weight <= max_weight)",
        "",
        _WEIGHTS + "test_a_weight_out_of_range_is_an_error_that_changes_nothing",
    ),
    Mutant(
        "operator: a certificate does not wait for the true sums",
        "streammode/_engine/sequential_test.py",
        "self.criterion.check(self.guard) and self._weights_agree()",
        "self.criterion.check(self.guard)",
        _WEIGHTS + "test_a_certificate_waits_for_the_true_sums",
    ),
    Mutant(
        "operator: rounding decides a tie of weights",
        "streammode/_common/weights.py",
        "second * (1 + _ROUNDING)",
        "second",
        _WEIGHTS + "TestWindows::test_a_huge_weight_leaves_no_trace_and_rounding_decides_no_tie",
    ),
    Mutant(
        "operator: merged sketches keep only the larger error",
        "streammode/_counters/misra_gries.py",
        "self.max_error += summary.max_error",
        "self.max_error = max(self.max_error, summary.max_error)",
        _SKETCH + "test_bounds_hold_through_any_tree_of_merges",
    ),
    Mutant(
        "operator: a batch hides the counts that it cut",
        "streammode/_counters/columnar.py",
        "excluded, max_error=max_error)",
        "excluded)",
        _SKETCH + "test_a_batch_keeps_the_bounds",
    ),
    Mutant(
        "operator: a margin is taken twice",
        "streammode/_questions/shares.py",
        "if self.margin is None else self.margin\n",
        "if self.margin is None else 2 * self.margin\n",
        _RANKS + "test_the_top_ten_of_zipfs_law_at_one_point",
    ),
    Mutant(
        "operator: a rank ignores the values that are not listed",
        "streammode/_common/result.py",
        "row.low > (self.rest or 0)",
        "True",
        _RANKS + "test_ranks_and_their_display",
    ),
]
