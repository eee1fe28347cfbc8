"""Mutants of weights, groups, nulls and arrays."""

from tests.mutants.mutant import Mutant

_EVIDENCE = "streammode/_engine/group_evidence.py"
_CORE = "core/engine/test_groups.py::"
_ADAPTERS = "adapters/selection/test_aggregation.py::"

MUTANTS = [
    Mutant(
        "arrays: a broken line is charged as one element",
        "adapters/_selection/selection.py",
        "[cells] * cells.max_elements",
        "[cells]",
        "adapters/test_unreadable.py::test_a_broken_line_is_charged_for_every_element_that_it_"
        "may_hold",
    ),
    Mutant(
        "groups: each group gets half of delta",
        _EVIDENCE,
        "(2 * max(len(large), 1))",
        "2",
        _CORE + "test_delta_is_split_among_the_stages_and_the_groups",
    ),
    Mutant(
        "groups: the first stage gets all of delta",
        _EVIDENCE,
        "question.delta / 2)",
        "question.delta)",
        _CORE + "test_delta_is_split_among_the_stages_and_the_groups",
    ),
    Mutant(
        "groups: the rows of a block count as separate draws within a group",
        _EVIDENCE,
        "self._open[group].bet(own, size, times)",
        "self._open[group].bet(own, size, times * own.n_events)",
        _CORE + "test_a_tie_within_one_group_is_seldom_decided",
    ),
    Mutant(
        "groups: the rows of a block count as separate draws of groups",
        _EVIDENCE,
        "self._sizes.bet(self._by_size(block), size, times)",
        "self._sizes.bet(self._by_size(block), size, times * size)",
        _CORE + "test_groups_at_the_edges_are_seldom_misjudged",
    ),
    Mutant(
        "groups: a sampled group ignores unreadable records",
        _EVIDENCE,
        "own._replace(excluded=block.excluded)",
        "own",
        _CORE + "test_an_unreadable_record_is_charged_to_every_group",
    ),
    Mutant(
        "groups: the sampled list of groups ignores unreadable records",
        _EVIDENCE,
        "Summary(sizes, 0, n_events, excluded)",
        "Summary(sizes, 0, n_events, ExcludedCounts())",
        _CORE + "test_unreadable_records_may_be_a_large_group_of_their_own",
    ),
    Mutant(
        "groups: a counted group ignores unreadable records",
        "streammode/_engine/group_results.py",
        "unread = counter.excluded.only_unread()",
        "unread = ExcludedCounts()",
        _CORE + "test_an_unreadable_record_is_charged_to_every_group",
    ),
    Mutant(
        "weights: they are sampled as if each were 1",
        "streammode/_engine/driver.py",
        "aggregation.weighted or aggregation.min_group is None",
        "aggregation.min_group is None",
        _CORE + "test_weights_are_never_sampled",
    ),
    Mutant(
        "weights: an unreadable record weighs 1",
        "streammode/_engine/group_results.py",
        "own.max_weight = _rounded(whole.max_weight)",
        "own.max_weight = 1",
        _ADAPTERS + "test_an_unreadable_record_is_charged_the_largest_weight",
    ),
    Mutant(
        "weights: a sum is rounded after each float",
        "streammode/_counters/grouped.py",
        "sums[value] + amount if",
        "Fraction(float(sums[value] + amount)) if",
        _ADAPTERS + "test_a_sum_of_floats_is_the_same_in_any_order",
    ),
    Mutant(
        "nulls: a line without the field is taken to be as wide as one with it",
        "adapters/_sources/text/line_sampling.py",
        "width = min(width, _MIN_WIDTH)",
        "pass",
        _ADAPTERS + "test_short_lines_without_the_field_are_sampled_as_nulls",
    ),
]
