"""Answers a question for each group when values are matched by `compare`, and not by hashing."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from streammode._common.aggregation import Aggregation
from streammode._common.outcomes import Unreadable, is_excluded
from streammode._common.result import Result
from streammode._counters.grouped import GroupedCounter, check_n_groups
from streammode._engine.group_results import choose_groups, join_groups
from streammode._engine.indexed_source import IndexedSource
from streammode._engine.results import exact_result, make_result
from streammode._questions import Question, Verdict


def compare_within_groups(
    outcomes: Iterable[Any],
    question: Question,
    aggregation: Aggregation,
    run: Callable[[Question, IndexedSource], Result],
) -> Result:
    """The groups are counted exactly. Each of the k groups is then `run` with delta / k."""
    totals = GroupedCounter(question, aggregation)
    members: dict[Any, list[Any]] = {}
    for outcome in outcomes:
        if is_excluded(outcome):
            totals.excluded.note(outcome)
        elif outcome[1] is None:
            totals.excluded.note(None)
        else:
            totals.n_events += 1
            members.setdefault(outcome[0], []).append(outcome[1])
    check_n_groups(len(members), None)
    sizes = {group: len(values) for group, values in members.items()}
    overall, listed = choose_groups(question, totals, sizes, exact_result)
    unread = totals.excluded.only_unread()
    calls_left, groups = question.max_comparisons, []
    for group in listed:
        own = replace(question, delta=question.delta / len(listed))
        if calls_left == 0:
            state: dict[str, Any] = {"basis": "sampled", "reason": "limit", "n_events": 0}
            result = make_result(own, Verdict(()), (), unread, **state)
        else:
            records = members[group] + [Unreadable(unread.why_unread)] * unread.n_unread
            result = run(replace(own, max_comparisons=calls_left), IndexedSource.of(records))
            calls_left = calls_left and max(0, calls_left - result.n_comparisons)
        groups.append((group, result))
    return join_groups(overall, groups)
