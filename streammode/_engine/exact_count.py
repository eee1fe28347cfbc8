"""An exact count of stored data, in bounded memory."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from heapq import nlargest
from itertools import chain, islice
from typing import Any

from streammode._common.errors import DataError
from streammode._common.keys import Key
from streammode._common.result import Result
from streammode._counters import ValueCounter
from streammode._counters.misra_gries import MisraGriesCounter
from streammode._counters.summary import Summary, Truncation, text_length
from streammode._engine.progress import report, tick
from streammode._engine.results import exact_result, partial_result
from streammode._engine.source import Source
from streammode._questions import Question

MAX_DISTINCT = 5_000_000
MAX_TEXT = 500_000_000
"""Characters in all distinct values together."""
_SUMMARY_SIZE = 1000
_MAX_TIED = 1_000_000


class TooManyValues(DataError):
    """The distinct values do not fit in memory at once."""

    def __init__(self) -> None:
        super().__init__(
            f"what can be read only once is counted in at most {MAX_DISTINCT:,} distinct values, "
            f"of {MAX_TEXT:,} characters in all: save it to a file, choose a field that repeats, "
            "or set a capacity"
        )


class SizeLimitedCounter(MisraGriesCounter):
    """A counter that raises rather than outgrow the limits on memory."""

    _text = 0

    def _add_hits(self, counts: Mapping[Any, Any]) -> None:
        n_held = len(self.hits)
        super()._add_hits(counts)
        if self.question.capacity is None:
            new = islice(reversed(self.hits), len(self.hits) - n_held)
            self._text += text_length(new)
            check_size(len(self.hits), self._text)


def check_size(n_values: int, n_characters: int) -> None:
    if n_values > MAX_DISTINCT or n_characters > MAX_TEXT:
        raise TooManyValues


def usual_cut(question: Question) -> Truncation:
    return Truncation(largest=_SUMMARY_SIZE + 4 * question.depth)


def count(
    source: Source,
    question: Question,
    read: Sequence[Summary] = (),
    unread: Sequence[int] | None = None,
) -> Result:
    """Count a source, of which draws may have `read` all parts but the `unread`."""
    try:
        return _count_once(source, question, read, unread)
    except TooManyValues:
        if not source.repeatable:
            raise
    return _count_in_shards(source, question)


def respelled(counter: ValueCounter, spelling: Key) -> MisraGriesCounter:
    if counter.max_error:
        raise DataError(
            "the data spells some values both as JSON and as text, which a capacity cannot join "
            "afterwards: save it to a file, or raise the capacity"
        )
    joined = MisraGriesCounter(counter.question)
    counts: dict[Any, float] = defaultdict(int)
    for value, n in counter.counts():
        counts[spelling(value)] += n
    joined.absorb(counter.summary()._replace(counts=counts))
    return joined


def _count_once(
    source: Source, question: Question, read: Sequence[Summary], unread: Sequence[int] | None
) -> Result:
    cut = usual_cut(question) if source.repeatable and question.capacity is None else Truncation()
    if cut == Truncation() and any(summary.rest for summary in read):
        read, unread = (), None
    counter: MisraGriesCounter = SizeLimitedCounter(question)
    report(partial(partial_result, question, counter, "running"), "counting")
    cut_short = []
    with closing(source.scan(cut, unread)) as fresh:
        for summary in chain(read, fresh):
            counter.absorb(summary)
            if summary.rest:
                cut_short.append(summary)
            tick()
    if spelling := source.take_respelling():
        if cut_short:
            return _count_once(source, question, (), None)
        counter = respelled(counter, spelling)
    if not cut_short:
        return exact_result(question, counter)
    wanted, bar = _contenders(question, counter, cut_short)
    lacking = [s for s in cut_short if wanted is None or not wanted <= s.counts.keys()]
    counts = _complete(source, question, counter.hits, lacking, wanted)
    return _result(question, counts, counter, bar)


def _contenders(
    question: Question, counter: MisraGriesCounter, cut_short: Sequence[Summary]
) -> tuple[frozenset[Any] | None, float]:
    """The values that may reach a count that the answer needs, and that count. None for all."""
    hidden = sum(summary.rest for summary in cut_short)
    least = hidden + question.needs_all_ties
    clear = [n for _, n in counter.hits.most_common(question.n_leaders) if n >= least]
    bar = min([question.least_count(clear, counter.total) - counter.unread_weight, *clear])
    if bar < least:
        return None, 0
    shown: Counter[Any] = Counter()
    for summary in cut_short:
        shown.update(dict.fromkeys(summary.counts, summary.rest))
    return frozenset(v for v, n in counter.hits.items() if n + hidden - shown[v] >= bar), bar


def _complete(
    source: Source,
    question: Question,
    hits: Counter[Any],
    lacking: Sequence[Summary],
    wanted: frozenset[Any] | None,
) -> Mapping[Any, int]:
    """The whole counts of the wanted values, reading again only what lacks one."""
    known = Counter({v: n for v, n in hits.items() if wanted is None or v in wanted})
    if not lacking:
        return known
    counter, parts = SizeLimitedCounter(question), None
    if all(summary.parts for summary in lacking):
        parts = sorted(part for summary in lacking for part in summary.parts)
        for summary in lacking:
            known.subtract(summary.counts)
        counter.merge(+known)
    for summary in _scan(source, Truncation(only=wanted), parts):
        counter.merge({v: n for v, n in summary.counts.items() if wanted is None or v in wanted})
    return counter.hits


def _count_in_shards(source: Source, question: Question) -> Result:
    """Each pass counts the values of some hashes, and only its leaders are kept."""
    shards, leaders = [(1, 2), (0, 2)], Counter[Any]()
    while shards:
        residue, modulus = shards.pop()
        counter = SizeLimitedCounter(question)
        try:
            for summary in _scan(source, Truncation(), None):
                own = {v: n for v, n in summary.counts.items() if hash((v,)) % modulus == residue}
                counter.absorb(summary._replace(counts=own))
        except TooManyValues:
            shards += [(residue + modulus, 2 * modulus), (residue, 2 * modulus)]
            continue
        if source.take_respelling():
            return _count_in_shards(source, question)
        leaders = leading(chain(leaders.items(), counter.hits.items()), question)
    result = _result(question, leaders, counter, 0)
    if len(result.tied) >= _MAX_TIED - question.n_leaders:
        return replace(result, note="more values may be tied than are listed")
    return result


def leading(counts: Iterable[tuple[Any, Any]], question: Question) -> Counter[Any]:
    """The largest counts, with as many as can be held of those that tie with the last."""
    pairs = list(counts)
    bar = min(nlargest(question.n_leaders, (n for _, n in pairs)), default=0)
    above = {value: n for value, n in pairs if n > bar}
    return Counter(above | dict(islice(((v, n) for v, n in pairs if n == bar), _MAX_TIED)))


def _scan(source: Source, cut: Truncation, parts: Sequence[int] | None) -> Iterable[Summary]:
    with closing(source.scan(cut, parts)) as summaries:
        for summary in summaries:
            tick()
            yield summary


def _result(
    question: Question, counts: Mapping[Any, int], counter: MisraGriesCounter, bar: float
) -> Result:
    """The result from the whole counts of all values from `bar` up, and the counter's totals."""
    leaders = MisraGriesCounter(question)
    kept = {value: n for value, n in counts.items() if n >= bar}
    leaders.absorb(counter.summary()._replace(counts=kept))
    leaders.max_omitted_count = max(bar - question.needs_all_ties, 0)
    return exact_result(question, leaders)
