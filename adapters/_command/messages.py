"""A result as plain lines for a pipe, and in plain words."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from streammode import Result, _engine
from streammode._common import as_cell, label, show, unproved_order
from streammode._engine import Question, TopKQuestion

from .._io.traffic import in_bytes

_UNDECIDED = {
    "limit": "the limit was reached",
    "timeout": "time ran out",
    "interrupted": "interrupted",
    "exhausted": "the input ended",
}


class Wording(NamedTuple):
    """The words for one source and selection."""

    record: str = "line"
    block: str = ""
    """What a block is called. If empty, blocks are not mentioned."""
    skipped: str = "had no value"


def answers(result: Result, *, several: bool) -> list[str]:
    """The answer, a value each; in a tie, every tied value too."""
    tied = set(result.tied)
    values = *(value for value in result.values if value not in tied), *result.tied
    return [_cells(value) if several else show(value) for value in values]


def rows(result: Result, *, several: bool) -> list[str]:
    return [
        "\t".join([*map(_number, (row.share, row.low, row.high)), _number(row.count), ""])
        + _cells(row.value if several else (row.value,))
        for row in result.table
    ]


def group_lines(result: Result, *, several: bool, several_by: bool) -> Iterator[str]:
    """The usual lines of each certified group, led by the group and a tab."""
    for group, own in result.groups:
        if own.certified:
            lead = _cells(group if several_by else (group,))
            for line in (answers if own.rest is None else rows)(own, several=several):
                yield f"{lead}\t{line}"


def leader(result: Result) -> str:
    """The leading value, for a line of progress."""
    if result.groups:
        group, own = result.groups[0]
        return f"{leader(own)} in {label(group)}" if own.values else ""
    return label(result.values[0]) if result.values else ""


def cost(result: Result, wording: Wording) -> str:
    text = _count_of(result.n_events, wording.record)
    if result.n_filtered and result.basis == "exact":
        text += " that passed the filter"
    if result.n_blocks and wording.block:
        text += f" in {_count_of(result.n_blocks, wording.block)}"
    if result.total_weight is not None:
        weight = result.total_weight
        text += f", with a total weight of {weight:{',' if isinstance(weight, int) else ',.10g'}}"
    others = []
    if n_lacking := result.n_skipped - result.n_unreadable:
        weight_too = "" if result.total_weight is None else " or had no weight"
        others.append(f"{n_lacking:,} more {wording.skipped}{weight_too}")
    if result.n_unreadable:
        others.append(f"{result.n_unreadable:,} more could not be read")
    if result.n_filtered:
        others.append(f"the filter removed {result.n_filtered:,}")
    return f"{text} ({'; '.join(others)})" if others else text


def verdict(result: Result, question: Question, wording: Wording) -> str:
    read = cost(result, wording)
    risk = f"the probability of a wrong answer is at most {result.delta:g}"
    if result.certified:
        scope = f" for {_count_of(len(result.groups), 'group')}" if result.groups else ""
        text = {
            "exact": f"Certified{scope} by an exact count of all {read}.",
            "sampled": f"Certified{scope} from a random sample of {read}: {risk}, "
            "in any order of the data.",
            "iid": f"Certified after {read}, read in order: {risk}, "
            "but only if they are i.i.d. (independent, and from one distribution).",
        }[result.basis] + _meaning(result, question)
    elif result.groups and result.basis != "iid" and result.reason != "interrupted":
        n_open = sum(not own.certified for _, own in result.groups)
        groups = f"{n_open:,} of {_count_of(len(result.groups), 'group')}"
        text = f"Not certified for {groups if n_open else 'the list of groups'}, after {read}."
    elif result.reason == "tie":
        text = (
            f"An exact tie between {len(result.tied):,} values, by a count of all {read}. "
            "With --tolerance, any of them would do."
        )
    elif result.reason == "empty" and result.n_filtered and not result.n_skipped and result.note:
        text = f"Not certified after {_count_of(result.n_filtered, wording.record)}."
    elif result.reason == "empty":
        text = f"Not certified: there is nothing to count, {read}."
    else:
        why = _UNDECIDED.get(result.reason)
        text = f"Not certified after {read}" + (f": {why}." if why else ".")
    if order := unproved_order(result):
        text += f" {order}"
    if result.n_listed_bytes and result.window is None:  # windows share one read
        share = 100 * result.n_bytes / result.n_listed_bytes
        text += (
            f" Read {in_bytes(result.n_bytes)} of the {in_bytes(result.n_listed_bytes)} listed "
            f"({share:.{0 if share >= 10 else 1 if share >= 0.1 else 3}f}%)."
        )
    return text + (f" {result.note[0].upper()}{result.note[1:]}." if result.note else "")


def _meaning(result: Result, question: Question) -> str:
    if not isinstance(question, TopKQuestion):  # asked first, since the others load on first use
        if not isinstance(question, _engine.HeavyHittersQuestion):
            return ""
        other, scope = "other " if result.values else "", " of its group" if result.groups else ""
        return f" No {other}value reaches {100 * question.above:g}%{scope}."
    text = " The blank line stands for the empty value." if "" in result.values else ""
    if question.tolerance:
        text += f" It is at least {1 - question.tolerance:g} times as frequent as any other."
    if question.within > 1:
        text += f" The answer is one of the {question.within} most frequent."
    return text


def _count_of(n: int, noun: str) -> str:
    return f"1 {noun}" if n == 1 else f"{n:,} {noun}s"


def _cells(parts: tuple[Any, ...]) -> str:
    return "\t".join(map(as_cell, parts))


def _number(share: float) -> str:
    """All the digits, and no exponent, which `sort -n` would misread."""
    return f"{Decimal(repr(share)):f}"
