"""A result's rows as text and as bars, for a terminal and a notebook alike."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from streammode._common.text import as_cell

if TYPE_CHECKING:
    from streammode._common.result import Result

_MIN_LEADERS = 5


class Line(NamedTuple):
    figures: list[str]
    name: str
    bar: tuple[float, float]
    """As parts of the longest: how far it surely reaches, and how far it may."""


def tabulate(result: "Result", *, so_far: bool = False) -> tuple[list[str], list[Line]]:
    """The heads of the figures, and the lines. No share of a sample lacks its range.

    `so_far` says that the result is of a count that has not ended.
    """
    if result.rest is None or so_far:
        return _leaders(result, "so far" if so_far else "share" * (result.basis == "exact"))
    table, rest = result.table, result.rest
    longest = max([rest, *(row.high for row in table)]) or 1.0
    percent = _percent([row.share for row in table] or [rest])
    counted = result.basis == "exact" and all(row.low == row.high for row in table)
    lines = [
        Line(
            [
                percent(row.share, round),
                percent(row.low, round if counted else math.floor),
                percent(row.high, round if counted else math.ceil),
                _estimate(row.count) if result.basis == "sampled" else f"{row.count:,}",
            ],
            label(row.value),
            (row.low / longest, row.high / longest),
        )
        for row in table
    ]
    name = "(any other value)" if rest else "(no other value)"
    others = Line(
        ["", "", percent(rest, round if counted else math.ceil) if rest else "", ""],
        name,
        (0, rest / longest),
    )
    return ["share", "low", "high", "count"], [*lines, others]


def label(value: object) -> str:
    parts = value if isinstance(value, tuple) else (value,)
    return "  ".join(as_cell(part) or '""' for part in parts)


def _leaders(result: "Result", share: str) -> tuple[list[str], list[Line]]:
    leaders = result.leaders[: max(_MIN_LEADERS, len(result.values))]
    percent = _percent([n / result.n_events for _, n in leaders])
    lines = [
        Line(
            [percent(n / result.n_events, round)] * bool(share) + [f"{n:,}"],
            label(value),
            (n / leaders[0][1], n / leaders[0][1]),
        )
        for value, n in leaders
        if n
    ]
    return [share, "count"] if share else ["seen"], lines


def _estimate(count: int) -> str:
    return f"~{round(count, 3 - len(str(count))):,}"


def _percent(shares: list[float]) -> Callable[[float, Callable[[float], int]], str]:
    """Two digits of the smallest share. Ends are rounded outwards, so that they still hold."""
    smallest = min(filter(None, shares), default=1.0)
    digits = min(max(1, -math.floor(math.log10(smallest)) - 1), 4)
    scale = 10 ** (digits + 2)
    return lambda share, rounding: f"{rounding(round(share * scale, 9)) / scale:.{digits}%}"
