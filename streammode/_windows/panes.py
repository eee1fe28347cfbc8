"""The counts of each pane, and their sum over a window, which the driver reads as a source."""

from collections import Counter
from collections.abc import Generator, Iterable, Mapping, Sequence
from typing import Any

from streammode._common.keys import PLAIN_TYPES, unhashable
from streammode._common.outcomes import EXCLUDED_TYPES, ExcludedCounts
from streammode._counters.misra_gries import MisraGriesCounter, add_counts
from streammode._counters.summary import Summary, Truncation
from streammode._engine.source import Source, count_outcomes
from streammode._questions import Question

MAX_WAITING = 1 << 14
_MIN_BULK = 32


class Pane:
    """The records between the ends of two windows: counted, or kept whole for `compare`."""

    def __init__(self, question: Question) -> None:
        self._keeps_values = question.compare is not None
        self.counter = MisraGriesCounter(question)
        self.waiting: list[Any] = []
        """Values that are not counted yet, since counting many at once costs far less."""
        self.late: dict[Any, float] | None = None
        """If the pane has changed while a sum holds it, the counts which that sum lacks."""

    @property
    def n_records(self) -> int:
        excluded = self.counter.excluded
        return len(self.waiting) + self.counter.n_events + excluded.n_skipped + excluded.n_filtered

    def add(self, outcome: Any) -> None:
        if type(outcome) in EXCLUDED_TYPES:
            self.counter.excluded.note(outcome)
            return
        if not self._keeps_values and type(outcome) not in PLAIN_TYPES:
            try:
                hash(outcome)
            except TypeError:
                raise unhashable(outcome) from None
        self.waiting.append(outcome)
        if len(self.waiting) >= MAX_WAITING:
            self.flush()

    def add_many(self, outcomes: Sequence[Any]) -> None:
        if self._keeps_values or len(outcomes) < _MIN_BULK:
            for outcome in outcomes:
                self.add(outcome)
        else:
            self.add_counts(count_outcomes(outcomes))

    def add_counts(self, counts: Mapping[Any, int]) -> None:
        self.flush()  # values stay in the order first seen, which breaks ties in a listing
        self._absorb(Truncation().summarise(counts))

    def flush(self) -> None:
        """Count the waiting values."""
        if self.waiting and not self._keeps_values:
            self._absorb(self.waiting_summary())
            self.waiting.clear()

    def waiting_summary(self) -> Summary:
        return Truncation().summarise(Counter(self.waiting))

    def dump(self) -> dict[str, Any]:
        excluded = self.counter.excluded.dump()
        state = {"tally": self.counter.dump(), "gaps": excluded, "waiting": list(self.waiting)}
        return state if self.late is None else state | {"late": list(self.late.items())}

    def load(self, state: dict[str, Any]) -> None:
        self.counter.load(state["tally"])
        self.counter.excluded = ExcludedCounts.load(state["gaps"])
        self.waiting = list(state["waiting"])
        self.late = dict(state["late"]) if "late" in state else None

    def _absorb(self, summary: Summary) -> None:
        self.counter.absorb(summary)
        if self.late is not None:
            add_counts(self.late, summary.counts)


class WindowAggregate(Source):
    """The sum of some panes' counts. Nothing is evicted from it, so a pane can be taken out."""

    small = True

    def __init__(self) -> None:
        self.panes: dict[int, Pane] = {}
        self.hits: dict[Any, float] = {}
        self.undated = ExcludedCounts()
        """Unreadable records, which have no time and so may belong to any window."""

    def cover(self, panes: Mapping[int, Pane]) -> None:
        """Become the sum of these panes."""
        for index in sorted(self.panes.keys() - panes.keys()):
            self.drop(index)
        for pane in self.panes.values():
            self._add_late(pane)
        for index in sorted(panes.keys() - self.panes.keys()):
            pane = self.panes[index] = panes[index]
            pane.flush()
            add_counts(self.hits, pane.counter.hits)

    def reopen(self, index: int) -> None:
        """Prepare for a pane's late records. Under a capacity they may evict what was summed."""
        pane = self.panes.get(index)
        if pane and pane.counter.question.capacity is not None:
            self.drop(index)
        elif pane and pane.late is None:
            pane.late = {}

    def drop(self, index: int) -> None:
        """Take a pane out."""
        if (pane := self.panes.pop(index, None)) is None:
            return
        self._add_late(pane)
        hits = self.hits
        if not self.panes:
            hits.clear()
            return
        for value, n in pane.counter.hits.items():
            if left := hits[value] - n:
                hits[value] = left
            else:
                del hits[value]

    def dump(self) -> list[Any]:
        """The sums. Their order breaks ties, so they are not made again from the panes."""
        return list(self.hits.items())

    def load(self, state: list[Any]) -> None:
        self.hits = dict(state)

    def scan(
        self, cut: Truncation, parts: Sequence[int] | None = None
    ) -> Generator[Summary, None, None]:
        counters = [pane.counter for pane in self.panes.values()]
        max_error = sum(counter.max_error for counter in counters)
        missed = dict.fromkeys(self.hits, max_error) if max_error else {}
        for counter in counters:
            for value in counter.hits if counter.max_error else ():
                missed[value] -= counter.max_error - counter.missed(value)
        excluded = count_excluded(self.panes.values())
        excluded.add(self.undated)
        n_events = sum(counter.n_events for counter in counters)
        yield Summary(self.hits, 0, n_events, excluded, max_error=max_error, missed=missed)

    def _add_late(self, pane: Pane) -> None:
        if pane.late is not None:
            pane.flush()
            add_counts(self.hits, pane.late)
            pane.late = None


def count_excluded(panes: Iterable[Pane]) -> ExcludedCounts:
    excluded = ExcludedCounts()
    for pane in panes:
        excluded.add(pane.counter.excluded)
    return excluded
