"""Builds the result of a weighted or grouped count, and joins the results of groups into one."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

from streammode._common.errors import DataError
from streammode._common.outcomes import ExcludedCounts
from streammode._common.result import Result
from streammode._counters import ValueCounter
from streammode._counters.grouped import GroupedCounter
from streammode._counters.misra_gries import MisraGriesCounter
from streammode._counters.summary import Summary
from streammode._engine.results import exact_result, with_note
from streammode._questions import Question
from streammode._questions.shares import HeavyHittersQuestion

_ROUNDING = 1e-13
"""More than the relative error of a sum of floats that were each rounded a few times."""

Finish = Callable[[Question, ValueCounter], Result]
Groups = Sequence[tuple[Any, Result]]


def large_groups_question(min_group: float, delta: float) -> HeavyHittersQuestion:
    """Its answer has every group with a share of `min_group`, and none below half of that."""
    return HeavyHittersQuestion(delta=delta, above=min_group, tolerance=0.5)


def grouped_result(
    question: Question, counter: GroupedCounter, finish: Finish = exact_result
) -> Result:
    """The result of a count. If that is not complete, `finish` must say so."""
    if not counter.aggregation.grouped:
        own = counter.groups.get(None) or MisraGriesCounter(question)
        result = _result_of(question, own, counter, counter.excluded, finish)
    else:
        sizes = {group: own.total for group, own in counter.groups.items() if own.total}
        overall, listed = choose_groups(question, counter, sizes, finish)
        unread = counter.excluded.only_unread()
        groups = []
        for group in listed:
            own = counter.groups[group]
            excluded = replace(unread, n_skipped=unread.n_skipped + own.excluded.n_skipped)
            groups.append((group, _result_of(question, own, counter, excluded, finish)))
        result = join_groups(overall, groups)
    if counter.aggregation.weighted and counter.excluded.n_unread:
        largest = _rounded(counter.max_weight)
        assumption = f"an unreadable record is assumed to weigh at most {largest:,}"
        return with_note(result, f"{assumption}, the largest weight that was read")
    return result


def choose_groups(
    question: Question, counter: GroupedCounter, sizes: Mapping[Any, Any], finish: Finish
) -> tuple[Result, list[Any]]:
    """A result that says whether the list of groups is complete, and that list, largest first."""
    min_group = counter.aggregation.min_group
    # A group may be None, which a counter's result could not tell from NULL.
    names = list(sizes)
    totals = MisraGriesCounter(question)
    weight = sum(sizes.values()) if counter.aggregation.weighted else None
    counts = dict(enumerate(sizes.values()))
    totals.absorb(Summary(counts, 0, counter.n_events, ExcludedCounts(), total_weight=weight))
    totals.question = large = large_groups_question(min_group or 0.5, question.delta)
    overall = _result_of(large, totals, counter, counter.excluded, finish)
    if min_group is None:
        if sizes and overall.reason == "unreadable":  # each group's own result accounts for those
            overall = replace(overall, certified=True, reason="certified", note="")
        return overall, sorted(names, key=sizes.__getitem__, reverse=True)
    return overall, [names[index] for index in overall.values]


def join_groups(overall: Result, groups: Groups) -> Result:
    """One result for all groups. `overall` has the totals, and says if the list is complete."""
    answers = tuple((group, result.value) for group, result in groups)
    doubted = [result for _, result in groups if not result.certified]
    first = doubted[0] if doubted and overall.certified else overall
    return replace(
        overall,
        value=answers if overall.n_events and overall.reason != "empty" else None,
        values=answers,
        groups=tuple(groups),
        certified=first.certified,
        reason=first.reason,
        basis="sampled" if any(r.basis == "sampled" for _, r in groups) else overall.basis,
        p_value=_joint_p_value(overall, groups) if first.certified else 1.0,
        note=first.note,
        n_comparisons=sum(result.n_comparisons for _, result in groups),
        tied=(),
        leaders=(),
        table=(),
        rest=None,
    )


def _joint_p_value(overall: Result, groups: Groups) -> float:
    """Each group had a fixed part of delta, so the whole needs what the weakest would."""
    scaled = (result.p_value * overall.delta / result.delta for _, result in groups)
    return min(1.0, max([overall.p_value, *scaled]))


def _result_of(
    question: Question,
    own: MisraGriesCounter,
    whole: GroupedCounter,
    excluded: ExcludedCounts,
    finish: Finish,
) -> Result:
    """The result of one group's counter, which is left as it is."""
    own = copy(own)
    if type(own.total) is not int:
        own = _in_floats(own)
        if isinstance(question, HeavyHittersQuestion):  # rounding must not drop a value
            question = replace(question, above=question.above * (1 - _ROUNDING))
    own.excluded = excluded
    if whole.aggregation.weighted:
        own.max_weight = _rounded(whole.max_weight)
    return finish(question, own)


def with_floats(counter: MisraGriesCounter) -> MisraGriesCounter:
    """The counter itself if its sums are whole numbers, or else a copy with each one rounded."""
    if type(counter.total) is int:
        return counter
    rounded = _in_floats(counter)
    rounded.max_weight = _rounded(counter.max_weight)
    return rounded


def _in_floats(exact: MisraGriesCounter) -> MisraGriesCounter:
    """Round each exact sum once."""
    summary, rounded = exact.summary(), MisraGriesCounter(exact.question)
    rounded.absorb(
        summary._replace(
            counts=_mapped(_as_float, summary.counts),
            missed=_mapped(_as_float, summary.missed),
            max_error=_as_float(summary.max_error),
            total_weight=_as_float(exact.total),
        )
    )
    rounded.max_omitted_count = _as_float(exact.max_omitted_count)
    return rounded


def _mapped(function: Callable[[Any], float], sums: Mapping[Any, Any]) -> dict[Any, float]:
    return dict(zip(sums, map(function, sums.values()), strict=True))


def _rounded(weight: Any) -> float:
    return weight if type(weight) is int else _as_float(weight)


def _as_float(weight: Any) -> float:
    try:
        return float(weight)
    except OverflowError:
        raise DataError("the weights add up to more than a float can hold: scale them") from None
