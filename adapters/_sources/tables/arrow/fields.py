"""Finds a field in an Arrow schema, and its cells in a batch."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from streammode import DataError

from ...._formats.fields import find_column, listing, locate
from ..projection import ColumnPath
from ..type_families import LARGE_FLOAT
from .values import Column, as_declared, is_list, to_python, value_type, with_periods


class FieldPath(NamedTuple):
    """The way to a field: down through a column's structs, and then by a path in each cell."""

    steps: tuple[str, ...]
    path: str
    field: Any
    """The Arrow field at the end of the steps."""
    widened: bool = False
    """Whether these are short floats, which other files hold as doubles."""

    def __str__(self) -> str:
        return ".".join([*self.steps, self.path] if self.path else self.steps)

    @property
    def type(self) -> Any:
        return self.field.type

    def cells(self, batch: Any) -> Any:
        """The array at the end of the steps."""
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
        return as_declared(array, self.field)

    def column(self, cells: Any) -> Column:
        """What the path finds in those cells."""
        if not self.path:
            return cells
        return ColumnPath(None, self.path).cells(to_python(cells, text_keys=True))


class AbsentFieldError(DataError):
    """A schema lacks a field. `names` are those that stand where it was looked for."""

    def __init__(self, message: str, names: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.names = names


def find_field(name: str, schema: Any, *, exact: bool = True) -> FieldPath:
    steps: list[str] = []
    path, field = name, pa.field("", pa.struct(schema))
    while path and pa.types.is_struct(field.type) and not _is_variant(field.type):
        names = [member.name for member in field.type]
        find_column(path, names, exact=exact)  # a name that two members share is no absence
        try:
            step, path = locate(path, names, exact=exact)
        except DataError as error:
            message = f"inside {'.'.join(steps)!r}, {error}" if steps else str(error)
            raise AbsentFieldError(message, [".".join([*steps, n]) for n in names]) from None
        steps.append(step)
        field = with_periods(field.type.field(step))
    if _holds_variant(field.type):
        raise DataError(
            f"{'.'.join(steps)!r} holds variants, which Arrow cannot decode: cast the part that "
            "you want to a plain type, in a DuckDB relation"
        )
    has_parts = pa.types.is_map(field.type) or is_list(field.type) or pa.types.is_null(field.type)
    if path and not has_parts:
        raise DataError(f"no column is named {name!r}; {listing(schema.names)}")
    return FieldPath(tuple(steps), path, field)


def family_of_type(of_type: Any, *, inside: bool = False) -> str:
    """One name for all the types whose equal cells give equal values.

    `inside` a nested value, cells become text, so fewer types agree.
    """
    of_type = value_type(of_type)
    if pa.types.is_integer(of_type):
        return "integer"
    if is_list(of_type):
        return f"list of {family_of_type(of_type.value_type, inside=True)}"
    if pa.types.is_map(of_type):
        key, item = (family_of_type(t, inside=True) for t in (of_type.key_type, of_type.item_type))
        return f"map of {key} to {item}"
    if pa.types.is_struct(of_type):
        members = (f"{m.name}: {family_of_type(m.type, inside=True)}" for m in of_type)
        return "{" + ", ".join(sorted(members)) + "}"
    name = str(of_type).removeprefix("large_").removeprefix("fixed_size_")
    if inside:
        return name
    if pa.types.is_timestamp(of_type):
        return "timestamp with a zone" if of_type.tz else "timestamp"
    if pa.types.is_floating(of_type):
        return "float"
    return name.partition("[")[0].partition("(")[0].rstrip("0123456789")


def family_of_array(array: Any) -> str | None:
    """None if the array has no cell that shows its type, at some depth."""
    family = "float32" if array.type == pa.float32() else family_of_type(array.type)
    if array.type == pa.float64() and (pc.max(pc.abs(array)).as_py() or 0) >= 2**53:
        return LARGE_FLOAT  # pandas makes floats of the integers in a chunk that has a null
    is_untyped = "null" in family.replace(",", " ").replace("}", " ").split()
    return None if is_untyped or array.null_count == len(array) else family


def _is_variant(of_type: Any) -> bool:
    members = {member.name: member.type for member in of_type}
    return all(members.get(name) == pa.binary() for name in ("metadata", "value"))


def _holds_variant(of_type: Any) -> bool:
    of_type = getattr(of_type, "storage_type", of_type)
    members = (of_type.field(n).type for n in range(of_type.num_fields))
    is_variant = pa.types.is_struct(of_type) and _is_variant(of_type)
    return is_variant or any(map(_holds_variant, members))
