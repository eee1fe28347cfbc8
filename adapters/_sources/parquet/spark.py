"""Reads the metadata that Spark leaves in a footer, which says what a file's times mean."""

import json
from datetime import UTC, date, datetime
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from streammode import DataError

_SCHEMA, _VERSION = b"org.apache.spark.sql.parquet.row.metadata", b"org.apache.spark.version"
_LEGACY = {b"org.apache.spark.legacyDateTime", b"org.apache.spark.legacyINT96"}
_DAY_TIME = ("interval day", "interval hour", "interval minute", "interval second")


def as_meant(schema: Any) -> Any:
    """Spark's INT96 times are in UTC, not local, and its intervals are stored as integers."""
    try:
        written = json.loads((schema.metadata or {})[_SCHEMA])
        return pa.schema(_meant(pa.struct(schema), written))
    except (LookupError, TypeError, ValueError):  # not Spark's, or not readable
        return schema


def has_old_calendar(schema: Any) -> bool:
    notes = schema.metadata or {}
    is_old = _SCHEMA in notes and notes.get(_VERSION, b"2.").startswith((b"1.", b"2."))
    return is_old or not _LEGACY.isdisjoint(notes)


def refuse_ancient(cells: Any) -> None:
    """In the old calendar, which is Julian before 1582 and has other zones before 1900."""
    if pa.types.is_date(cells.type):
        first = pa.scalar(date(1582, 10, 15))
    elif pa.types.is_timestamp(cells.type) and cells.type.tz:
        first = pa.scalar(datetime(1900, 1, 1, tzinfo=UTC), cells.type)
    else:
        return
    if pc.any(pc.less(cells, first)).as_py():
        raise DataError(
            f"Spark wrote its dates before {first.as_py().year} in an older calendar: write it "
            "again with Spark 3 or later, and the rebase modes set to CORRECTED"
        )


def _meant(of_type: Any, written: Any) -> Any:
    if pa.types.is_struct(of_type) and isinstance(written, dict) and "fields" in written:
        members = {member["name"]: member["type"] for member in written["fields"]}
        return pa.struct([m.with_type(_meant(m.type, members.get(m.name))) for m in of_type])
    if written == "timestamp" and pa.types.is_timestamp(of_type) and not of_type.tz:
        return pa.timestamp(of_type.unit, "UTC")
    is_interval = isinstance(written, str) and written.startswith(_DAY_TIME)
    return pa.duration("us") if is_interval and of_type == pa.int64() else of_type
