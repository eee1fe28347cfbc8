"""The one place where a Result is made."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from streammode._basics.gaps import Gaps
from streammode._basics.result import Basis, Reason, Result
from streammode._questions import Question, Verdict
from streammode._tallies import Tally


def make_result(
    question: Question,
    verdict: Verdict,
    leaders: Sequence[tuple[Any, int]],
    gaps: Gaps,
    *,
    basis: Basis,
    reason: Reason,
    n_events: int,
    **more: Any,
) -> Result:
    certified = reason == "certified"
    return Result(
        value=question.answer(verdict.values) if n_events else None,
        values=tuple(verdict.values),
        # Equal counts of random draws are no tie in the data.
        tied=verdict.tied if reason == "tie" or not (certified or basis == "sampled") else (),
        certified=certified,
        basis=basis,
        reason=reason,
        delta=question.delta,
        # Intervals are drawn for one delta, and say nothing of any other.
        p_value=verdict.p_value if certified or verdict.rest is None else 1.0,
        n_events=n_events,
        n_skipped=gaps.n_skipped,
        n_filtered=gaps.n_filtered,
        leaders=tuple(leaders[: max(10, len(verdict.values) + question.within)]),
        table=verdict.table,
        rest=verdict.rest,
        **more,
    )


def tally_result(question: Question, tally: Tally, verdict: Verdict, **more: Any) -> Result:
    leaders = [(entry.value, entry.n) for entry in tally.leaders(question.n_leaders)]
    costs: dict[str, Any] = {"n_events": tally.total, "n_comparisons": tally.n_comparisons}
    return make_result(question, verdict, leaders, tally.gaps, **costs | more)


def exact_result(question: Question, tally: Tally) -> Result:
    """The result of a tally that has seen all of the data."""
    answered, verdict = question.settle(tally)
    gaps, reason, note = tally.gaps, "tie", ""
    if answered and tally.total:
        reason = "certified"
        if tally.slack:
            note = f"under the capacity, the counts shown may be short by up to {tally.slack:,}"
    elif gaps.n_unread:
        reason, note = "unreadable", unread_note(gaps)
    elif not tally.total:
        reason, verdict = "empty", verdict._replace(p_value=1.0)
        if gaps.n_filtered:
            note = "the filter removed every record"
        elif gaps.n_skipped:
            note = "no event had a value: check the field"
    elif tally.slack:
        reason, note = "capacity", capacity_note(tally)
    basis = "exact"
    if question.noise:  # the judge's answers are draws too
        basis, note = "sampled", note or "every event was placed, by a judge that may err"
    return tally_result(question, tally, verdict, basis=basis, reason=reason, note=note)


def partial_result(question: Question, tally: Tally, reason: Reason) -> Result:
    """The leaders of a count that stopped short, which proves nothing."""
    verdict = question.settle(tally)[1]._replace(p_value=1.0)
    if verdict.rest is not None:
        table = tuple(replace(row, low=0.0, high=1.0) for row in verdict.table)
        verdict = verdict._replace(table=table, rest=1.0)
    return tally_result(question, tally, verdict, basis="iid", reason=reason)


def noted(result: Result, note: str) -> Result:
    return replace(result, note="; ".join(filter(None, [result.note, note])))


def capacity_note(tally: Tally) -> str:
    return (
        f"capacity={tally.question.capacity} is too small to decide: counts may be short by "
        f"{tally.slack:,}, which hides the answer; raise the capacity"
    )


def unread_note(gaps: Gaps) -> str:
    records = f"{gaps.n_unread:,} record{'s' * (gaps.n_unread != 1)}"
    return f"{records} could not be read, and may change the answer: {gaps.why_unread}"
