"""A window's records, kept in panes, as stored data for the driver."""

from collections import Counter
from collections.abc import Generator, Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from streammode._basics.gaps import GAP_TYPES, Gaps
from streammode._basics.keys import PLAIN_TYPES, unhashable
from streammode._engine.source import Source
from streammode._questions import Question
from streammode._tallies.capped import Capped
from streammode._tallies.summary import Cut, Summary

BATCH = 1 << 14


class Pane:
    """The records between the ends of two windows: counted, or kept whole for `compare`."""

    def __init__(self, question: Question) -> None:
        self._keeps = question.compare is not None
        self.tally = Capped(question)
        self.waiting: list[Any] = []
        """Values not counted yet. Many at once cost far less."""
        self.mark: Any = None
        """Where in its source the pane's first record lies."""

    @property
    def n_records(self) -> int:
        gaps = self.tally.gaps
        return len(self.waiting) + self.tally.total + gaps.n_skipped + gaps.n_filtered

    def add(self, outcome: Any) -> None:
        if type(outcome) in GAP_TYPES:
            self.tally.gaps.note(outcome)
            return
        if not self._keeps and type(outcome) not in PLAIN_TYPES:
            try:
                hash(outcome)
            except TypeError:
                raise unhashable(outcome) from None
        self.waiting.append(outcome)
        if len(self.waiting) >= BATCH:
            self.settle()

    def settle(self) -> None:
        if self.waiting and not self._keeps:
            self.tally.merge(Counter(self.waiting))
            self.waiting.clear()

    def dump(self) -> dict[str, Any]:
        gaps = asdict(self.tally.gaps)
        return {"tally": self.tally.dump(), "gaps": gaps, "waiting": list(self.waiting)}

    def load(self, state: dict[str, Any]) -> None:
        self.tally.load(state["tally"])
        self.tally.gaps, self.waiting = Gaps(**state["gaps"]), list(state["waiting"])


class Sum(Source):
    """The sum of some panes' counts. Nothing is evicted from it, so a pane can be taken out."""

    small = True

    def __init__(self) -> None:
        self.panes: dict[int, Pane] = {}
        self.hits: dict[Any, int] = {}
        self.unplaced = Gaps()
        """Unreadable records that may belong to any window."""

    def cover(self, panes: Mapping[int, Pane]) -> None:
        for index in sorted(self.panes.keys() - panes.keys()):
            self.drop(index)
        hits = self.hits
        for index in sorted(panes.keys() - self.panes.keys()):
            pane = self.panes[index] = panes[index]
            pane.settle()
            for value, n in pane.tally.hits.items():
                hits[value] = hits.get(value, 0) + n

    def drop(self, index: int) -> None:
        """Take a pane out, as must be done before it changes."""
        pane, hits = self.panes.pop(index, None), self.hits
        if not self.panes:
            hits.clear()
        elif pane:
            for value, n in pane.tally.hits.items():
                if left := hits[value] - n:
                    hits[value] = left
                else:
                    del hits[value]

    def scan(self, cut: Cut, parts: Sequence[int] | None = None) -> Generator[Summary, None, None]:
        tallies = [pane.tally for pane in self.panes.values()]
        slack = sum(tally.slack for tally in tallies)
        missed = dict.fromkeys(self.hits, slack) if slack else {}
        for tally in tallies:
            for value in tally.hits if tally.slack else ():
                missed[value] -= tally.slack - tally.missed(value)
        gaps = gaps_of(self.panes.values())
        gaps.add(self.unplaced)
        total = sum(tally.total for tally in tallies)
        yield Summary(self.hits, 0, total, gaps, slack=slack, missed=missed)


def gaps_of(panes: Iterable[Pane]) -> Gaps:
    gaps = Gaps()
    for pane in panes:
        gaps.add(pane.tally.gaps)
    return gaps
