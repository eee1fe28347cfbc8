"""Turns counts into a Result."""

from collections.abc import Sequence
from typing import Any

from streammode._basics.result import Result
from streammode._questions import Question
from streammode._tallies import Tally


def n_leaders(question: Question) -> int:
    return max(10, question.depth + 1)


def make_result(
    question: Question, leaders: Sequence[tuple[Any, int]], values: Sequence[Any], **fields: Any
) -> Result:
    return Result(
        value=question.answer(values) if values else None,
        values=tuple(values),
        leaders=tuple(leaders),
        delta=question.delta,
        certified=fields["reason"] == "certified",
        **fields,
    )


def tally_result(tally: Tally, **fields: Any) -> Result:
    question = tally.question
    leaders = [(entry.value, entry.n) for entry in tally.leaders(n_leaders(question))]
    # Equal counts of random draws, or equal lower bounds, are no tie in the data.
    if fields["reason"] != "certified" and fields["basis"] != "sampled" and not tally.slack:
        fields["tied"] = _tied(tally, leaders)
    values = [value for value, _ in leaders[: question.size]]
    return make_result(
        question, leaders, values, n_events=tally.total, n_comparisons=tally.n_comparisons, **fields
    )


def exact_result(tally: Tally, n_skipped: int) -> Result:
    """The verdict on a tally that has seen all of the data."""
    question = tally.question
    lead, rival = tally.standing()
    note, p_value = "", 1.0
    if not tally.total:
        reason, note = "empty", "no event had a value: check the field" if n_skipped else ""
    elif rival - lead < question.tolerance * rival or not rival:
        reason, p_value = "certified", question.noise_delta
        if tally.slack:
            note = f"under the capacity, the counts shown may be short by up to {tally.slack:,}"
    elif tally.slack:
        reason, note = "capacity", capacity_note(tally)
    else:
        reason = "tie"
    return tally_result(
        tally, basis="exact", reason=reason, p_value=p_value, n_skipped=n_skipped, note=note
    )


def capacity_note(tally: Tally) -> str:
    return (
        f"capacity={tally.question.capacity} is too small to decide: counts may be short by "
        f"{tally.slack:,}, which hides the lead; raise the capacity"
    )


def _tied(tally: Tally, leaders: Sequence[tuple[Any, int]]) -> tuple[Any, ...]:
    size, depth = tally.question.size, tally.question.depth
    if len(leaders) <= depth or leaders[size - 1][1] != leaders[depth][1]:
        return ()
    level = leaders[depth][1]
    pool = tally.counts() if leaders[-1][1] == level else leaders
    return tuple(value for value, count in pool if count == level)
