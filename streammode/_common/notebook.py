"""Displays a result as an HTML table in a notebook."""

from html import escape
from typing import TYPE_CHECKING

from streammode._common.formatting import Line, skipped_share, tabulate, unproved_order
from streammode._common.text import safe

if TYPE_CHECKING:
    from streammode._common.result import Result

_MAX_NAME = 120
_RIGHT, _LEFT = 'style="text-align:right"', 'style="text-align:left;white-space:pre-wrap"'
_BAR = "display:inline-block;height:0.8em;background:#2a7ab0"
_PROOFS = {
    "exact": "by an exact count of {n:,} events",
    "sampled": "from a random sample of {n:,} events, wrong with probability at most {delta:g}",
    "iid": "after {n:,} events, wrong with probability at most {delta:g} if they are i.i.d.",
}


def as_html(result: "Result") -> str:
    heads, lines = tabulate(result)
    head = "".join(f"<th {_RIGHT}>{name}</th>" for name in heads)
    if result.groups:
        head = f"<th {_LEFT}>group</th>{head}"
    rows = "".join(_row(line, has_group=bool(result.groups)) for line in lines)
    # MathJax would read a value with dollar signs as a formula.
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f'<caption style="caption-side:bottom;text-align:left">{_caption(result)}</caption>'
        f"<thead><tr>{head}<th></th><th {_LEFT}>value</th></tr></thead>"
        f"<tbody>{rows}</tbody></table>"
    )


def _row(line: Line, *, has_group: bool) -> str:
    figures = "".join(f"<td {_RIGHT}>{figure}</td>" for figure in line.figures)
    sure, reach = (120 * end for end in line.bar)
    bar = (
        f'<span style="{_BAR};width:{sure:.1f}px"></span>'
        f'<span style="{_BAR};width:{reach - sure:.1f}px;opacity:0.35"></span>'
    )
    group = f"<td {_LEFT}>{_shortened(line.group)}</td>" if has_group else ""
    cell = '<td style="text-align:left;white-space:nowrap">'
    return f"<tr>{group}{figures}{cell}{bar}</td><td {_LEFT}>{_shortened(line.name)}</td></tr>"


def _shortened(name: str) -> str:
    return escape(name[:_MAX_NAME] + "…" if len(name) > _MAX_NAME else name)


def _caption(result: "Result") -> str:
    if result.certified:
        text = "Certified " + _PROOFS[result.basis].format(n=result.n_events, delta=result.delta)
    else:
        text = f"Not certified ({result.reason}) after {result.n_events:,} events"
    if result.window:
        text += ", from {} to {}".format(*result.window)
    if share := skipped_share(result):
        text += f"; {share} of the records had no value, which nulls=True would count"
    text = "; ".join(filter(None, [text, result.note]))
    return escape(safe(f"{text}. {unproved_order(result)}".rstrip()))
