"""`Result`, which every estimator and adapter returns. Its field names are pickle keys too."""

import reprlib
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from streammode._common.formatting import unproved_order
from streammode._common.public import public
from streammode._common.text import jsonable

Basis = Literal["exact", "sampled", "iid"]
Reason = Literal[
    "certified",
    "running",
    "tie",
    "exhausted",
    "limit",
    "timeout",
    "empty",
    "guard",
    "capacity",
    "interrupted",
    "unreadable",
    "refuted",
]

_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = 80
_few = reprlib.Repr()
_few.maxtuple = 3


@public
@dataclass(frozen=True)
class Share:
    """A row of a table: a value's share of the records that have a value, and its interval.

    `count` is for the whole source, and an estimate if that was sampled. For a stream it is the
    events seen. Under a capacity, `share` and `count` are the least that they can be.
    """

    value: Any
    share: float
    low: float
    high: float
    count: float


@public
@dataclass(frozen=True, repr=False, kw_only=True)
class Result:
    """An answer, whether it is proved, and what the proof rests on.

    Attributes
    ----------
    value, values
        The answer, and the same as a tuple. Without a certificate, the current leaders.
    tied
        The values in an exact tie that left the question open.
    certified
        Whether the answer is proved on this basis.
    basis
        "exact": all was counted. "sampled": drawn at random, so it holds in any order of the
        data. "iid": read in arrival order, so it holds only for i.i.d. events.
    reason
        Why the run stopped, or "running".
    delta, p_value
        The error probability asked for, and the smallest that the present counts would meet.
    n_events, n_skipped, n_comparisons, n_blocks
        Events counted, events without a value, calls of `compare`, and blocks read.
    n_filtered
        Records that a condition or a time range removed.
    n_unreadable
        The skipped records that could not be read.
    n_late
        Events since the previous window's result that came after a window of theirs had closed.
    n_bytes, n_listed_bytes
        For remote files, and for local ones under `max_rows`: the bytes fetched, and the bytes
        of all the files. Results that differ only in these are equal.
    window
        The (start, end) of a window, without the end: event numbers from 0, or datetimes.
    leaders
        The first few (value, count) pairs.
    total_weight
        If events have weights, their sum. Counts and shares are then of the weight.
    table, rest
        For a question about shares: its rows, largest first, and a bound on the share of each
        value that has no row. With probability 1 - delta, all of these hold at once.
    groups
        With `by`, a (group, Result) pair for each group, largest first. `value` and `values` are
        then the (group, answer) pairs, and `certified` and `delta` hold for all groups at once.
    partitions
        The Kafka (topic, partition) pairs that the result speaks for.
    note
        In plain words, what withholds a certificate or made the run costly, if anything.
    """

    value: Any
    values: tuple[Any, ...]
    tied: tuple[Any, ...] = ()
    certified: bool
    basis: Basis
    reason: Reason
    delta: float
    p_value: float
    n_events: int
    n_skipped: int = 0
    n_comparisons: int = 0
    n_blocks: int = 0
    n_filtered: int = 0
    n_late: int = 0
    n_unreadable: int = 0
    n_bytes: int = field(default=0, compare=False)
    n_listed_bytes: int = field(default=0, compare=False)
    window: tuple[Any, Any] | None = None
    leaders: tuple[tuple[Any, float], ...] = ()
    total_weight: float | None = None
    table: tuple[Share, ...] = ()
    rest: float | None = None
    partitions: tuple[tuple[str, int], ...] = ()
    note: str = ""
    groups: tuple[tuple[Any, "Result"], ...] = ()

    @property
    def ranks(self) -> tuple[tuple[int, int | None], ...]:
        """For each row of `table`, the (best, worst) rank that the intervals allow, from 1.

        The worst is None if a value that has no row may be as frequent.
        """
        lows, highs = (sorted(getattr(row, end) for row in self.table) for end in ("low", "high"))
        return tuple(
            (
                1 + len(lows) - bisect_right(lows, row.high),
                # The row's own high end is among those that reach its low end.
                len(highs) - bisect_left(highs, row.low) if row.low > (self.rest or 0) else None,
            )
            for row in self.table
        )

    def to_dict(self) -> dict[str, Any]:
        """Every field, and `ranks`, as strict JSON data. What JSON lacks a type for is text."""
        data = {field.name: getattr(self, field.name) for field in fields(self)}
        data["table"] = [vars(row) for row in self.table]
        data["ranks"] = self.ranks
        groups = [[jsonable(group), result.to_dict()] for group, result in data.pop("groups")]
        return {**jsonable(data), "groups": groups}

    def _repr_html_(self) -> str:
        from streammode._common.notebook import as_html

        return as_html(self)

    def __repr__(self) -> str:
        shown = ["value", "certified", "basis", "reason", "n_events"]
        optional = (
            "tied",
            "n_skipped",
            "n_filtered",
            "n_comparisons",
            "n_blocks",
            "n_late",
            "n_bytes",
            "total_weight",
        )
        shown += [name for name in optional if getattr(self, name)]
        parts = [f"{name}={_brief.repr(getattr(self, name))}" for name in shown]
        if self.leaders and self.leaders[0][1] != self.n_events:  # else they would say nothing new
            parts.append(f"leaders={_few.repr(self.leaders)}")
        if unproved_order(self):
            parts.append(f"ranks={_brief.repr(self.ranks)}")
        return f"Result({', '.join(parts)})"
