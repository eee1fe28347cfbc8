"""Mutants of the engine."""

from tests.mutants.mutant import Mutant

MUTANTS = [
    Mutant(
        "a batch of drawn lines is not shuffled",
        "streammode/_engine/samples.py",
        "rng.shuffle(batch)",
        "pass",
        "test_mutants.py::test_drawn_lines_do_not_count_in_file_order",
    ),
    Mutant(
        "the test on blocks checks inside a batch that is in file order",
        "streammode/_engine/samples.py",
        "self._evidence.bet(block, self._units.size, times)",
        "self._evidence.bet(block, self._units.size, times)\n                    "
        "if self._evidence.check(self.n_draws): self.finished = True; yield",
        "test_mutants.py::test_drawn_cells_do_not_count_in_file_order",
    ),
    Mutant(
        "a sample that breaks off starts again with a fresh delta",
        "streammode/_engine/driver.py",
        "draw = not self._question.transitive",
        "draw = True",
        "core/counters/test_comparisons.py::test_a_sample_that_breaks_off_gets_no_second_delta",
    ),
    Mutant(
        "a count by a noisy comparison is called exact",
        "streammode/_engine/results.py",
        "if question.noise:",
        "if False:",
        "core/counters/test_comparisons.py::test_a_count_by_a_noisy_oracle_is_not_exact",
    ),
    Mutant(
        "a budget does not pay for skipped events",
        "streammode/_engine/budget.py",
        " - counter.excluded.n_skipped",
        "",
        "core/engine/test_budgets.py::test_skipped_events_are_paid_for",
    ),
    Mutant(
        "a budget is given up an event too soon",
        "streammode/_engine/sequential_test.py",
        "within_reach(left)",
        "within_reach(left - 1)",
        "core/engine/test_budgets.py::test_it_gives_up_as_soon_as_a_certificate_is_out_of_reach "
        "core/engine/test_budgets.py::test_too_small_a_budget_names_the_least_that_can_certify",
    ),
    Mutant(
        "duels on stored records swap the event and the member",
        "streammode/_engine/duel_sample.py",
        "self._outcome(index), self._outcome(member)",
        "self._outcome(member), self._outcome(index)",
        "core/counters/test_duels.py::test_the_promise_holds[asymmetric]",
    ),
]
