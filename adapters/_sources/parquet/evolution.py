"""What a field means across files whose schemas differ."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from streammode import DataError

from ..tables.arrow.fields import AbsentError, FieldPath, reach
from ..tables.arrow.values import is_list

Schemas = Sequence[tuple[str, Any]]
"""Each distinct schema, with the path of a file that has it."""

_EQUAL_IN_PYTHON = ({"integer", "float"}, {"integer", "decimal"})


def require_one_name(number: int, name: str, schemas: Schemas) -> None:
    """A column's number must mean this column in every file that is wide enough."""
    names = {schema.names[number - 1]: path for path, schema in schemas if number <= len(schema)}
    if len(names) > 1:
        raise DataError(f"column {number} is {_two(names)}: give the field by name")
    if name not in names:
        raise DataError(f"the files disagree on column {number}: give the field by name")


def follow(name: str, schemas: Schemas) -> list[FieldPath | None]:
    """Where each schema has a field: None in files from before it was added."""
    found: list[FieldPath | None] = []
    absent: dict[str, AbsentError] = {}
    for path, schema in schemas:
        try:
            found.append(reach(name, schema))
        except AbsentError as error:
            absent[path] = error
            found.append(None)
        except DataError as error:
            raise DataError(f"{path}: {error}") from None
    if schemas and not any(found):
        path, lack = max(absent.items(), key=lambda pair: len(pair[1].names))
        raise DataError(f"{path}: {lack}")
    for path, lack in absent.items():
        for other in lack.names:
            if f"{name}.".casefold().startswith(f"{other}.".casefold()):
                raise DataError(f"{path} spells {name!r} as {other!r}: count the files apart")
    kinds = {_kind(at.kind): path for at, (path, _) in zip(found, schemas, strict=True) if at}
    kinds.pop("null", None)
    if len(kinds) > 1 and set(kinds) not in _EQUAL_IN_PYTHON:
        raise DataError(
            f"{name!r} is of type {_two(kinds)}, so one value may have two forms: count the "
            "files apart, or cast it to one type in a DuckDB relation or polars lazy frame"
        )
    if {pa.float32(), pa.float64()} <= {at.kind for at in found if at}:
        return [at and at._replace(widened=at.kind == pa.float32()) for at in found]
    return found


def _two(places: dict[str, str]) -> str:
    (first, here), (second, there), *_ = places.items()
    return f"{first!r} in {here}, but {second!r} in {there}"


def _kind(kind: Any, inside: bool = False) -> str:
    """The same for types whose equal cells give equal values. `inside` an object, that is text."""
    if pa.types.is_dictionary(kind):
        return _kind(kind.value_type, inside)
    if pa.types.is_integer(kind):
        return "integer"
    if is_list(kind):
        return f"list of {_kind(kind.value_type, True)}"
    if pa.types.is_map(kind):
        return f"map of {_kind(kind.key_type, True)} to {_kind(kind.item_type, True)}"
    if pa.types.is_struct(kind):
        return "{" + ", ".join(sorted(f"{m.name}: {_kind(m.type, True)}" for m in kind)) + "}"
    name = str(kind).removeprefix("large_").removeprefix("fixed_size_").removesuffix("_view")
    if inside:
        return name
    if pa.types.is_timestamp(kind):
        return "timestamp with a zone" if kind.tz else "timestamp"
    if pa.types.is_floating(kind):
        return "float"
    return name.partition("[")[0].partition("(")[0].rstrip("0123456789")
