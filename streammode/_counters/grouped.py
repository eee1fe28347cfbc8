"""Adds up the weights of values within each group. Counting is the case where each weighs 1."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import islice
from typing import Any

from streammode._common.aggregation import Aggregation, WeightSum
from streammode._common.errors import DataError
from streammode._common.outcomes import ExcludedCounts
from streammode._common.params import QuestionParams
from streammode._counters.misra_gries import MisraGriesCounter
from streammode._counters.summary import Summary, text_length

MAX_GROUPS = 1_000_000
MIN_CAPPED_GROUPS = 10_000
"""Under a capacity there may be this many groups, or as many as the capacity if that is more."""


class TooManyGroups(DataError):
    """The groups do not fit in memory."""


class GroupedCounter:
    """One counter for each group, fed with outcomes of the form (group, value, weight).

    Sums are exact, as ints or Fractions, so they do not depend on the order of the additions.
    """

    def __init__(self, question: QuestionParams, aggregation: Aggregation) -> None:
        self.question, self.aggregation = question, aggregation
        self.groups: dict[Any, MisraGriesCounter] = {}
        self.excluded = ExcludedCounts()
        """All records without a value. A group's counter has those that are known to be its own."""
        self.n_events = 0
        self.max_weight: Any = 0
        self.n_pairs = self.n_characters = 0
        """How many (group, value) pairs were ever added, and the length of their values."""

    def absorb(self, summary: Summary) -> None:
        """Add a source's summary, whose counts say how many records had each outcome."""
        self.excluded.add(summary.excluded)
        for group, own in split_by_group(
            summary.counts, weighted=self.aggregation.weighted
        ).items():
            self.excluded.add(own.excluded)
            self.add_to_group(group, own)

    def add_to_group(self, group: Any, summary: Summary) -> None:
        counter = self.groups.get(group) or self._new_group(group)
        n_held = len(counter.hits)
        counter.absorb(summary)
        self.n_events += summary.n_events
        self.max_weight = max(self.max_weight, summary.max_weight)
        if self.question.capacity is None and (n_new := len(counter.hits) - n_held):
            self.n_pairs += n_new
            self.n_characters += text_length(islice(reversed(counter.hits), n_new))

    def merge(self, other: "GroupedCounter") -> None:
        self.excluded.add(other.excluded)
        for group, counter in other.groups.items():
            self.add_to_group(group, counter.summary())

    def subtract(self, other: "GroupedCounter") -> None:
        """Undo `merge`. Neither counter may have evicted a value, and `max_weight` stays."""
        self.excluded.add(other.excluded, -1)
        self.n_events -= other.n_events
        for group, theirs in other.groups.items():
            ours, excluded = self.groups[group], ExcludedCounts()
            excluded.add(theirs.excluded, -1)
            counts = {value: -n for value, n in theirs.hits.items()}
            weight = None if theirs.max_weight is None else -theirs.total
            ours.absorb(Summary(counts, 0, -theirs.n_events, excluded, total_weight=weight))
            for value in counts:
                if not ours.hits[value]:
                    del ours.hits[value]
            if not ours.n_events and not ours.excluded.n_skipped:
                del self.groups[group]

    def _new_group(self, group: Any) -> MisraGriesCounter:
        check_n_groups(len(self.groups) + 1, self.question.capacity)
        self.n_characters += text_length([group])
        self.groups[group] = counter = MisraGriesCounter(self.question)
        return counter


def check_n_groups(n_groups: int, capacity: int | None) -> None:
    limit = MAX_GROUPS if capacity is None else min(max(capacity, MIN_CAPPED_GROUPS), MAX_GROUPS)
    if n_groups > limit:
        under = "" if limit == MAX_GROUPS else f" under capacity={capacity}"
        raise TooManyGroups(
            f"there are more than {limit:,} groups, which is the limit{under}: group by a field "
            "that repeats more, filter the records, or for stored data give min_group "
            "(--min-group)"
        )


def split_by_group(outcomes: Mapping[Any, Any], *, weighted: bool) -> dict[Any, Summary]:
    """Each group's own summary, from how many records had each (group, value, weight)."""
    parts: dict[Any, _Part] = {}
    for (group, value, weight), n in outcomes.items():
        part = parts.get(group) or parts.setdefault(group, _Part())
        if value is None:
            part.n_skipped += n
            continue
        part.n_events += n
        if type(weight) is int:
            amount, largest = n * weight, weight
        elif type(weight) is WeightSum:
            amount, n_summed, largest = weight
            if n != n_summed:  # equal sums from several parts
                amount *= n // n_summed
        else:
            amount, largest = n * Fraction(weight), weight
        if amount:
            sums = part.sums
            sums[value] = sums[value] + amount if value in sums else amount
            if largest > part.max_weight:
                part.max_weight = largest
    return {group: part.summary(weighted) for group, part in parts.items()}


def exact_sum(amounts: Iterable[Any]) -> Any:
    """As `sum`, but quick for Fractions, most of which share a few denominators."""
    whole, numerators = 0, defaultdict[int, int](int)
    for amount in amounts:
        if type(amount) is int:
            whole += amount
        else:
            numerators[amount.denominator] += amount.numerator
    return sum((Fraction(n, denominator) for denominator, n in numerators.items()), whole)


class _Part:
    """What one summary holds of one group."""

    __slots__ = ("max_weight", "n_events", "n_skipped", "sums")

    def __init__(self) -> None:
        self.sums: dict[Any, Any] = {}
        self.n_events = self.n_skipped = self.max_weight = 0

    def summary(self, weighted: bool) -> Summary:
        total = exact_sum(self.sums.values()) if weighted else None
        excluded = ExcludedCounts(self.n_skipped)
        return Summary(
            self.sums, 0, self.n_events, excluded, total_weight=total, max_weight=self.max_weight
        )
