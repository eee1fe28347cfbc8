"""Counts a selection's outcomes in batches of columns. Only distinct cells reach Python."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, repeat
from typing import Any

import pyarrow as pa

from streammode._engine import Cut, Gaps, Summary

from ..tables import Layout
from .pile import Pile, present
from .sieve import sift
from .values import Column, to_python

_MOST_UNJUDGED = 1 << 18


class Counts:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._selection = layout, layout.selection
        self._value = layout.selection.unfiltered()
        self._one_to_one = layout.selection.verbatim and not layout.nulls_count
        """Whether distinct cells are distinct values, so that Arrow can pick the largest."""
        self._piles: dict[tuple[Any, ...], Pile] = {}
        """By the types of the chosen cells, which may differ from file to file."""
        self._outcomes: Counter[Any] = Counter()
        self._gaps = Gaps()

    def __len__(self) -> int:
        """About how many counts are held."""
        return len(self._outcomes) + sum(map(len, self._piles.values()))

    def add(self, columns: Sequence[Column], n_rows: int) -> None:
        """Take a batch, as one column for each place of the layout."""
        layout, selection = self._layout, self._selection
        chosen = columns[: layout.n_chosen]
        named = dict(zip(reversed(layout.at), reversed(columns), strict=False))
        selection.unseen -= {f for f in named if f != selection.time and _has_any(named[f])}
        if selection.filters:
            passes, gaps = sift(selection, named, n_rows)
            self._gaps.add(gaps)
            chosen = [_filter(column, passes) for column in chosen]
            n_rows -= gaps.n_skipped + gaps.n_filtered
        if not chosen or any(isinstance(column, list) for column in chosen):
            self._judge(self._outcomes, chosen, repeat(1, n_rows))
            return
        if not layout.nulls_count:
            chosen = present(chosen)
            self._gaps.n_skipped += n_rows - len(chosen[0])
        if len(chosen[0]):
            kinds = Pile.kinds(chosen)
            pile = self._piles.setdefault(kinds, Pile())
            pile.add(chosen)
            if not self._one_to_one and len(pile) > _MOST_UNJUDGED:
                self._judge(self._outcomes, *self._piles.pop(kinds).counts())

    def summary(self, cut: Cut) -> Summary:
        """It may be asked again, with another cut."""
        piles, outcomes = list(self._piles.values()), self._outcomes.copy()
        if self._one_to_one and len(piles) == 1 and not outcomes:
            cells, counts, rest = piles[0].cut(cut, self._value)
            self._judge(outcomes, cells, counts)
            summary = Summary(outcomes, rest, piles[0].n_rows, Gaps())
        else:
            for pile in piles:
                self._judge(outcomes, *pile.counts())
            summary = cut.summarise(outcomes)
        summary.gaps.add(self._gaps)
        return summary

    def _judge(self, outcomes: Counter[Any], cells: Sequence[Column], ns: Iterable[int]) -> None:
        if self._value.plain and self._layout.at and _is_plain(cells[0]):
            outcomes.update(dict(zip(to_python(cells[0]), ns, strict=True)))
        else:
            outcomes.update(self._value.count(zip(rows(self._layout, cells), ns, strict=False)))


def rows(layout: Layout, columns: Sequence[Column]) -> Iterator[Sequence[Any]]:
    cells = [column if isinstance(column, list) else to_python(column) for column in columns]
    return map(layout.cells, zip(*cells, strict=True))


def _is_plain(column: Column) -> bool:
    tests = (pa.types.is_integer, pa.types.is_string, pa.types.is_large_string)
    return not isinstance(column, list) and any(test(column.type) for test in tests)


def _has_any(column: Column) -> bool:
    if isinstance(column, list):
        return any(cell is not None for cell in column)
    return bool(column.null_count < len(column))


def _filter(column: Column, passes: Any) -> Column:
    return list(compress(column, passes)) if isinstance(column, list) else column.filter(passes)
