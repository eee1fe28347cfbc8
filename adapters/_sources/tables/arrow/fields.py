"""Finds a field in an Arrow schema, and its cells in a batch."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from streammode import DataError

from ...._formats.fields import listing, locate
from ..base import Place
from .values import Column, as_column, is_list, to_python


class FieldPath(NamedTuple):
    """The way to a field: down through a column's structs, and then by a path in each cell."""

    steps: tuple[str, ...]
    path: str
    kind: Any
    widened: bool = False
    """Whether these are short floats, which other files hold as doubles."""

    def cells(self, batch: Any) -> Any:
        array = batch.column(self.steps[0])
        for member in self.steps[1:]:
            array = array.flatten()[array.type.get_field_index(member)]
        if self.widened:
            exact, as_written = array.cast("double"), array.cast("string").cast("double")
            if pc.any(pc.or_(pc.less(exact, as_written), pc.greater(exact, as_written))).as_py():
                raise DataError(
                    "its floats are doubles in other files, so one value may have two forms: "
                    "count the files apart"
                )
        return array

    def column(self, cells: Any) -> Column:
        if not self.path:
            return as_column(cells)
        return Place(None, self.path).cells(to_python(cells, text_keys=True))


class AbsentError(DataError):
    """A schema lacks a field. `names` are those that stand where it was looked for."""

    def __init__(self, message: str, names: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.names = names


def reach(name: str, schema: Any) -> FieldPath:
    steps: list[str] = []
    path, kind = name, pa.struct(schema)
    while path and pa.types.is_struct(kind) and not _is_variant(kind):
        names = [member.name for member in kind]
        try:
            step, path = locate(path, names)
        except DataError as error:
            message = f"inside {'.'.join(steps)!r}, " * bool(steps) + str(error)
            if path in names:
                raise DataError(message) from None
            raise AbsentError(message, [".".join([*steps, name]) for name in names]) from None
        steps.append(step)
        kind = kind.field(step).type
    if _holds_variant(kind):
        raise DataError(
            f"{'.'.join(steps)!r} holds variants, which Arrow cannot decode: cast the part that "
            "you want to a plain type, in a DuckDB relation"
        )
    if path and not (pa.types.is_map(kind) or is_list(kind) or pa.types.is_null(kind)):
        raise DataError(f"no column is named {name!r}; {listing(schema.names)}")
    return FieldPath(tuple(steps), path, kind)


def _is_variant(kind: Any) -> bool:
    members = {member.name: member.type for member in kind}
    return all(members.get(name) == pa.binary() for name in ("metadata", "value"))


def _holds_variant(kind: Any) -> bool:
    kind = getattr(kind, "storage_type", kind)
    members = (kind.field(n).type for n in range(kind.num_fields))
    return (pa.types.is_struct(kind) and _is_variant(kind)) or any(map(_holds_variant, members))
