"""An exact count of stored data by groups or with weights, in bounded memory."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import chain, islice
from typing import Any

from streammode._common.aggregation import Aggregation
from streammode._common.result import Result
from streammode._counters.grouped import GroupedCounter, TooManyGroups, split_by_group
from streammode._counters.summary import Summary, Truncation
from streammode._engine.exact_count import TooManyValues, check_size, leading, respelled
from streammode._engine.group_results import grouped_result, join_groups, large_groups_question
from streammode._engine.progress import report, tick, uninterrupted
from streammode._engine.results import partial_result
from streammode._engine.source import Source, count_outcomes
from streammode._questions import Question

_Scan = Callable[[], Iterable[Summary]]
_BATCH = 256


def count_groups(
    source: Source,
    question: Question,
    aggregation: Aggregation,
    read: Sequence[Summary] = (),
    unread: Sequence[int] | None = None,
) -> Result:
    """Count a source, of which draws may have `read` all parts but the `unread`."""

    def scan() -> Iterator[Summary]:
        yield from read
        with closing(source.scan(Truncation(), unread)) as summaries:
            yield from summaries

    try:
        counter = _count(scan, question, aggregation, source.repeatable)
        if source.repeatable and source.take_respelling():
            return count_groups(source, question, aggregation)
        return grouped_result(question, _respelled(counter, source))
    except TooManyGroups:
        if aggregation.min_group is None or not source.repeatable:
            raise
    result = _count_large_groups(scan, question, aggregation, aggregation.min_group)
    return count_groups(source, question, aggregation) if source.take_respelling() else result


def count_groups_up_to(
    source: Source, question: Question, aggregation: Aggregation, limit: int
) -> Result:
    """Count the first records. If there are more, the result is not certified."""
    outcomes = source.outcomes()
    allowed = islice(outcomes, limit)
    batches = iter(lambda: list(islice(allowed, _BATCH)), [])
    summaries = (Truncation().summarise(count_outcomes(batch)) for batch in batches)
    counter = _count_once(summaries, question, aggregation)
    if list(islice(outcomes, 1)):
        return grouped_result(question, counter, partial(partial_result, reason="limit"))
    return grouped_result(question, _respelled(counter, source))


def _respelled(counter: GroupedCounter, source: Source) -> GroupedCounter:
    """Join the groups and the values that the source has found to be spelled in two ways."""
    if (spelling := source.take_respelling()) is None:
        return counter
    joined = GroupedCounter(counter.question, counter.aggregation)
    joined.excluded = counter.excluded
    for group, own in counter.groups.items():
        renamed = respelled(own, lambda value: spelling((group, value, 1))[1])  # noqa: B023
        joined.add_to_group(spelling((group, None, 0))[0], renamed.summary())
    return joined


def _count(
    scan: _Scan, question: Question, aggregation: Aggregation, repeatable: bool
) -> GroupedCounter:
    try:
        return _count_once(scan(), question, aggregation)
    except TooManyValues:
        if not repeatable:
            raise
    return _count_in_shards(scan, question, aggregation)


def _count_once(
    summaries: Iterable[Summary], question: Question, aggregation: Aggregation
) -> GroupedCounter:
    counter = GroupedCounter(question, aggregation)
    report(
        partial(grouped_result, question, counter, partial(partial_result, reason="running")),
        "counting",
    )
    for summary in summaries:
        with uninterrupted():
            counter.absorb(summary)
        check_size(counter.n_pairs, counter.n_characters)
        tick()
    return counter


def _count_in_shards(scan: _Scan, question: Question, aggregation: Aggregation) -> GroupedCounter:
    """Each pass adds up the pairs of some hashes, and only each group's leaders are kept."""
    shards = [(1, 2), (0, 2)]
    leaders: dict[Any, Counter[Any]] = {}
    while shards:
        residue, modulus = shards.pop()
        try:
            counter = _count_shard(scan, GroupedCounter(question, aggregation), residue, modulus)
        except TooManyValues:
            shards += [(residue + modulus, 2 * modulus), (residue, 2 * modulus)]
            continue
        for group, own in counter.groups.items():
            earlier = leaders.get(group, Counter()).items()
            own.hits = leaders[group] = leading(chain(earlier, own.hits.items()), question)
    return counter


def _count_shard(
    scan: _Scan, counter: GroupedCounter, residue: int, modulus: int
) -> GroupedCounter:
    """Every record counts in its group's totals, but only the shard's values are held."""
    weighted = counter.aggregation.weighted
    for summary in scan():
        counter.excluded.add(summary.excluded)
        for group, own in split_by_group(summary.counts, weighted=weighted).items():
            sums = {v: n for v, n in own.counts.items() if hash((group, v)) % modulus == residue}
            counter.excluded.add(own.excluded)
            counter.add_to_group(group, own._replace(counts=sums))
        check_size(counter.n_pairs, counter.n_characters)
        tick()
    return counter


def _count_large_groups(
    scan: _Scan, question: Question, aggregation: Aggregation, min_group: float
) -> Result:
    """With too many groups to hold, one count finds the large ones and a second answers them."""
    large = large_groups_question(min_group, question.delta)
    # In a tuple, a group that is None is not taken for a record without a value.
    sizes = partial(_mapped, scan, lambda g, v, w: (None, None if v is None else (g,), w))
    totals = _count(sizes, large, Aggregation(weighted=aggregation.weighted), repeatable=True)
    overall = grouped_result(large, totals)
    wanted = {group for (group,) in overall.values}
    within = partial(_mapped, scan, lambda g, v, w: (g, v, w) if g in wanted else None)
    counter = _count(within, question, aggregation._replace(min_group=None), repeatable=True)
    counter.max_weight = totals.max_weight
    return join_groups(overall, grouped_result(question, counter).groups)


def _mapped(scan: _Scan, change: Callable[[Any, Any, Any], Any]) -> Iterator[Summary]:
    """The summaries with each outcome changed, or dropped where `change` gives None."""
    for summary in scan():
        counts: dict[Any, Any] = {}
        for outcome, n in summary.counts.items():
            if (changed := change(*outcome)) is not None:
                counts[changed] = counts.get(changed, 0) + n
        yield summary._replace(counts=counts)
