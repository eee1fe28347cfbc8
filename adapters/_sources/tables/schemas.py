"""The schema and the columns of a pandas, polars or Arrow frame or series."""

from collections.abc import Iterable
from typing import Any

from streammode._common import is_arrow, is_frame, is_pandas

from .projection import TableSchema


def schema_of(data: Any) -> TableSchema:
    if is_pandas(data):
        return _pandas_schema(data)
    if not is_frame(data):
        return TableSchema([getattr(data, "name", "")], is_series=True)
    return arrow_schema(data.schema) if is_arrow(data) else TableSchema(list(data.columns))


def arrow_schema(schema: Any) -> TableSchema:
    """pandas notes in an Arrow schema which of the columns were its index."""
    try:
        saved = (schema.pandas_metadata or {}).get("index_columns", ())
    except (ValueError, AttributeError):  # the notes are not what pandas writes
        saved = ()
    index = [name for name in saved if isinstance(name, str) and schema.names.count(name) == 1]
    times = [name for name in index if _is_temporal(schema.field(name))]
    return TableSchema(schema.names, index, times[0] if len(times) == 1 else None)


def joined_schema(schemas: Iterable[TableSchema]) -> TableSchema:
    """The schema of a table whose files have these schemas."""
    schemas = list(schemas)
    columns = list(dict.fromkeys(name for schema in schemas for name in schema.columns))
    in_some_row = {name for one in schemas for name in one.columns if name not in one.index_names}
    index = [name for name in columns if name not in in_some_row]
    times = {schema.index_time for schema in schemas}
    return TableSchema(columns, index, times.pop() if len(times) == 1 else None)


def series_of(data: Any, name: Any) -> Any:
    """The column, or the level of a pandas index, that the schema gives this name."""
    if is_pandas(data):
        if name in _pandas_columns(data):
            return data if data.ndim == 1 else data[name]
        return data.index.get_level_values(_levels(data)[name]).to_series()
    if not is_frame(data):
        return data
    if is_arrow(data):
        from .arrow.values import as_declared

        return as_declared(data[name], data.schema.field(name))
    return data[name]


def _is_temporal(field: Any) -> bool:
    name = str(field.type)
    return name.startswith(("timestamp", "date")) or "pandas.period" in f"{name} {field.metadata}"


def _pandas_schema(data: Any) -> TableSchema:
    levels = _levels(data)
    times = [name for name, number in levels.items() if _holds_times(data.index, number)]
    index_time = times[0] if len(times) == 1 else None
    return TableSchema(_pandas_columns(data), list(levels), index_time, data.ndim == 1, True)


def _pandas_columns(data: Any) -> list[Any]:
    if data.ndim == 1:
        return ["" if data.name is None else data.name]
    return list(data.columns)


def _levels(data: Any) -> dict[Any, int]:
    """The number of each level of the index that has a name, or that holds times."""
    levels, columns = {}, _pandas_columns(data)
    for number, name in enumerate(data.index.names):
        if name is None and _holds_times(data.index, number):
            name = "index" if data.index.nlevels == 1 else f"level_{number}"  # as pandas names it
        if name is not None and name not in columns:
            levels[name] = number
    return levels


def _holds_times(index: Any, number: int) -> bool:
    level = index[:1].get_level_values(number)
    return level.dtype.kind == "M" or level.inferred_type in ("period", "date", "datetime")
