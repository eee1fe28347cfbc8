"""Stored events under a comparison callback, where no event is placed twice."""

from contextlib import suppress
from dataclasses import replace

from streammode._basics.columns import Column
from streammode._basics.result import Result
from streammode._engine.race import Race
from streammode._engine.verdicts import exact_result
from streammode._tallies.bins import Bin, Bins
from streammode._tallies.judge import OutOfCalls


class Sorting:
    """Remembers each event's bin, so that drawing it again, or counting all, costs no call."""

    def __init__(self, race: Race, bins: Bins, events: Column) -> None:
        self._race, self._bins, self._events = race, bins, events
        self._placed: dict[int, Bin | None] = {}

    def draw(self, index: int) -> None:
        with suppress(OutOfCalls):
            self._count(index)
        self._race.look()

    def count_all(self) -> Result:
        race, bins = self._race, self._bins
        sampled = race.result("limit", "sampled")
        self._placed = {n: bin_ for n, bin_ in self._placed.items() if bin_ and bins.is_whole(bin_)}
        bins.restart({bin_ for bin_ in self._placed.values() if bin_})
        race.n_skipped = 0
        try:
            for index in range(len(self._events)):
                self._count(index)
        except OutOfCalls:
            return replace(sampled, n_comparisons=bins.n_comparisons, note=race.result().note)
        return exact_result(bins, race.n_skipped)

    def _count(self, index: int) -> None:
        bins = self._bins
        if index not in self._placed:
            value = self._race.key(self._events[index])
            if value is None:
                self._race.n_skipped += 1
                return
            self._placed[index] = bins.judge.run(bins.place(value))
        bins.count(self._placed[index])
