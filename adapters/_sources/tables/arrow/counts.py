"""Counts a selection's outcomes in batches of columns. Only distinct cells reach Python."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, repeat
from typing import Any

import pyarrow as pa

from streammode._engine import ExcludedCounts, Summary, Truncation

from ..base import Projection
from .filters import row_mask
from .group_count import ArrowGroupCount, present
from .values import Column, to_python

_MAX_UNJUDGED, _MAX_JUDGED = 1 << 18, 1 << 20
_MAX_BYTES = 320 << 20
_MIN_CUT = 1 << 15


class Counts:
    def __init__(self, layout: Projection) -> None:
        self._layout, self._selection = layout, layout.selection
        self._sifts = self._selection.separable
        self._value = self._selection.unfiltered() if self._sifts else self._selection
        self._drops_nulls = self._sifts and not layout.nulls_count
        self._one_to_one = self._drops_nulls and self._selection.verbatim
        """Whether distinct cells are distinct values, so that Arrow can pick the largest."""
        self._piles: dict[tuple[Any, ...], ArrowGroupCount] = defaultdict(ArrowGroupCount)
        """By the types of the chosen cells, which may differ from file to file."""
        self._outcomes: Counter[Any] = Counter()
        self._gaps = ExcludedCounts()

    def add(self, columns: Sequence[Column]) -> None:
        """Take a batch, as one column for each place of the layout."""
        n_rows = len(columns[0])
        if self._sifts:
            columns, n_rows = self._chosen(columns, n_rows)
        if any(isinstance(column, list) for column in columns):
            self._judge(self._outcomes, columns, repeat(1, n_rows))
            return
        if self._drops_nulls:
            columns = present(columns)
            self._gaps.n_skipped += n_rows - len(columns[0])
        if len(columns[0]):
            kinds = ArrowGroupCount.key_types(columns)
            self._piles[kinds].add(columns)
            if not self._one_to_one and len(self._piles[kinds]) > _MAX_UNJUDGED:
                self._judge_pile(self._outcomes, self._piles.pop(kinds))

    def join(self, other: "Counts") -> None:
        self._outcomes.update(other._outcomes)
        self._gaps.add(other._gaps)
        for kinds, pile in other._piles.items():
            self._piles[kinds].join(pile)

    def is_flat(self) -> bool:
        """Whether there are so many values, with so few repeats, that a cut would hide too much."""
        return any(pile.is_flat for pile in self._piles.values())

    def is_full(self) -> bool:
        """Whether the counts should be passed on, to bound memory."""
        if sum(pile.n_bytes for pile in self._piles.values()) > 3 * _MAX_BYTES:
            return self.compact() > _MAX_BYTES
        return len(self._outcomes) > _MAX_JUDGED

    def compact(self) -> int:
        """Merge what Arrow holds, and give its bytes."""
        return sum(pile.merged().nbytes for pile in self._piles.values())

    def summary(self, cut: Truncation) -> Summary:
        """It may be asked again, with another cut."""
        summary = self._cut_in_arrow(cut)
        if summary is None:
            outcomes = self._outcomes.copy()
            for pile in self._piles.values():
                self._judge_pile(outcomes, pile)
            summary = cut.summarise(outcomes)
        summary.excluded.add(self._gaps)
        return summary

    def summaries(self, cut: Truncation) -> Iterator[Summary]:
        """As `summary`, but cut only where that pays, and else in slices that bound memory."""
        n_counts = len(self._outcomes) + sum(len(pile.merged()) for pile in self._piles.values())
        if cut != Truncation() and n_counts > _MIN_CUT:
            yield self.summary(cut)
            return
        summary = Truncation().summarise(self._outcomes)
        summary.excluded.add(self._gaps)
        yield summary
        for rows in (rows for pile in self._piles.values() for rows in pile.slices()):
            yield Truncation().summarise(self._judge(Counter(), rows.keys, rows.counts))

    def _chosen(self, columns: Sequence[Column], n_rows: int) -> tuple[Sequence[Column], int]:
        """The cells that make the value, of the rows that pass."""
        layout, selection = self._layout, self._selection
        named = dict(zip(reversed(layout.at), reversed(columns), strict=False))
        selection.unseen -= {f for f in named if f != selection.time and _has_any(named[f])}
        if not selection.filters:
            return columns, n_rows
        passes, excluded = row_mask(selection, named, n_rows)
        self._gaps.add(excluded)
        chosen = [_filter(column, passes) for column in columns[: layout.n_chosen]]
        return chosen, n_rows - excluded.n_skipped - excluded.n_filtered

    def _cut_in_arrow(self, cut: Truncation) -> Summary | None:
        if not self._one_to_one or len(self._piles) != 1 or self._outcomes:
            return None
        (pile,) = self._piles.values()
        if cut.largest is not None:
            rows, rest = pile.largest(cut.largest)
        elif cut.only and (found := pile.only(cut.only)):
            rows, rest = found, pile.n_rows
        else:
            return None
        return Summary(
            self._judge(Counter(), rows.keys, rows.counts), rest, pile.n_rows, ExcludedCounts()
        )

    def _judge_pile(self, outcomes: Counter[Any], pile: ArrowGroupCount) -> None:
        for rows in pile.slices():
            self._judge(outcomes, rows.keys, rows.counts)

    def _judge(
        self, outcomes: Counter[Any], columns: Sequence[Column], ns: Iterable[int]
    ) -> Counter[Any]:
        cells = list(map(to_python, columns))
        if self._value.plain and self._drops_nulls and len(cells) == 1 and _is_plain(columns[0]):
            outcomes.update(dict(zip(cells[0], ns, strict=True)))
        else:
            outcomes.update(self._value.count(zip(self._layout.rows(cells), ns, strict=False)))
        return outcomes


def _is_plain(column: Column) -> bool:
    tests = (pa.types.is_integer, pa.types.is_string, pa.types.is_large_string)
    return not isinstance(column, list) and any(test(column.type) for test in tests)


def _has_any(column: Column) -> bool:
    if isinstance(column, list):
        return any(cell is not None for cell in column)
    return bool(column.null_count < len(column))


def _filter(column: Column, passes: Any) -> Column:
    return list(compress(column, passes)) if isinstance(column, list) else column.filter(passes)
