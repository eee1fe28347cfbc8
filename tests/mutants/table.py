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
    Mutant(
        "a sampler's threads count as they finish",
        "adapters/_live/samplers.py",
        "            yield started.popleft().result()\n    finally:\n        pool",
        "            while not (done := [call for call in started if call.done()]):\n                pass\n            started.remove(done[0])\n            yield done[0].result()\n    finally:\n        pool",
        "test_samplers.py::test_quick_answers_do_not_count_first",
    ),
    Mutant(
        "a sampler's tasks count as they finish",
        "adapters/_live/samplers.py",
        "await asyncio.wait([started[0]])",
        "done, _ = await asyncio.wait(started, return_when='FIRST_COMPLETED')\n            started.rotate(-started.index(done.pop()))",
        "test_samplers.py::test_quick_answers_do_not_count_first",
    ),
    Mutant(
        "a sampler starts calls past the budget",
        "adapters/_live/samplers.py",
        "events_left(race.tally))",
        "None)",
        "test_samplers.py::test_no_call_starts_past_the_budget_or_the_limit",
    ),
    Mutant(
        "a budget picks its best bet in hindsight",
        "streammode/_rules/betting.py",
        "log_weights(_WEIGHTS[n_idle:])",
        "[0.0] * len(_BETS[n_idle:])",
        "test_budgets.py::test_a_tie_is_certified_with_chance_at_most_delta",
    ),
    Mutant(
        "a budget does not pay for skipped events",
        "streammode/_engine/budget.py",
        " - tally.gaps.n_skipped",
        "",
        "test_budgets.py::test_skipped_events_are_paid_for",
    ),
    Mutant(
        "a budget is given up an event too soon",
        "streammode/_engine/race.py",
        "within_reach(left)",
        "within_reach(left - 1)",
        "test_budgets.py::test_it_gives_up_as_soon_as_a_certificate_is_out_of_reach test_budgets.py::test_too_small_a_budget_names_the_least_that_can_certify",
    ),
    Mutant(
        "a duel is won on too little evidence",
        "streammode/_tallies/duels.py",
        ">= -math.log(LUCK)",
        ">= -math.log(LUCK) / 2",
        "test_duels.py::test_a_duel_with_a_clearly_better_record_is_seldom_won",
    ),
    Mutant(
        "a duel takes the tolerance twice",
        "streammode/_tallies/duels.py",
        "1 - tolerance, tolerance)",
        "(1 - tolerance) ** 2, tolerance)",
        "test_duels.py::test_a_duel_with_a_clearly_better_record_is_seldom_won",
    ),
    Mutant(
        "a streak of duels ignores lucky wins",
        "streammode/_rules/duels.py",
        " / (1 - LUCK)",
        "",
        "test_duels.py::test_a_streak_is_long_enough_to_have_met_the_better_records",
    ),
    Mutant(
        "a short streak of duels will do",
        "streammode/_rules/duels.py",
        "math.log(delta / 2) / n_wins",
        "math.log(delta / 2) / (9 * n_wins)",
        "test_duels.py::test_wrong_certificates_are_at_most_delta_when_the_better_are_just_too_many",
    ),
    Mutant(
        "a champion of duels is taken at its estimated support",
        "streammode/_rules/duels.py",
        "mixed - at_share >= math.log(2 / delta)",
        "True",
        "test_duels.py::test_a_lucky_run_of_matches_does_not_pass_for_support",
    ),
    Mutant(
        "a later champion of duels pays only the first one's price",
        "streammode/_tallies/duels.py",
        "(n_attempt * (n_attempt + 1))",
        "2",
        "test_duels.py::test_a_later_attempt_needs_more_evidence",
    ),
    Mutant(
        "the duels that chose a champion count as evidence",
        "streammode/_tallies/duels.py",
        "= champion.n_matches, champion.n_draws",
        "= 0, 0",
        "test_duels.py::test_the_draws_that_chose_a_champion_are_no_evidence_for_it",
    ),
    Mutant(
        "duels on a stream swap the event and the member",
        "streammode/_tallies/duels.py",
        "same(value, member)",
        "same(member, value)",
        "test_duels.py::test_the_promise_holds[asymmetric]",
    ),
    Mutant(
        "duels on stored records swap the event and the member",
        "streammode/_engine/pairing.py",
        "self._outcome(index), self._outcome(member)",
        "self._outcome(member), self._outcome(index)",
        "test_duels.py::test_the_promise_holds[asymmetric]",
    ),
    Mutant(
        "duels go on after a call has raised",
        "streammode/_tallies/duels.py",
        "if self.n_lost:",
        "if False:",
        "test_duels.py::test_a_call_that_raises_ends_the_run",
    ),
    Mutant(
        "duels pass over an unreadable challenger",
        "streammode/_tallies/duels.py",
        "if n_unread:",
        "if False:",
        "test_duels.py::test_an_unreadable_challenger_ends_the_streak",
    ),
    Mutant(
        "duels pass over an unreadable draw",
        "streammode/_tallies/duels.py",
        "duel.theirs + duel.n_unread",
        "duel.theirs",
        "test_duels.py::test_an_unreadable_draw_counts_for_the_challenger",
    ),
]
