"""Counts one row group."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import repeat
from typing import Any

import pyarrow as pa

from streammode import DataError

from ..._records.formats.base import listing
from ..arrow.fields import Reach
from ..arrow.values import to_python
from ..tables import Pick
from .evolution import follow, name_of
from .file import File


class RowGroups:
    def __init__(self, file: File, pick: Pick, fields: Mapping[str, Reach | None]) -> None:
        self.sizes = file.sizes
        self._file, self._pick = file, pick
        self._stored = {
            name: at for name, at in fields.items() if at and at.steps[0] in file.schema.names
        }
        self.has_path = any(at.path for at in self._stored.values())
        self._constants = {
            name: file.found.partition.get(name) for name in fields if name not in self._stored
        }

    def __call__(self, group: int) -> Mapping[Any, int]:
        whole = self._pick.field is None
        if not self._stored:
            cell = self._constants if whole else next(iter(self._constants.values()))
            return self._pick.count([(cell, self.sizes[group])])
        counts: Counter[Any] = Counter()
        fields = list(self._stored.values())
        for arrays in self._file.read(group, fields):
            rows = _rows(arrays, bool(fields[0].path))
            if whole:
                named = ((dict(zip(self._stored, row, strict=True)), n) for row, n in rows)
                counts.update(self._pick.count((row | self._constants, n) for row, n in named))
            else:
                counts.update(self._pick.count(((row[0], n) for row, n in rows), fields[0].path))
        return counts


def plan(files: Sequence[File], pick: Pick) -> list[RowGroups]:
    schemas = [(file.found.path, _with_partition(file)) for file in files]
    columns = list(dict.fromkeys(name for _, schema in schemas for name in schema.names))
    if not files:
        return []
    if pick.field is None:
        names = pick.resolve(columns)[0]
    elif isinstance(pick.field, str):
        names = [pick.field]
    elif name := name_of(pick.field, schemas):
        names = [name]
    else:
        raise DataError(f"there is no column {pick.field}; {listing(columns)}")
    places = zip(*(follow(name, schemas) for name in names), strict=True)
    return [
        RowGroups(file, pick, dict(zip(names, fields, strict=True)))
        for file, fields in zip(files, places, strict=True)
    ]


def _with_partition(file: File) -> Any:
    keys = file.found.partition.items()
    more = [(name, pa.scalar(value).type) for name, value in keys if name not in file.schema.names]
    return pa.schema([*file.schema, *more])


def _rows(arrays: Sequence[Any], text_keys: bool) -> Iterable[tuple[tuple[Any, ...], int]]:
    counts: Iterable[int] = repeat(1)
    if len(arrays) == 1:
        try:
            pairs = arrays[0].value_counts()
            arrays, counts = [pairs.field(0)], pairs.field(1).to_pylist()
        except NotImplementedError:  # a nested type
            pass
    columns = [to_python(array, text_keys=text_keys) for array in arrays]
    return zip(zip(*columns, strict=True), counts, strict=False)
