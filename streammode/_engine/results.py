"""Builds a Result from a question, its verdict and the counts, with the reason and the note."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from streammode._common.aggregation import NULL
from streammode._common.outcomes import ExcludedCounts
from streammode._common.result import Basis, Reason, Result
from streammode._counters import ValueCounter
from streammode._questions import Question, Verdict


def make_result(
    question: Question,
    verdict: Verdict,
    leaders: Sequence[tuple[Any, float]],
    excluded: ExcludedCounts,
    *,
    basis: Basis,
    reason: Reason,
    n_events: int,
    **more: Any,
) -> Result:
    certified = reason == "certified"
    leaders = leaders[: max(10, len(verdict.values) + question.within)]
    shown = chain(verdict.values, verdict.tied, (value for value, _ in leaders))
    if any(value is NULL for value in shown):
        verdict, leaders = _with_none(verdict), [(null_as_none(value), n) for value, n in leaders]
    if excluded.n_undecoded:
        more["note"] = "; ".join(filter(None, [more.get("note"), undecoded_note(excluded)]))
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
        n_skipped=excluded.n_skipped,
        n_filtered=excluded.n_filtered,
        n_unreadable=excluded.n_unread + excluded.n_undecoded,
        leaders=tuple(leaders),
        table=verdict.table,
        rest=verdict.rest,
        **more,
    )


def _with_none(verdict: Verdict) -> Verdict:
    """A null is counted as NULL, and given to the user as None."""
    return verdict._replace(
        values=list(map(null_as_none, verdict.values)),
        tied=tuple(map(null_as_none, verdict.tied)),
        table=tuple(replace(row, value=null_as_none(row.value)) for row in verdict.table),
    )


def null_as_none(value: Any) -> Any:
    return None if value is NULL else value


def counter_result(
    question: Question, counter: ValueCounter, verdict: Verdict, **more: Any
) -> Result:
    leaders = [(entry.value, entry.n) for entry in counter.leaders(question.n_leaders)]
    costs: dict[str, Any] = {"n_events": counter.n_events, "n_comparisons": counter.n_comparisons}
    if counter.max_weight is not None:
        costs["total_weight"] = counter.total
    return make_result(question, verdict, leaders, counter.excluded, **costs | more)


def exact_result(question: Question, counter: ValueCounter) -> Result:
    """The result of a counter that has seen all of the data."""
    answered, verdict = question.evaluate_exact(counter)
    excluded, reason, note = counter.excluded, "tie", ""
    if answered and counter.total:
        reason = "certified"
        if counter.max_error:
            note = (
                f"under the capacity, the counts shown may be short by up to {counter.max_error:,}"
            )
    elif excluded.n_unread:
        reason, note = "unreadable", unread_note(excluded)
    elif not counter.total:
        reason, verdict = "empty", verdict._replace(p_value=1.0)
        if counter.n_events:
            note = "every weight is 0"
        elif excluded.n_filtered:
            note = "the filter removed every record"
        elif excluded.n_skipped:
            field = f"on={question.on!r}" if question.names else "the field"
            note = f"no event had a value: check {field}"
    elif counter.max_error:
        reason, note = "capacity", capacity_note(counter)
    basis = "exact"
    if question.noise:  # the answers of compare are random too
        basis, note = "sampled", note or "every event was counted, by a comparison that may err"
    return counter_result(question, counter, verdict, basis=basis, reason=reason, note=note)


def partial_result(question: Question, counter: ValueCounter, reason: Reason) -> Result:
    """The leaders of a count that stopped short, which proves nothing."""
    verdict = question.evaluate_exact(counter)[1]._replace(p_value=1.0)
    if verdict.rest is not None:
        table = tuple(replace(row, low=0.0, high=1.0) for row in verdict.table)
        verdict = verdict._replace(table=table, rest=1.0)
    return counter_result(question, counter, verdict, basis="iid", reason=reason)


def with_note(result: Result, note: str) -> Result:
    return replace(result, note="; ".join(filter(None, [result.note, note])))


def capacity_note(counter: ValueCounter) -> str:
    capacity = counter.question.capacity
    named = "the sketch's capacity" if capacity is None else f"capacity={capacity}"
    return (
        f"{named} is too small to decide: counts may be short by "
        f"{counter.max_error:,}, which hides the answer; raise the capacity"
    )


def unread_note(excluded: ExcludedCounts) -> str:
    records = "1 record" if excluded.n_unread == 1 else f"{excluded.n_unread:,} records"
    return f"{records} could not be read, and may change the answer: {excluded.why_unread}"


def undecoded_note(excluded: ExcludedCounts) -> str:
    n = excluded.n_undecoded
    messages = "1 message was" if n == 1 else f"{n:,} messages were"
    return f"{messages} skipped: {excluded.why_undecoded}" if n else ""
