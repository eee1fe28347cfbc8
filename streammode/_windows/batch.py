"""The two forms in which records are handed to windows: in their order, or already counted."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple


class Batch(NamedTuple):
    """The outcomes of consecutive records. An empty batch says that the source is idle."""

    outcomes: Sequence[Any]
    times: Sequence[int | None] | None = None
    """Under event time, each record's time in microseconds, or None if it has none."""

    @classmethod
    def of(cls, outcomes: Sequence[Any], *, timed: bool, step: int = 1) -> "Batch":
        """If `timed`, each record that has a time is given as a pair (time // step, outcome)."""
        if not timed:
            return cls(outcomes)
        return cls(
            [pair[1] if type(pair) is tuple else pair for pair in outcomes],
            [pair[0] * step if type(pair) is tuple else None for pair in outcomes],
        )

    @property
    def n_records(self) -> int:
        return len(self.outcomes)

    def head(self, n: int) -> "Batch":
        return Batch(self.outcomes[:n], self.times and self.times[:n])


class CountedBatch(NamedTuple):
    """Counts of the outcomes of records that lie in one pane. Their order is lost."""

    counts: Mapping[Any, int]
    time: int | None = None
    """A time in their pane that is no later than any of theirs. None if they have no time."""

    @property
    def n_records(self) -> int:
        return sum(self.counts.values())

    @classmethod
    def of_slots(
        cls, slots: Mapping[int | None, Mapping[Any, int]], start_of: Callable[[int], int]
    ) -> Iterator["CountedBatch"]:
        """A batch for the counts of each slot, as `split_by_slot` gives them."""
        for slot, counts in slots.items():
            yield cls(counts, None if slot is None else start_of(slot))


IDLE_BATCH = Batch(())


def split_by_slot(counts: Mapping[Any, Any]) -> defaultdict[int | None, dict[Any, int]]:
    """Split counts of (slot, outcome) pairs. The outcomes of records with no time go under None."""
    slots: defaultdict[int | None, dict[Any, int]] = defaultdict(dict)
    numbers = iter(counts.values())
    for key_type, keys in groupby(counts, type):  # neighbours mostly share their slot
        if key_type is not tuple:
            slots[None].update(zip(keys, numbers, strict=False))
            continue
        for slot, pairs in groupby(keys, itemgetter(0)):
            slots[slot].update(zip(map(itemgetter(1), pairs), numbers, strict=False))
    return slots
