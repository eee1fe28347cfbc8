"""Turns a result into rows of text with bars, for a terminal and for a notebook."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from streammode._common.text import as_cell

if TYPE_CHECKING:
    from streammode._common.result import Result

_MIN_LEADERS = 5
_MAX_GROUPS = 100
_MANY_SKIPPED = 0.1


class Line(NamedTuple):
    """One row of a displayed result."""

    figures: list[str]
    name: str
    bar: tuple[float, float]
    """The least and the most that the bar can be, as fractions of the longest bar."""
    group: str = ""
    """The group's name, on its first row."""


def tabulate(result: "Result", *, so_far: bool = False) -> tuple[list[str], list[Line]]:
    """The column headings and the rows. A sampled share always has its confidence interval.

    `so_far` says that the result is of a count that has not ended.
    """
    if result.groups:
        return _groups(result, so_far)
    if result.rest is None or so_far:
        share = "share" if result.basis == "exact" else ""
        return _leaders(result, "so far" if so_far else share)
    return _table(result, with_intervals=not _is_counted(result))


def _table(result: "Result", *, with_intervals: bool) -> tuple[list[str], list[Line]]:
    table, rest = result.table, result.rest or 0.0
    longest = max([rest, *(row.high for row in table)]) or 1.0
    percent = _percent([row.share for row in table] or [rest])
    lines = []
    for row in table:
        figures = [percent(row.share, round)]
        if with_intervals:
            figures += [percent(row.low, math.floor), percent(row.high, math.ceil)]
        figures.append(_estimate(row.count) if result.basis == "sampled" else _count(row.count))
        lines.append(Line(figures, label(row.value), (row.low / longest, row.high / longest)))
    heads = ["share", "low", "high"] if with_intervals else ["share"]
    figures = [""] * (len(heads) + 1)
    if rest:
        figures[-2] = percent(rest, math.ceil if with_intervals else round)
    name = "(top other value)" if rest else "(no other value)"
    return [*heads, _count_heading(result)], [*lines, Line(figures, name, (0, rest / longest))]


def _is_counted(result: "Result") -> bool:
    """Whether every share of a table is known exactly."""
    return result.basis == "exact" and all(row.low == row.high for row in result.table)


def label(value: object) -> str:
    parts = value if isinstance(value, tuple) else (value,)
    return "  ".join(as_cell(part) or '""' for part in parts)


def skipped_share(result: "Result") -> str:
    """The share of the records that had no value, as a percentage, if that is large."""
    n_read, n_lacking = result.n_events + result.n_skipped, result.n_skipped - result.n_unreadable
    if result.n_events and result.reason != "unreadable" and n_lacking > _MANY_SKIPPED * n_read:
        share = n_lacking / n_read
        return f"{share:.0%}" if share < 0.995 else f"{math.floor(share * 1e4) / 1e4:.2%}"
    return ""


def unproved_order(result: "Result") -> str:
    """A sentence on which rows of a table may be out of order, if any may."""
    if result.groups:
        is_open = any(unproved_order(own) for _, own in result.groups)
        return "Rows whose intervals overlap are in no proved order." if is_open else ""
    if _is_counted(result):
        return ""
    spans: list[tuple[int, int]] = []
    ranks = result.ranks
    for row, (best, worst) in enumerate(ranks, 1):
        first, last = min(best, row), max(worst or len(ranks), row)
        while spans and spans[-1][1] >= first:
            before = spans.pop()
            first, last = min(first, before[0]), max(last, before[1])
        spans.append((first, last))
    clauses = []
    if unordered := [_rows(first, last) for first, last in spans if first < last]:
        clauses.append(f"the order of {' and of '.join(unordered)} is not proved")
    if doubted := [row for row, (_, worst) in enumerate(ranks, 1) if worst is None]:
        clauses.append(f"a value that is not listed may outrank {_rows(doubted[0], doubted[-1])}")
    sentence = ", and ".join(clauses)
    return f"{sentence[0].upper()}{sentence[1:]}." if sentence else ""


def _rows(first: int, last: int) -> str:
    if first == last:
        return f"row {first}"
    return f"rows {first} {'and' if last == first + 1 else 'to'} {last}"


def _groups(result: "Result", so_far: bool) -> tuple[list[str], list[Line]]:
    """Each group's table or, for the other questions, only its answer."""
    heads: list[str] = []
    lines: list[Line] = []
    is_exact = all(own.basis == "exact" for _, own in result.groups)
    is_counted = all(_is_counted(own) for _, own in result.groups)
    for group, own in result.groups[:_MAX_GROUPS]:
        if own.rest is None or so_far:
            n_rows = max(len(own.values), min(len(own.values) + len(own.tied) - 1, _MIN_LEADERS))
            heads, rows = _leaders(own, "so far" if so_far else "share" if is_exact else "", n_rows)
            scale = own.leaders[0][1] / (own.total_weight or own.n_events) if rows else 1
            rows = [row._replace(bar=(scale * row.bar[0], scale * row.bar[1])) for row in rows]
        else:
            heads, rows = _table(own, with_intervals=not is_counted)
            rows = rows if own.rest else rows[:-1]
        name = label(group)
        if not own.certified and own.reason != "running":
            name += " (tie)" if own.reason == "tie" else " (not certified)"
        lines += [row if n else row._replace(group=name) for n, row in enumerate(rows)]
    if (n_more := len(result.groups) - _MAX_GROUPS) > 0:
        lines.append(Line([""] * len(heads), "", (0, 0), f"({n_more:,} more groups)"))
    return heads, lines


def _count_heading(result: "Result") -> str:
    return "count" if result.total_weight is None else "weight"


def _leaders(
    result: "Result", share: str, n_rows: int = _MIN_LEADERS
) -> tuple[list[str], list[Line]]:
    leaders = result.leaders[: max(n_rows, len(result.values))]
    total = result.total_weight or result.n_events
    percent = _percent([n / total for _, n in leaders])
    lines = [
        Line(
            [percent(n / total, round), _count(n)] if share else [_count(n)],
            label(value),
            (n / leaders[0][1], n / leaders[0][1]),
        )
        for value, n in leaders
        if n
    ]
    return [share, _count_heading(result)] if share else ["seen"], lines


def _count(count: float) -> str:
    """A sum of floats is cut to ten digits, which hides its rounding errors."""
    return f"{count:,}" if isinstance(count, int) else f"{count:,.10g}"


def _estimate(count: float) -> str:
    return f"~{round(count, 3 - len(str(count))):,}"


def _percent(shares: list[float]) -> Callable[[float, Callable[[float], int]], str]:
    """A formatter that shows two digits of the smallest share, rounded in a given direction."""
    smallest = min(filter(None, shares), default=1.0)
    digits = min(max(1, -math.floor(math.log10(smallest)) - 1), 4)
    scale = 10 ** (digits + 2)
    return lambda share, rounding: f"{rounding(round(share * scale, 9)) / scale:.{digits}%}"
