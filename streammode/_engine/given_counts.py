"""Answers a question from counts that were made beforehand: a sketch, or a `Counter`."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from streammode._common.errors import ParameterError
from streammode._common.keys import clean, make_key, unhashable
from streammode._common.outcomes import ExcludedCounts
from streammode._common.result import Result
from streammode._common.weights import as_weight
from streammode._counters.misra_gries import MisraGriesCounter
from streammode._counters.summary import Summary
from streammode._engine.results import exact_result, partial_result
from streammode._questions import Question


def summary_of_counter(counter: Mapping[Any, Any]) -> Summary:
    """Whole counts are numbers of events. If any is a float, each entry is one weighted event."""
    entries = [(clean(value), as_weight(n)) for value, n in counter.items()]
    if not all(isinstance(n, int) for _, n in entries):
        return Summary.of_weighted({None if e[0] is None else e: 1 for e in entries})
    counts = _added_up(entries)
    excluded = ExcludedCounts(counts.pop(None, 0))
    return Summary(counts, 0, sum(counts.values()), excluded)


def answer_counts(question: Question, summary: Summary) -> Result:
    """The result for counts of all the data. It is certified if their bounds decide it."""
    if question.on is not None:
        summary = _mapped(summary, make_key(question), "on")
    if question.compare is None:
        return exact_result(question, _counter(question, summary))
    if not question.transitive:
        raise ParameterError("transitive=False needs the records themselves, and not their counts")
    return _by_comparisons(question, summary)


def _by_comparisons(question: Question, summary: Summary) -> Result:
    """Each distinct value is compared once, and counts for the first member of its class."""
    from streammode._counters.pairwise.bins import BinCounter
    from streammode._counters.pairwise.oracle import OutOfCalls

    assert question.compare is not None
    bins = BinCounter(question, question.compare)

    def first_member(value: Any) -> Any:
        found = bins.oracle.run(bins.find_bin(value))
        assert found is not None  # no class is eliminated
        return found.member

    hashed = replace(question, support=None)
    result = partial_result(question, _counter(hashed, summary), "limit")
    with suppress(OutOfCalls):
        result = exact_result(question, _counter(hashed, _mapped(summary, first_member, "compare")))
    return replace(result, n_comparisons=bins.n_comparisons)


def _mapped(summary: Summary, function: Callable[[Any], Any], name: str) -> Summary:
    """The summary with each value replaced. Values that become None are skipped."""
    if summary.max_error:
        raise ParameterError(
            f"{name} cannot be applied to a sketch that has evicted values, since any number of "
            f"those may become one: drop {name}, or apply it before counting"
        )
    counts = _added_up([(function(value), n) for value, n in summary.counts.items()])
    lost = counts.pop(None, 0)
    if summary.total_weight is not None:
        return summary._replace(counts=counts, total_weight=sum(counts.values()))
    excluded = replace(summary.excluded, n_skipped=summary.excluded.n_skipped + lost)
    return summary._replace(counts=counts, n_events=summary.n_events - lost, excluded=excluded)


def _added_up(entries: list[tuple[Any, float]]) -> dict[Any, Any]:
    counts: dict[Any, float] = {}
    for value, n in entries:
        try:
            if n:
                counts[value] = counts.get(value, 0) + n
        except TypeError:
            raise unhashable(value) from None
    return counts


def _counter(question: Question, summary: Summary) -> MisraGriesCounter:
    counter = MisraGriesCounter(replace(question, capacity=None))  # the counts fit in memory
    counter.absorb(summary)
    return counter
