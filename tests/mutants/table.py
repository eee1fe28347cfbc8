"""The weakenings. Every rule that a guarantee rests on adds its own."""

from typing import NamedTuple


class Mutant(NamedTuple):
    name: str
    path: str
    old: str
    """Text that the file holds exactly once."""
    new: str
    tests: str
    """Under tests/, with spaces between. One of them must fail."""


MUTANTS = [
    Mutant(
        "the top m on blocks certifies when any member has won",
        "streammode/_questions/leaders.py",
        "all(bets.reached(goal)",
        "any(bets.reached(goal)",
        "test_weakenings.py::test_every_member_of_a_top_set_must_win_on_blocks",
    ),
    Mutant(
        "a batch of drawn lines is not shuffled",
        "adapters/_sources/files/sampling.py",
        "rng.shuffle(batch)",
        "pass",
        "test_weakenings.py::test_drawn_lines_do_not_count_in_file_order",
    ),
    Mutant(
        "the block race looks inside a batch that is in file order",
        "adapters/_sources/files/sampling.py",
        "race.draw(block, rows, times)",
        "race.draw(block, rows, times); race.look()\n            if race.certified: return state()",
        "test_weakenings.py::test_drawn_cells_do_not_count_in_file_order",
    ),
    Mutant(
        "merging capped tallies forgets what they missed",
        "streammode/_tallies/capped.py",
        "self._missed.update((value, self.slack)",
        "self._missed.update((value, 0)",
        "test_weakenings.py::test_a_capped_count_remembers_what_it_evicted",
    ),
    Mutant(
        "a candidate on blocks pays no price",
        "streammode/_questions/leaders.py",
        "self._n_candidates * (self._n_candidates + 1)",
        "1",
        "test_weakenings.py::test_a_later_candidate_on_blocks_needs_more_evidence",
    ),
    Mutant(
        "a new candidate on blocks pays only the first one's price",
        "streammode/_questions/leaders.py",
        "self._n_candidates * (self._n_candidates + 1)",
        "2",
        "test_weakenings.py::test_a_later_candidate_on_blocks_needs_more_evidence",
    ),
    Mutant(
        "the factor m is left out of the threshold",
        "streammode/_rules/__init__.py",
        "depth=question.depth",
        "depth=question.within",
        "test_weakenings.py::test_delta_is_split_among_the_references",
    ),
    Mutant(
        "the factor within is left out of the threshold",
        "streammode/_rules/__init__.py",
        "depth=question.depth",
        "depth=question.size",
        "test_weakenings.py::test_delta_is_split_among_the_references",
    ),
    Mutant(
        "the factor within is left out of the threshold on blocks",
        "streammode/_questions/leaders.py",
        " * self._question.within",
        "",
        "test_weakenings.py::test_delta_is_split_among_the_references_on_blocks",
    ),
    Mutant(
        "bins are dropped at the tolerance",
        "streammode/_tallies/bins.py",
        "replace(rule, tolerance=0.0)",
        "rule",
        "test_weakenings.py::test_a_bin_beaten_only_at_the_tolerance_stays_in_the_race",
    ),
    Mutant(
        "an event lost to an error is not charged",
        "streammode/_tallies/judged.py",
        "self.lose(value)",
        "pass",
        "test_comparisons.py::test_events_lost_to_errors_are_charged",
    ),
    Mutant(
        "a lost event is forgiven when the same object comes next",
        "streammode/_tallies/bins.py",
        "bin_.n_lost += len(lost)",
        "pass",
        "test_comparisons.py::test_the_same_object_after_an_error_may_be_a_second_event",
    ),
    Mutant(
        "the p-value forgets the bins that were dropped",
        "streammode/_tallies/bins.py",
        "min(max(among_the_live, rule.delta), among_all)",
        "among_the_live",
        "test_comparisons.py::test_the_p_value_is_valid_after_bins_are_dropped",
    ),
]
