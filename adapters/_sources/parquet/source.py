"""Parquet files as a source."""

from contextlib import ExitStack
from typing import Any

from ..._io.listing import Listing
from ..._selection import Selection
from .base import RowGroupSource


class ParquetSource(RowGroupSource):
    """Parquet files given by path, whose row groups are the blocks of a sample."""

    kind, name = "Parquet", "the table"

    def __init__(self, listing: Listing, selection: Selection, *, client: Any = None) -> None:
        super().__init__(selection, client)
        from .row_groups import column_names, open_files, row_groups

        self.listing, self._stack = listing, ExitStack()
        if files := open_files(listing):
            layout = self.lay_out(column_names(files))
            self.take(row_groups(files, layout), layout)
        self._stack.enter_context(listing.lent_to(client))

    def close(self) -> None:
        self._stack.close()
