"""Ways to hold one of the model's tables: each gives a source for `certify`.

A holder takes the table and a folder, and returns a function that makes the source anew. It
raises CannotHold if its library would change a cell.
"""

import csv
import json
import sqlite3
from collections.abc import Callable
from typing import Any, NamedTuple

import dask.bag
import dask.dataframe as dd
import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from tests.support.kafka import stamped

CHUNK = 7


class CannotHold(Exception):
    pass


class Holder(NamedTuple):
    hold: Callable[..., Any]
    spelling: str = "typed"
    """How its values are spelled: "typed", "JSON" or "text"."""
    has_schema: bool = True
    """If so, a field may be in another letter case."""
    has_rows: bool = True
    """Whether a whole record is the row. In text it is the line."""
    keywords: dict[str, Any] = {}  # noqa: RUF012


def arrow_chunks(table):
    """Each chunk is a slice, and has a dictionary of its own."""
    schema = pa.schema({name: of_type.arrow for name, of_type in table.types.items()})
    starts = range(0, len(table.rows), CHUNK)
    padded = (table.rows[-1:] + table.rows[start : start + CHUNK] for start in starts)
    return [pa.Table.from_pylist(rows, schema).slice(1) for rows in padded]


def arrow(table):
    return pa.concat_tables(arrow_chunks(table))


def without_views(held):
    plain = {pa.string_view(): pa.string(), pa.binary_view(): pa.binary()}
    return held.cast(pa.schema({one.name: plain.get(one.type, one.type) for one in held.schema}))


def pandas(held):
    """With pandas' usual types, in which a small integer beside a null becomes a float."""
    exact = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
    frame = without_views(held).to_pandas(types_mapper=exact.get)
    for one in held.schema:
        if pa.types.is_nested(one.type):  # whose integers would become floats too
            frame[one.name] = pd.Series(held[one.name].to_pylist(), dtype=object)
    return frame


def fixed(convert):
    def hold(table, folder):
        data = convert(table)
        return lambda: data

    return hold


def once(convert):
    return lambda table, folder: lambda: convert(table)


def indexed(table):
    """Times move to the index, where a field finds them."""
    times = [name for name, of_type in table.types.items() if "time" in of_type.name]
    return pandas(arrow(table)).set_index(times or [pd.Index(range(len(table.rows), 0, -1))])


def parquet(table, folder):
    for number, chunk in enumerate(arrow_chunks(table)):
        pq.write_table(without_views(chunk), folder / f"{number}.parquet", row_group_size=3)
    return lambda: folder


def saved_by_pandas(table, folder):
    frame = without_views(arrow(table)).to_pandas(types_mapper=pd.ArrowDtype)
    frame.set_axis([n % 5 for n in range(len(frame))]).to_parquet(folder / "t.parquet")
    return lambda: folder


def hive(table, folder):
    keys = [
        n for n, one in table.types.items() if one.name in ("bool", "int16", "date as a number")
    ]
    require(keys)
    pq.write_to_dataset(without_views(arrow(table)), folder, partition_cols=keys)
    return lambda: folder


def dataset(table, folder):
    parquet(table, folder)
    return lambda: ds.dataset(folder)


def feather(table, folder):
    for number, chunk in enumerate(arrow_chunks(table)):
        with pa.ipc.new_file(folder / f"{number}.feather", chunk.schema) as writer:
            writer.write_table(chunk)
    return lambda: folder


def joined(table):
    database = duckdb.connect(config={"threads": 1})
    database.sql("set TimeZone = 'Europe/Oslo'")
    held = without_views(arrow(table))
    held = held.append_column("id", pa.array(range(len(held))))
    left = database.from_arrow(held.select(["id", "a"])).set_alias("l")
    return left.join(database.from_arrow(held.drop_columns("a")).set_alias("r"), "id")


