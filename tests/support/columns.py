"""Awkward types of column, each with some cells, and with conditions whose meaning is written out.

Nothing here uses the product: these are the facts that `model.py` computes with.
"""

import json
import re
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import pyarrow as pa

EQUALITIES, ORDERINGS = ("=", "!="), ("<", "<=", ">", ">=")
ANY = EQUALITIES + ORDERINGS
OSLO = ZoneInfo("Europe/Oslo")
"""Also the local zone of the tests. Its clocks go back an hour after AUTUMN."""
AUTUMN = datetime(2025, 10, 26, 0, 30, tzinfo=UTC)
MOMENTS = [AUTUMN + timedelta(hours=n) for n in (-4000, -50.5, 0, 1, 2, 300)]


class Refused(Exception):
    """The product must give an error."""


class Literal(NamedTuple):
    """`cell OPERATOR text` means `key(cell) OPERATOR value`. A key of None passes only `!=`."""

    text: str
    value: Any
    key: Callable[[Any], Any] = lambda cell: cell
    operators: tuple[str, ...] = ANY


class ColumnType(NamedTuple):
    name: str
    arrow: Any
    cells: list[Any]
    literals: list[Literal] = []  # noqa: RUF012
    written: Callable[[Any], Any] | None = lambda cell: cell
    """The cell as JSON holds it. None if text cannot hold the type."""
    moment: Callable[[Any], datetime] | None = None
    """If the cell is a time, that time."""
    is_weight: bool = False


def refuse(cell):
    raise Refused


def numbers(*texts):
    return [Literal(text, Decimal(text), lambda cell: Decimal(str(cell))) for text in texts]


def regex(pattern):
    return Literal(pattern, True, lambda cell: bool(re.search(pattern, _text(cell))), ("~", "!~"))


def _text(cell):
    return cell.decode() if isinstance(cell, bytes) else str(cell)


def times(moment, on_the_clock):
    """Literals without a zone go by a cell's own clock, and the others by its moment."""
    naive = ["2025-10-23 00:00", "2025-10-24", "2025-10-26T02:30:00", "2025-05-12 10:30:00.000001"]
    zoned = ["2025-10-26T00:30Z", "2025-10-26T03:30+02:00", "2025-10-23T18:00-04:00"]
    return [
        *(Literal(t, datetime.fromisoformat(t), on_the_clock, ORDERINGS) for t in naive),
        *(Literal(t, datetime.fromisoformat(t), moment, ORDERINGS) for t in zoned),
    ]


def time_column(name, arrow, cells, parse, written=lambda cell: cell):
    def moment(cell):
        return parse(cell).astimezone(UTC)

    literals = times(moment, lambda cell: parse(cell).replace(tzinfo=None))
    return ColumnType(name, arrow, cells, literals, written, moment)


def midnight(day):
    return datetime(day.year, day.month, day.day)


def quantities(amounts, literals):
    return [Literal(text, n, amounts.get, ORDERINGS) for text, n in literals.items()]


