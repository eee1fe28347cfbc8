"""The base of all tables: sources that have columns with names, in which nulls are usual."""

from collections.abc import Generator
from contextlib import closing
from typing import TypeVar

from streammode import Result
from streammode._common import warn

from ..._options import not_applicable
from ..._selection import Selection, stats
from ..._selection.diagnostics import are_many
from ..base import BoundedSource
from .projection import Projection, TableSchema
from .type_families import check_mixed_cells

_T = TypeVar("_T")


class TabularSource(BoundedSource):
    """A subclass calls `project` with its schema, and then reads the projection's columns."""

    nulls_are_usual = True
    selection: Selection
    projection: Projection
    schema = TableSchema(())

    def project(self, selection: Selection, schema: TableSchema) -> Projection:
        """Find the selection's fields in the schema, or raise."""
        if selection.pattern:
            raise not_applicable("pattern", "a table, whose columns have names")
        self.schema, self.projection = schema, Projection(selection, schema)
        self.selection = selection = self.projection.selection
        columns = {field for field, path in self.projection.by_field.items() if not path.path}
        selection.stats.unseen -= {None} | (columns - {selection.time})
        return self.projection

    def gather(self, blocks: Generator[stats.Counted[_T], None, None]) -> Generator[_T, None, None]:
        """The counts of each block, whose statistics go to this source's selection."""
        with closing(blocks):
            for block in blocks:
                self.selection.stats.merge(block.stats)
                yield block.counts

    def describe(self) -> str:
        return self.schema.describe()

    def result_note(self, result: Result) -> str:
        if not self.schema.columns:
            return ""
        n_read = result.n_events + result.n_skipped
        counts_rows = len(self.projection.row) > 1 and self.selection.verbatim
        if counts_rows and are_many(result.n_skipped, n_read):
            warn(
                f"{result.n_skipped:,} of {n_read:,} rows have a null in some column, and were "
                "skipped: name a field"
            )
        may_mix_types = self.schema.from_pandas and not self.selection.nested
        notes = [self.projection.note(), check_mixed_cells(result) if may_mix_types else ""]
        return "; ".join(filter(None, notes))
