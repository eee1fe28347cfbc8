"""A result as an aligned table, with a bar for each value."""

import math

from streammode import Result
from streammode._common import Line, tabulate

from .screen import fit, width
from .shortening import shorten

_LONGEST_BAR, _SHORTEST_BAR = 30, 8
_GAP = "  "


def chart(result: Result, columns: int, *, so_far: bool, unicode: bool) -> list[str]:
    """A bar is solid as far as its share surely reaches, and shaded as far as it may."""
    if not result.n_events or result.reason == "empty":
        return []
    heads, lines = tabulate(result, so_far=so_far)
    lines = [Line(heads, "value", (0, 0), "group"), *lines]
    widths = [max(len(line.figures[n]) for line in lines) for n in range(len(heads))]
    room = columns - 1 - sum(widths) - len(_GAP) * len(widths)
    group_width = 0
    if result.groups:
        group_width = max(1, min(max(width(line.group[:columns]) for line in lines), room // 2))
        room -= group_width + len(_GAP)
    longest = max(width(line.name[:columns]) for line in lines)
    length = min(_LONGEST_BAR, max(room - longest - len(_GAP), room // 5))
    length = length if length >= _SHORTEST_BAR else 0
    name_width = max(1, min(longest, room - (length and length + len(_GAP))))
    solid, shaded, ellipsis = "█░…" if unicode else "#-~"
    names = shorten([line.name for line in lines], name_width, ellipsis)
    groups = shorten([line.group for line in lines], max(group_width, 1), ellipsis)
    rows = []
    for (figures, _, (sure, reach), _), name, group in zip(lines, names, groups, strict=True):
        n_solid = math.floor(sure * length) if sure < reach else math.ceil(sure * length)
        bar = (solid * n_solid).ljust(math.ceil(reach * length), shaded)
        cells = [*map(str.rjust, figures, widths), name + " " * (name_width - width(name)), bar]
        if group_width:
            cells.insert(0, group + " " * (group_width - width(group)))
        rows.append(fit(_GAP.join(cells).rstrip(), columns - 1))
    return rows
