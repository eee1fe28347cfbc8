"""Parquet files as a source."""

from collections.abc import Iterable
from contextlib import ExitStack
from typing import Any

from ..._io.byte_source import ByteSource, prefix_errors
from ..._io.listing import Listing
from ..._io.prefetch import concurrently
from ..._selection import Selection
from .base import RowGroupSource


class ParquetSource(RowGroupSource):
    """Parquet files given by path, whose row groups are the blocks of a sample."""

    label, name = "Parquet", "the table"
    listing: Listing

    def __init__(self, listing: Listing, selection: Selection, *, client: Any = None) -> None:
        super().__init__(selection, client)
        from .row_groups import fetched_ahead, open_files, row_groups, table_schema

        self.listing, self._stack = listing, ExitStack()
        if listing.is_remote:
            self._prefetch = fetched_ahead
        if files := open_files(listing):
            self.take(row_groups(files, self.project(selection, table_schema(files))))
        self._stack.enter_context(listing.lent_to(client))

    def validate_answer(self, answers: Iterable[Any]) -> None:
        list(
            concurrently(_check_unchanged, [file for file in self.listing.files if file.is_remote])
        )

    def close(self) -> None:
        self._stack.close()


def _check_unchanged(file: ByteSource) -> None:
    with prefix_errors(file.name):
        file.check_unchanged()
