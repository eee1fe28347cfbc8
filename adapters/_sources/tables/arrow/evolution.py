"""Schema evolution: what a field means across files whose schemas differ."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from streammode import DataError

from ...._formats.fields import folded
from ..projection import ColumnPath, Projection
from ..type_families import agree
from .fields import AbsentFieldError, FieldPath, family_of_type, find_field

Schemas = Sequence[tuple[str, Any]]
"""Each file's name and schema."""


def find_in_files(projection: Projection, schemas: Schemas) -> list[Sequence[FieldPath | None]]:
    """For each file, where it has each of the projection's paths. It raises if they disagree."""
    for field, path in projection.by_field.items():
        if isinstance(field, int):
            _require_one_name(field, path.column, schemas)
    return list(zip(*(_find_in_each(path, schemas) for path in projection.paths), strict=True))


def _require_one_name(number: int, name: str, schemas: Schemas) -> None:
    """A column's number must mean this column in every file that is wide enough."""
    names = {schema.names[number - 1]: file for file, schema in schemas if number <= len(schema)}
    if len(names) > 1:
        raise DataError(f"column {number} is {_two_of(names)}: give the field by name")
    if name not in names:
        raise DataError(f"the files disagree on column {number}: give the field by name")


def _find_in_each(path: ColumnPath, schemas: Schemas) -> list[FieldPath | None]:
    """Where each schema has a field. It is None in files from before the field was added."""
    name = str(path)
    found, absent = _find(name, schemas, exact=True)
    if not any(found) and not path.exact:
        name = next((str(at) for at in _find(name, schemas, exact=False)[0] if at), name)
        found, absent = _find(name, schemas, exact=True)
    if schemas and not any(found):
        file, error = max(absent.items(), key=lambda pair: len(pair[1].names))
        raise DataError(f"{file}: {error}")
    for file, error in absent.items():
        for other in error.names:
            if f"{folded(name)}.".startswith(f"{folded(other)}."):
                raise DataError(f"{file} spells {name!r} as {other!r}: count the files apart")
    pairs = zip(found, schemas, strict=True)
    families = {family_of_type(at.type): file for at, (file, _) in pairs if at}
    families.pop("null", None)
    if not agree(families):
        raise DataError(
            f"{name!r} is of type {_two_of(families)}, so one value may have two forms: count the "
            "files apart, or cast it to one type in a DuckDB relation or polars lazy frame"
        )
    if {"float", "double"} <= {str(at.type) for at in found if at}:
        return [at and at._replace(widened=at.type == pa.float32()) for at in found]
    return found


def _find(
    name: str, schemas: Schemas, *, exact: bool
) -> tuple[list[FieldPath | None], dict[str, AbsentFieldError]]:
    found: list[FieldPath | None] = []
    absent = {}
    for file, schema in schemas:
        try:
            found.append(find_field(name, schema, exact=exact))
        except AbsentFieldError as error:
            absent[file] = error
            found.append(None)
        except DataError as error:
            raise DataError(f"{file}: {error}") from None
    return found, absent


def _two_of(files: dict[str, str]) -> str:
    (first, here), (second, there), *_ = files.items()
    return f"{first!r} in {here}, but {second!r} in {there}"
