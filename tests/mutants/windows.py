"""Mutants of windows and live sources."""

from tests.mutants.mutant import Mutant

MUTANTS = [
    Mutant(
        "a window whose compare raised gets fresh draws",
        "streammode/_windows/solver.py",
        "self.asked is None or self.asked[0] != index",
        "True",
        "core/counters/test_comparisons.py::test_a_windows_second_try_repeats_the_draws_of_its_"
        "first",
    ),
    Mutant(
        "a window whose fuzzy compare raised is tried again",
        "streammode/_windows/solver.py",
        "self.question.transitive and not self.question.noise",
        "not self.question.noise",
        "core/counters/test_comparisons.py::test_a_window_gets_no_second_try_if_compare_may_be_"
        "random",
    ),
    Mutant(
        "a sampler's threads count as they finish",
        "adapters/_sources/tasks.py",
        "            result = wait(started[0])",
        "            while not started[0].done():\n"
        "                started.rotate()\n"
        "            result = wait(started[0])",
        "adapters/live/test_samplers.py::test_quick_answers_do_not_count_first",
    ),
    Mutant(
        "a sampler's tasks count as they finish",
        "adapters/_live/samplers.py",
        "await asyncio.wait([started[0]])",
        "done, _ = await asyncio.wait(started, return_when='FIRST_COMPLETED')\n"
        "            started.rotate(-started.index(done.pop()))",
        "adapters/live/test_samplers.py::test_quick_answers_do_not_count_first",
    ),
    Mutant(
        "a sampler starts calls past the budget",
        "adapters/_live/samplers.py",
        "events_left(test.counter))",
        "None)",
        "adapters/live/test_samplers.py::test_no_call_starts_past_the_budget_or_the_limit",
    ),
    Mutant(
        "windows: a pane's slack is forgotten",
        "streammode/_windows/panes.py",
        "max_error=max_error, missed=missed",
        "max_error=0",
        "core/windows/test_windows.py::test_a_capacity_never_certifies_a_wrong_value",
    ),
    Mutant(
        "windows: a pane that lacks a value adds no slack to it",
        "streammode/_windows/panes.py",
        "dict.fromkeys(self.hits, max_error) if max_error else {}",
        "dict.fromkeys(self.hits, 0)",
        "core/windows/test_windows.py::test_a_rival_is_charged_for_the_panes_that_evicted_it",
    ),
    Mutant(
        "windows: the sum leaves out the late records of a pane that it holds",
        "streammode/_windows/panes.py",
        "for pane in self.panes.values():\n            self._add_late",
        "for pane in ():\n            self._add_late",
        "core/windows/test_windows.py::test_late_events_stay_in_open_windows_through_a_pickle",
    ),
    Mutant(
        "windows: an open window leaves out an event that missed an earlier one",
        "streammode/_windows/operator.py",
        "self._is_closed(index + self.spec.n_panes - 1)",
        "self._is_closed(index)",
        "core/windows/test_windows.py::test_a_window_of_time_holds_what_came_before_it_closed",
    ),
]