def cursor(table):
    require(
        all(
            type(c) in (str, float, bytes, type(None)) or (type(c) is int and c < 2**63)
            for row in table.rows
            for c in row.values()
        )
    )
    database = sqlite3.connect(":memory:")
    database.execute(f"create table t({', '.join(table.types)})")
    marks = ", ".join("?" * len(table.types))
    database.executemany(f"insert into t values ({marks})", [[*r.values()] for r in table.rows])
    return database.execute("select * from t")


def dask_frame(table):
    with dask.config.set({"dataframe.convert-string": False}):
        return dd.from_pandas(pandas(arrow(table)), chunksize=CHUNK)


def as_json(table):
    """Each column that JSON can hold. A question about another cannot be asked."""
    written = {name: one.written for name, one in table.types.items() if one.written}
    return [{n: None if r[n] is None else w(r[n]) for n, w in written.items()} for r in table.rows]


def as_text(cell):
    return cell if isinstance(cell, str) else json.dumps(cell)


def json_lines(table, folder):
    (folder / "t.jsonl").write_text("".join(json.dumps(row) + "\n" for row in as_json(table)))
    return lambda: folder / "t.jsonl"


def logfmt(table, folder):
    def line(row):
        cells = {n: as_text(c) for n, c in row.items() if c is not None}
        return " ".join(f"{n}={json.dumps(c, ensure_ascii=False)}" for n, c in cells.items())

    require("e" not in table.types)
    (folder / "t.log").write_text("".join(f"x=1 y=2 {line(row)}\n" for row in as_json(table)))
    return lambda: folder / "t.log"


def comma_separated(table, folder):
    rows = as_json(table)
    require("e" not in table.types and all(None not in row.values() for row in rows))
    with open(folder / "t.csv", "w", newline="") as file:
        csv.writer(file).writerows([rows[0], *(map(as_text, row.values()) for row in rows)])
    return lambda: folder / "t.csv"


def in_topic(broker):
    def hold(table, folder):
        messages = [(1_700_000_000, json.dumps(row)) for row in as_json(table)]
        address = f"kafka://{broker}/{stamped(broker, [messages[::2], messages[1::2]])}"
        return lambda: address

    return Holder(hold, "JSON", has_schema=False, has_rows=False)


def require(holds):
    if not holds:
        raise CannotHold


HOLDERS = {
    "list": Holder(fixed(lambda table: table.rows), has_schema=False),
    "generator": Holder(once(lambda table: iter(table.rows)), has_schema=False),
    "arrow table": Holder(fixed(arrow)),
    "arrow table, row by row": Holder(fixed(arrow), keywords={"limit": 1000}),
    "arrow stream": Holder(once(lambda table: arrow(table).to_reader())),
    "arrow data set in memory": Holder(fixed(lambda table: ds.dataset(arrow(table)))),
    "arrow files": Holder(feather),
    "pandas": Holder(fixed(lambda table: pandas(arrow(table)))),
    "pandas on Arrow": Holder(fixed(lambda t: arrow(t).to_pandas(types_mapper=pd.ArrowDtype))),
    "pandas with an index": Holder(fixed(indexed), has_rows=False),
    "chunks of pandas": Holder(fixed(lambda table: list(map(pandas, arrow_chunks(table))))),
    "polars": Holder(fixed(lambda table: pl.from_arrow(arrow(table), rechunk=False))),
    "polars lazy frame": Holder(fixed(lambda table: pl.from_arrow(arrow(table)).lazy())),
    "parquet": Holder(parquet),
    "parquet saved by pandas": Holder(saved_by_pandas),
    "hive": Holder(hive),
    "arrow data set": Holder(dataset),
    "duckdb join": Holder(fixed(joined), has_rows=False),
    "cursor": Holder(once(cursor)),
    "dask frame": Holder(fixed(dask_frame)),
    "dask bag": Holder(fixed(lambda t: dask.bag.from_sequence(t.rows, CHUNK)), has_schema=False),
    "JSON Lines": Holder(json_lines, "JSON", has_schema=False, has_rows=False),
    "logfmt": Holder(logfmt, "text", has_schema=False, has_rows=False),
    "CSV": Holder(comma_separated, "text", has_rows=False, keywords={"header": True}),
}
