"""Parquet files as a source."""

from typing import Any

from ..._selection import Selection
from .base import RowGroupSource


class ParquetSource(RowGroupSource):
    kind, name = "Parquet", "the table"

    def __init__(
        self, data: list[str], selection: Selection, *, filesystem: Any = None, client: Any = None
    ) -> None:
        super().__init__(selection, client)
        from .row_groups import column_names, open_files, row_groups

        if files := open_files(data, filesystem):
            layout = self.lay_out(column_names(files))
            self.take(row_groups(files, layout), layout)
