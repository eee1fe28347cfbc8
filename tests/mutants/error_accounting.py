"""Mutants that spend delta twice, trust a biased sample, or ignore unreadable records."""

from tests.mutants.mutant import Mutant

MUTANTS = [
    Mutant(
        "accounting: a sampled table ignores unreadable records",
        "streammode/_questions/block_bounds.py",
        "unread = block.excluded.n_unread / size",
        "unread = 0.0",
        "adapters/test_unreadable.py::test_a_sampled_table_allows_for_them",
    ),
    Mutant(
        "accounting: a window under compare ignores unreadable records",
        "streammode/_windows/solver.py",
        "* excluded.n_unread",
        "* 0",
        "adapters/test_unreadable.py::test_a_window_under_compare_allows_for_them",
    ),
    Mutant(
        "accounting: a comparison of all pairs ignores unreadable records",
        "streammode/_engine/duel_sample.py",
        "supports.excluded.note(outcome)",
        "pass",
        "adapters/test_unreadable.py::test_a_comparison_of_all_pairs_allows_for_them",
    ),
    Mutant(
        "accounting: each late group of values gets all of delta",
        "streammode/_questions/block_bounds.py",
        "self._n_groups * (self._n_groups + 1) * ",
        "",
        "core/rules/test_union_bounds.py::test_values_that_are_first_seen_late_share_one_delta",
    ),
    Mutant(
        "accounting: each comparison under noise gets all of delta",
        "streammode/_counters/pairwise/oracle.py",
        "noise_delta * share",
        "noise_delta",
        "core/rules/test_union_bounds.py::test_all_the_comparisons_under_noise_share_one_delta",
    ),
    Mutant(
        "accounting: Ctrl-C ends a sample in the middle of a batch",
        "streammode/_engine/progress.py",
        "if watcher.get() is None or",
        "if True or",
        "adapters/command/test_interrupt.py",
    ),
]
