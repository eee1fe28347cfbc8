"""`summarize`, which counts stored data into a sketch, and the answers that such counts give."""

from collections import Counter
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

from streammode import Result
from streammode._common import require, warn
from streammode._engine import (
    HoldsCounts,
    TopKQuestion,
    answer_counts,
    count_all,
    exact_result,
    fill_sketch,
    notes_of,
    summary_of,
    summary_of_counter,
    with_note,
)

from .._options import SelectOptions, SummaryOptions, not_applicable, take, with_options
from .._selection import Selection
from .._sources.arrays import with_elements
from .._sources.base import finish, open_source
from .._support.arguments import EstimatorLike, question_of
from .registry import resolve_source

if TYPE_CHECKING:
    from streammode import FrequentItems


@with_options
def summarize(
    source: Any, capacity: int | None = None, **options: Unpack[SummaryOptions]
) -> "FrequentItems":
    """Count all of some stored data into a `FrequentItems`, which can be merged with others.

    Parameters
    ----------
    source
        Anything that `certify` reads.
    capacity
        Keep at most this many counters. Without it, every value is counted exactly.

    Examples
    --------
    >>> from streammode.adapters import certify
    >>> shards = [[{"path": "/"}] * 3, [{"path": "/pay"}] * 2 + [{"path": "/"}]]
    >>> items = sum(summarize(shard, 100, field="path") for shard in shards)
    >>> items.most_common(), certify(items).certified
    ([('/', 4), ('/pay', 2)], True)
    """
    from streammode import FrequentItems

    items, question = FrequentItems(capacity), TopKQuestion(capacity=capacity)
    keywords: dict[str, Any] = dict(options)
    source_class, data = resolve_source(source, keywords)
    selection = Selection(question, **take(SelectOptions, keywords))
    with closing(open_source(source_class, data, selection, **keywords)) as opened:
        counter = count_all(with_elements(opened, selection), question, selection.aggregation)
        # A result is made so that a missing field is reported, and the source's notes are kept.
        note = finish(replace(exact_result(question, counter), note=""), opened, selection).note
    if n_unread := counter.excluded.n_unread:
        why = counter.excluded.why_unread
        warn(f"{n_unread:,} of the records could not be read, which widens every bound: {why}")
    fill_sketch(items, counter.summary(), note)
    return items


def is_counts(source: Any) -> bool:
    return isinstance(source, Counter | HoldsCounts)


def certify_counts(counts: Any, estimator: EstimatorLike, options: dict[str, Any]) -> Result:
    """Answer a question about a sketch or a Counter. Nothing is read, so few options apply."""
    method = options.pop("method", "auto")
    require(method in ("auto", "exact"), "method", "auto or exact for counts", method)
    options.pop("seed", None)
    if given := [name for name, value in options.items() if value not in (None, False)]:
        raise not_applicable(given[0], "counts, whose records are gone")
    question = question_of(estimator)
    if isinstance(counts, Counter):
        return answer_counts(question, summary_of_counter(counts))
    if question.on == counts.on:  # the sketch has applied it
        question = replace(question, on=None)
    return with_note(answer_counts(question, summary_of(counts)), "; ".join(notes_of(counts)))
