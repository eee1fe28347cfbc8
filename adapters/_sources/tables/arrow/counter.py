"""Counts a selection's outcomes in batches of columns. Only distinct rows reach Python."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import repeat
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from streammode._engine import ExcludedCounts, Summary, Truncation

from ...._selection import Selection
from ..projection import Projection
from .arrays import elements_of
from .filters import row_masks
from .frames import python_cells
from .group_count import ArrowGroupCount, DistinctRows
from .values import Column, as_column, as_mask, filtered
from .weights import as_weights, summable_rows, weight_sums

_MAX_ROWS_FOR_PYTHON, _MAX_OUTCOMES = 1 << 18, 1 << 20
_MAX_BYTES = 320 << 20
_MIN_TRUNCATED = 1 << 15


class _Shape(NamedTuple):
    """What the batches of one group count have in common."""

    key_types: tuple[Any, ...]
    """They may differ from file to file."""
    are_values: bool = False
    """Whether distinct rows are distinct values, so that Arrow can pick the largest counts."""
    weight_digits: int | None = None
    """If the weights are summed, the decimal places of their type."""


class ColumnCounter:
    """Takes batches, and gives summaries of them.

    Arrow expands arrays, applies the filters, and counts the distinct rows that pass, with the sum
    of their weights. The selection then turns each distinct row into its outcome.
    """

    def __init__(self, projection: Projection, selection: Selection) -> None:
        """`selection` is the projection's own, or a fork of it."""
        self._projection = projection
        self.selection = selection = selection.for_columns(selection.names)  # of the elements
        self._rest = rest = selection.unfiltered() if selection.separable else selection
        self._n_kept = projection.index_of(rest.fields[-1], rest.fields) + 1
        self._weight_index = None
        if rest.summed_index is not None:
            self._weight_index = projection.index_of(rest.weight, rest.fields)
        row_may_have_nulls = bool(projection.row) and rest.nested
        keeps_nulls = rest.nulls or rest.aggregation or row_may_have_nulls or not rest.separable
        self._skips_nulls = not keeps_nulls
        changes_cells = rest.regex or rest.mask or rest.on or rest.aggregation or row_may_have_nulls
        self._cells_are_values = rest.separable and not changes_cells
        self._groups: dict[_Shape, ArrowGroupCount] = defaultdict(ArrowGroupCount)
        self._outcomes: Counter[Any] = Counter()
        self._excluded = ExcludedCounts()

    def add(self, columns: Sequence[Column]) -> None:
        """Take a batch, as one column for each path of the projection."""
        if self._projection.selection.has_arrays:
            columns, n_empty = elements_of(self._projection, columns)
            self._excluded.n_skipped += n_empty
        columns = list(map(as_column, columns))
        if self.selection.separable:
            columns = self._passing(columns)
        if any(isinstance(column, list) for column in columns):
            self._add_in_python(columns)
        elif self._weight_index is not None:
            self._add_weighted(columns, self._weight_index)
        elif self._skips_nulls or self._cells_are_values:
            self._add_apart_from_nulls(columns)
        else:
            self._add_keys(columns)

    def join(self, other: "ColumnCounter") -> None:
        self._outcomes.update(other._outcomes)
        self._excluded.add(other._excluded)
        for shape, group_count in other._groups.items():
            self._groups[shape].join(group_count)

    def is_flat(self) -> bool:
        """Whether there are so many values, with so few repeats, that a cut would hide too much."""
        return any(group_count.is_flat for group_count in self._groups.values())

    def is_full(self) -> bool:
        """Whether the counts should be passed on, to bound memory."""
        if sum(group_count.n_bytes for group_count in self._groups.values()) > 3 * _MAX_BYTES:
            return self.compact() > _MAX_BYTES
        return len(self._outcomes) > _MAX_OUTCOMES

    def compact(self) -> int:
        """Merge what Arrow holds, and give its bytes."""
        return sum(group_count.merged().nbytes for group_count in self._groups.values())

    def summary(self, cut: Truncation) -> Summary:
        """It may be asked again, with another cut."""
        summary = self._truncated_in_arrow(cut)
        if summary is None:
            summary = cut.summarise(self._count_groups(self._outcomes.copy(), list(self._groups)))
        summary.excluded.add(self._excluded)
        return summary

    def summaries(self, cut: Truncation) -> Iterator[Summary]:
        """As `summary`, but truncated only where that pays, and else in slices of bounded size."""
        n_counts = len(self._outcomes) + sum(len(one.merged()) for one in self._groups.values())
        if cut != Truncation() and n_counts > _MIN_TRUNCATED:
            yield self.summary(cut)
            return
        summary = Truncation().summarise(self._outcomes)
        summary.excluded.add(self._excluded)
        yield summary
        for shape, group_count in self._groups.items():
            for rows in group_count.slices():
                yield Truncation().summarise(self._outcomes_of(shape, rows))

    def _passing(self, columns: Sequence[Column]) -> Sequence[Column]:
        """The columns that make an outcome, with the rows that pass the filters."""
        selection = self.selection
        named = (field for field in selection.fields if field is not None)
        by_field = dict(zip(named, columns[len(self._projection.row) :], strict=True))
        unseen = selection.stats.unseen
        unseen -= {f for f, column in by_field.items() if f != selection.time and _has_any(column)}
        if not selection.filters:
            return columns
        passes, in_doubt, excluded = row_masks(selection, by_field, len(columns[0]))
        self._excluded.add(excluded)
        if in_doubt.any():  # only the whole selection knows whether such a row would count
            cells = [python_cells(self._projection, filtered(c, in_doubt)) for c in columns]
            self._outcomes.update(selection.count(zip(self._projection.records(cells), repeat(1))))
        return [filtered(column, passes) for column in columns[: self._n_kept]]

    def _add_in_python(self, columns: Sequence[Column]) -> None:
        is_lone = self._cells_are_values and len(columns) == 1 and not self._rest.several
        if is_lone and {str, int}.issuperset(map(type, columns[0])):
            self._outcomes.update(columns[0])
        else:
            cells = [python_cells(self._projection, column) for column in columns]
            self._outcomes.update(self._count(cells, repeat(1)))

    def _add_weighted(self, columns: Sequence[Any], index: int) -> None:
        summable = summable_rows(columns[index])
        if not summable.all():
            self._add_keys([filtered(column, ~summable) for column in columns])
            columns = [filtered(column, summable) for column in columns]
        if len(columns[0]):
            weights = as_weights(columns[index])
            keys = [*columns[:index], *columns[index + 1 :], weights.exponents]
            self._add_keys(keys, weights.units, weight_digits=weights.digits)

    def _add_apart_from_nulls(self, columns: Sequence[Any]) -> None:
        """Rows with a null or a NaN are skipped, or else are kept out of the way of the cut."""
        columns = [pc.add(c, pa.scalar(0, c.type)) if _is_float(c) else c for c in columns]  # -0.0
        if nulls := [c.is_null(nan_is_null=True) for c in columns if c.null_count or _is_float(c)]:
            has_null = as_mask(reduce(pc.or_, nulls))
            if self._skips_nulls:
                self._excluded.n_skipped += int(has_null.sum())
            else:
                self._add_keys([filtered(column, has_null) for column in columns])
            columns = [filtered(column, ~has_null) for column in columns]
        self._add_keys(columns, are_values=self._cells_are_values)

    def _add_keys(self, keys: Sequence[Any], summed: Any = None, **of_shape: Any) -> None:
        if not len(keys[0]):
            return
        shape = _Shape(ArrowGroupCount.key_types(keys), **of_shape)
        self._groups[shape].add(keys, summed)
        # Many rows may give few outcomes, as under a regex. Groups and weights seldom do.
        may_shrink = not (shape.are_values or self._rest.aggregation) or not self._rest.separable
        if may_shrink and len(self._groups[shape]) > _MAX_ROWS_FOR_PYTHON:
            self._count_groups(self._outcomes, [shape])
            del self._groups[shape]

    def _truncated_in_arrow(self, cut: Truncation) -> Summary | None:
        shapes = [shape for shape in self._groups if shape.are_values]
        if len(shapes) != 1 or self._outcomes:
            return None
        group_count = self._groups[shapes[0]]
        if cut.largest is not None:
            rows, rest = group_count.largest(cut.largest)
        elif cut.only and (found := group_count.only(cut.only)):
            rows, rest = found, group_count.n_rows
        else:
            return None
        with_nulls = self._count_groups(Counter(), self._groups.keys() - shapes)
        counts = self._outcomes_of(shapes[0], rows) + with_nulls
        return Summary(counts, rest, group_count.n_rows + with_nulls.total(), ExcludedCounts())

    def _count_groups(self, outcomes: Counter[Any], shapes: Iterable[_Shape]) -> Counter[Any]:
        for shape in shapes:
            for rows in self._groups[shape].slices():
                outcomes.update(self._outcomes_of(shape, rows))
        return outcomes

    def _outcomes_of(self, shape: _Shape, rows: DistinctRows) -> Counter[Any]:
        keys = rows.keys if shape.weight_digits is None else rows.keys[:-1]
        cells = [python_cells(self._projection, key) for key in keys]
        if shape.weight_digits is not None and self._weight_index is not None:
            cells.insert(self._weight_index, list(weight_sums(rows, shape.weight_digits)))
        if shape.are_values and len(keys) == 1 and not self._rest.several:
            return Counter(dict(zip(cells[0], rows.counts, strict=True)))
        return self._count(cells, rows.counts)

    def _count(self, cells: Sequence[list[Any]], counts: Iterable[int]) -> Counter[Any]:
        return self._rest.count(zip(self._projection.records(cells), counts, strict=False))


def _has_any(column: Column) -> bool:
    if isinstance(column, list):
        return any(cell is not None for cell in column)
    return bool(column.null_count < len(column))


def _is_float(column: Any) -> bool:
    return bool(pa.types.is_floating(column.type))
