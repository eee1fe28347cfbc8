"""Counts every value of a source, for a sketch that will answer questions later."""

from contextlib import closing

from streammode._common.aggregation import Aggregation
from streammode._common.errors import DataError
from streammode._counters.grouped import split_by_group
from streammode._counters.misra_gries import MisraGriesCounter
from streammode._counters.summary import Summary, Truncation
from streammode._engine.exact_count import SizeLimitedCounter, TooManyValues, respelled
from streammode._engine.group_results import with_floats
from streammode._engine.progress import tick
from streammode._engine.source import Source
from streammode._questions import Question


def count_all(
    source: Source, question: Question, aggregation: Aggregation | None
) -> MisraGriesCounter:
    """The counts within the question's capacity. An `aggregation` may have weights, not groups."""
    counter = SizeLimitedCounter(question)
    try:
        with closing(source.scan(Truncation())) as summaries:
            for summary in summaries:
                counter.absorb(_weighted(summary) if aggregation else summary)
                tick()
    except TooManyValues:
        raise DataError("there are too many distinct values to keep: give a capacity") from None
    if (spelling := source.take_respelling()) is None:
        return with_floats(counter)
    if source.repeatable:  # it gives one spelling from now on
        return count_all(source, question, aggregation)
    if aggregation:
        return with_floats(respelled(counter, lambda value: spelling((None, value, 1))[1]))
    return respelled(counter, spelling)


def _weighted(summary: Summary) -> Summary:
    """Turn counts of (group, value, weight) outcomes into each value's weight."""
    sums = split_by_group(summary.counts, weighted=True).get(None)
    if sums is None:
        return summary._replace(total_weight=0)
    sums.excluded.add(summary.excluded)
    return sums
