"""A result in plain words, and values as text that a terminal cannot act on."""

import json
import re
from typing import Any

from streammode import Result
from streammode._basics.result import jsonable
from streammode._basics.terms import Question

_UNSAFE = re.compile("[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_UNDECIDED = {
    "limit": "the limit was reached",
    "timeout": "time ran out",
    "interrupted": "interrupted",
    "exhausted": "the input ended",
}
_BAR = 24


def safe(text: str) -> str:
    """The text on one line, with control characters spelled out."""
    return _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def show(value: Any) -> str:
    value = jsonable(value)
    return safe(value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))


def answers(result: Result) -> list[str]:
    """The answer, a value each; in a tie, every tied value too."""
    tied = set(result.tied)
    return [show(value) for value in (*(v for v in result.values if v not in tied), *result.tied)]


def cost(result: Result, noun: str) -> str:
    text = f"{result.n_events:,} {noun if result.n_events != 1 else noun[:-1]}"
    if result.n_blocks:
        text += f" in {result.n_blocks:,} block{'s' * (result.n_blocks != 1)}"
    if result.n_skipped:
        text += f" ({result.n_skipped:,} more had no value)"
    return text


def verdict(result: Result, question: Question, noun: str) -> str:
    read = cost(result, noun)
    chance = f"the chance of a wrong answer is at most {result.delta:g}"
    if result.certified:
        text = {
            "exact": f"Certified by an exact count of all {read}.",
            "sampled": f"Certified from a random sample of {read}: {chance}, "
            "in any order of the data.",
            "iid": f"Certified after {read}, read in order: {chance}, "
            "but only if they are independent and alike.",
        }[result.basis]
        if "" in result.values:
            text += " The blank line stands for the empty value."
        if question.tolerance:
            text += f" It is at least {1 - question.tolerance:g} times as frequent as any other."
        if question.within > 1:
            text += f" The answer is one of the {question.within} most frequent."
    elif result.reason == "tie":
        text = (
            f"An exact tie between {len(result.tied):,} values, by a count of all {read}. "
            "With --tolerance, any of them would do."
        )
    elif result.reason == "empty":
        text = f"Not certified: there is nothing to count, {read}."
    else:
        why = _UNDECIDED.get(result.reason)
        text = f"Not certified after {read}" + (f": {why}." if why else ".")
    return text + (f" {result.note[0].upper()}{result.note[1:]}." if result.note else "")


def chart(result: Result, columns: int) -> list[str]:
    leaders = result.leaders[: max(5, len(result.values))]
    names = [show(value).replace("\t", " ") or '""' for value, _ in leaders]
    width = min(max(map(len, names), default=0), max(columns - _BAR - 14, 8))
    return [
        f"  {name[:width]:<{width}}  {'█' * max(1, round(_BAR * n / leaders[0][1])):<{_BAR}} "
        f"{n / result.n_events:6.1%}"
        for name, (_, n) in zip(names, leaders, strict=True)
    ]
