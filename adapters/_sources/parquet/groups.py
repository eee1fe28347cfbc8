"""Counts one row group, reading only the columns asked for."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import repeat
from typing import Any

from streammode import DataError

from ..._records.formats.base import listing
from ..._support.extras import load
from ..tables import Pick, find_column
from .listing import Found

_CHANGED = "the file changed during the run: run again"


class RowGroups:
    """One file, whose footer is read and checked at once."""

    def __init__(self, found: Found, pick: Pick) -> None:
        self._found, self._pick = found, pick
        self._metadata: Any = None
        with self._opened() as file:
            self._metadata = file.metadata
            self.sizes = [file.metadata.row_group(n).num_rows for n in range(file.num_row_groups)]
            if any(self.sizes):
                self._plan(file.schema_arrow)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_metadata": None}  # a footer may be far larger than a summary

    def __call__(self, group: int) -> Mapping[Any, int]:
        size = self.sizes[group]
        constants = {c: self._found.partition[c] for c in self._columns if c not in self._stored}
        if not self._stored:
            cell = constants if self._pick.field is None else constants[self._columns[0]]
            return self._pick.count([(cell, size)], self._path)
        with self._opened(self._flat) as file:
            table = file.read_row_group(group, columns=self._selected, use_threads=False)
            if table.num_rows != size:
                raise DataError(_CHANGED)
            cells = self._cells(table.select(self._stored), constants)
        return self._pick.count(cells, self._path)

    def _plan(self, schema: Any) -> None:
        pyarrow = load("pyarrow", "parquet")
        names = [
            *schema.names,
            *(name for name in self._found.partition if name not in schema.names),
        ]
        columns, self._path = self._pick.resolve(names)
        self._columns = list(dict.fromkeys(columns))
        self._stored = self._selected = [name for name in self._columns if name in schema.names]
        self._flat = [n for n in self._stored if not pyarrow.types.is_nested(schema.field(n).type)]
        self._members: list[str] = []
        """The way down through structs. Only a map leaves some of the path to each row."""
        kind = schema.field(self._stored[0]).type if self._stored else pyarrow.null()
        while self._path and pyarrow.types.is_struct(kind):
            try:
                member, self._path = find_column(self._path, [child.name for child in kind])
            except DataError as error:
                raise DataError(f"inside {self._stored[0]!r}, {error}") from None
            self._members.append(member)
            kind = kind.field(member).type
        if self._path and not pyarrow.types.is_map(kind):
            raise DataError(f"no column is named {self._pick.field!r}; {listing(names)}")
        if self._members:
            self._selected = [".".join([self._stored[0], *self._members])]

    def _cells(self, table: Any, constants: dict[str, Any]) -> Iterable[tuple[Any, int]]:
        if self._pick.field is None and len(self._columns) > 1:
            return ((row | constants, 1) for row in table.to_pylist(maps_as_pydicts="lossy"))
        column = table.column(0).combine_chunks()
        for member in self._members:
            column = column.flatten()[column.type.get_field_index(member)]
        try:
            pairs = column.value_counts()
            cells = zip(pairs.field(0).to_pylist(), pairs.field(1).to_pylist(), strict=True)
        except NotImplementedError:  # a nested type
            cells = zip(column.to_pylist(maps_as_pydicts="lossy"), repeat(1))
        if self._pick.field is None:
            return (({self._stored[0]: cell}, n) for cell, n in cells)
        return cells

    @contextmanager
    def _opened(self, as_dictionary: list[str] | None = None) -> Iterator[Any]:
        pyarrow, parquet = load("pyarrow", "parquet"), load("pyarrow.parquet", "parquet")
        found = self._found
        try:
            with found.filesystem.open_input_file(found.path) as source:
                if source.size() != found.size:
                    raise DataError(_CHANGED)
                yield parquet.ParquetFile(
                    source,
                    metadata=self._metadata,
                    read_dictionary=as_dictionary,
                    page_checksum_verification=True,
                )
        except DataError as error:
            raise DataError(f"{found.path}: {error}") from None
        except (pyarrow.ArrowException, OSError, IndexError, UnicodeError) as error:
            raise DataError(
                f"{found.path}: cannot be read as Parquet ({str(error).strip()}): repair it, or "
                "leave it out"
            ) from None
