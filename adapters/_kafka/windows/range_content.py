"""Reads one range of offsets, and sorts its outcomes into panes by their messages' timestamps."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

from streammode._engine import count_outcomes

from ..._selection import Period
from ..client import timestamps
from ..decoding import MessageDecoder, is_usable
from ..offsets import Offsets
from ..ranges import Range


@dataclass
class RangeContent:
    """What a range holds for the current window and later ones."""

    sizes: dict[int, int]
    """The number of messages in each pane, in the order of the panes."""
    outcomes: dict[int, Collection[Any]] | None
    """Their outcomes, as counts or as a list. None if there was no room to keep them."""
    n_late: int = 0
    n_undated: int = 0

    def among(self, panes: range) -> list[int]:
        """Those of these panes that have messages."""
        if panes.stop - panes.start < len(self.sizes):
            return [pane for pane in panes if pane in self.sizes]
        return [pane for pane in self.sizes if pane in panes]

    def size(self, panes: range) -> int:
        return sum(self.sizes[pane] for pane in self.among(panes))

    def drop(self, panes: range) -> int:
        """Forget these panes. It returns how many kept outcomes that frees."""
        dropped = self.among(panes)
        for pane in dropped:
            del self.sizes[pane]
        return sum(len(self.outcomes.pop(pane)) for pane in dropped) if self.outcomes else 0

    def n_kept(self) -> int:
        return sum(map(len, self.outcomes.values())) if self.outcomes else 0


class Frontier(NamedTuple):
    """A message from these offsets on is late if it lies before this pane."""

    offsets: Offsets
    pane: int


@dataclass(frozen=True)
class SortIntoPanes:
    """The task that gives a range's content, from the pane `first` on."""

    every: int
    period: Period
    hashed: bool
    """Whether outcomes are counted. For `compare` they are listed."""
    first: int
    frontier: Frontier

    def __call__(
        self, source: Range, batches: Iterator[list[Any]], decoder: MessageDecoder
    ) -> RangeContent:
        outcomes: dict[int, list[Any]] = defaultdict(list)
        n_late = n_undated = 0
        fresh_from = self.frontier.offsets.get(source.partition, math.inf)
        for messages in batches:
            by_pane = self._by_pane(messages)
            n_undated += len(by_pane.pop(None, ()))
            old = chain.from_iterable(by_pane[p] for p in by_pane if p < self.frontier.pane)
            if fresh_from < source.stop:
                n_late += sum(message.offset() >= fresh_from for message in old)
            wanted = {pane: held for pane, held in by_pane.items() if pane >= self.first}
            decoded, start = decoder.outcomes(list(chain.from_iterable(wanted.values()))), 0
            for pane, held in wanted.items():
                outcomes[pane] += decoded[start : start + len(held)]
                start += len(held)
        sizes = {pane: len(outcomes[pane]) for pane in sorted(outcomes)}
        gather = count_outcomes if self.hashed else list
        return RangeContent(sizes, {p: gather(outcomes[p]) for p in sizes}, n_late, n_undated)

    def _by_pane(self, messages: list[Any]) -> dict[Any, list[Any]]:
        """The period's messages in each pane. Those with no usable timestamp are under None."""
        times, every = timestamps(messages), self.every
        first, last = min(times), max(times)
        are_all_wanted = self._is_wanted(first) and self._is_wanted(last)
        if are_all_wanted and first * 1000 // every == last * 1000 // every:
            return {first * 1000 // every: messages}
        by_pane: dict[Any, list[Any]] = defaultdict(list)
        for time, message in zip(times, messages, strict=True):
            if are_all_wanted or self._is_wanted(time):
                by_pane[time * 1000 // every].append(message)
            elif not is_usable(time):
                by_pane[None].append(message)
        return by_pane

    def _is_wanted(self, timestamp: int) -> bool:
        return is_usable(timestamp) and self.period.holds(timestamp * 1000)