STATUS = [
    *numbers("404", "250.5"),
    Literal('"404"', 404, int),
    Literal("=500", 500, int, EQUALITIES),
    Literal("4xx", 4, lambda cell: int(cell) // 100),
    Literal("50X", 50, lambda cell: int(cell) // 10),
    Literal("1MB", 0, refuse, ORDERINGS),
    Literal("2025-01-01", 0, refuse, ORDERINGS),
    regex("^[25]0"),
]
WORDS = ["GET", "get", "é", "job 7 done", "job 12 done", 'say "hi", twice', "true"]
WORD_LITERALS = [
    *(Literal(text, "GET") for text in ("GET", '"GET"', " 'GET'")),
    Literal("=get", "get", operators=EQUALITIES),
    Literal("é", "é"),
    Literal("5", 5, lambda cell: None),
    regex(r"\d d"),
]
TOOK = {"250ms": 0.25, "5s": 5, "1m30s": 90, "5000 ms": 5, "12.5s": 12.5}
SIZES = {"900kB": 900_000, "1MB": 10**6, "1MiB": 2**20, "2 GB": 2 * 10**9, "17B": 17}
DAYS = [date(2025, 10, n) for n in (1, 24, 26, 27)]
IN_OSLO = [moment.astimezone(OSLO) for moment in MOMENTS]
ZONES = [timezone(timedelta(hours=n)) for n in (0, 9, -5, 2, 0, 5.5)]
TEXT_TYPES = {
    "string": pa.string(),
    "large string": pa.large_string(),
    "string view": pa.string_view(),
    "category": pa.dictionary(pa.int8(), pa.string()),
}

FLAT = [
    *(ColumnType(name, arrow, WORDS, WORD_LITERALS) for name, arrow in TEXT_TYPES.items()),
    ColumnType("int16", pa.int16(), [200, 204, 404, 500, 510], STATUS, is_weight=True),
    ColumnType("digits", pa.string(), ["200", "404", "499", "503", "0"], STATUS, is_weight=True),
    ColumnType(
        "int64",
        pa.int64(),
        [0, 2**53, 2**53 + 1, 2**63 - 1],
        numbers("9007199254740993", "1e30"),
        is_weight=True,
    ),
    ColumnType("uint64", pa.uint64(), [0, 5, 2**64 - 1], numbers("5", "-1"), is_weight=True),
    ColumnType("signed", pa.int8(), [-3, 0, 7, 100], numbers("-3", "0.5"), is_weight=True),
    ColumnType(
        "double",
        pa.float64(),
        [0.1, 0.7, 2.5, 3.0, 1e-9, 123456.789],
        numbers("0.1", "3", "1e-9"),
        is_weight=True,
    ),
    ColumnType("odd doubles", pa.float64(), [0.0, -0.0, float("nan"), 1.5], numbers("0"), None),
    ColumnType("float32", pa.float32(), [0.5, 0.25, 7.0], numbers("0.5"), is_weight=True),
    ColumnType(
        "decimal",
        pa.decimal128(9, 2),
        [Decimal("0.10"), Decimal("5.00"), Decimal("1200.50")],
        numbers("0.1", "5"),
        None,
        is_weight=True,
    ),
    ColumnType("bool", pa.bool_(), [True, False], [Literal("true", True, operators=EQUALITIES)]),
    *(
        ColumnType(str(arrow), arrow, [b"job 7", b"job 81", b"boot"], [regex("b.8")], None)
        for arrow in (pa.binary(), pa.binary_view())
    ),
    ColumnType("null", pa.null(), [None], numbers("1")),
    ColumnType(
        "duration",
        pa.duration("us"),
        [timedelta(seconds=n) for n in (0.25, 5, 90, 86_400)],
        [Literal(t, timedelta(seconds=n)) for t, n in [("5s", 5), ("250ms", 0.25), ("1h", 3600)]],
        None,
    ),
    ColumnType("took", pa.string(), list(TOOK), quantities(TOOK, {"5s": 5, "1m": 60})),
    ColumnType("size", pa.string(), list(SIZES), quantities(SIZES, {"1MB": 10**6, "1KiB": 1024})),
    time_column("date", pa.date32(), DAYS, midnight, date.isoformat),
    time_column(
        "date as a number",
        pa.int32(),
        [int(f"{day:%Y%m%d}") for day in DAYS],
        lambda cell: datetime.strptime(str(cell), "%Y%m%d"),
    ),
    time_column(
        "zoned time",
        pa.timestamp("us", "Europe/Oslo"),
        [moment.astimezone(timezone(moment.utcoffset())) for moment in IN_OSLO],
        lambda cell: cell,
        datetime.isoformat,
    ),
    time_column(
        "naive time",
        pa.timestamp("ns"),
        [moment.replace(tzinfo=None) for moment in IN_OSLO[:2] + IN_OSLO[4:]],
        lambda cell: cell,
        datetime.isoformat,
    ),
    time_column(
        "Unix milliseconds",
        pa.int64(),
        [int(1000 * moment.timestamp()) for moment in MOMENTS],
        lambda cell: datetime.fromtimestamp(cell / 1000, OSLO),
    ),
    time_column(
        "time as text",
        pa.string(),
        [moment.astimezone(zone).isoformat() for moment, zone in zip(MOMENTS, ZONES, strict=True)],
        datetime.fromisoformat,
    ),
]
AGENT = pa.struct({"os": pa.string(), "n": pa.int64()})
AGENTS = [{"os": "mac", "n": 1}, {"os": "linux", "n": 2}, {"os": "linux", "n": None}]
STRUCT = ColumnType("struct", AGENT, AGENTS)
LIST = ColumnType("list", pa.list_(pa.string()), [[], ["a"], ["a", "b", "a"], ["b", None]])
STRUCTS = ColumnType("structs", pa.large_list(AGENT), [[], AGENTS, AGENTS[1:2], [None, AGENTS[0]]])
NESTED = [STRUCT, LIST, STRUCTS]
MEMBERS = {
    "os": ColumnType("os", pa.string(), ["mac", "linux"], [Literal("'mac'", "mac")]),
    "n": ColumnType("n", pa.int64(), [1, 2], numbers("2"), is_weight=True),
    "": ColumnType("tag", pa.string(), ["a", "b"], [Literal("a", "a")]),
}
"""What a path finds inside the nested types."""


def as_value(cell):
    """The value that a cell is counted as."""
    if isinstance(cell, list):
        return tuple(map(as_value, cell))
    if isinstance(cell, dict):
        return json.dumps(cell, sort_keys=True)
    return None if cell != cell else cell
