"""What every benchmark is given, and how it reports."""

from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

DOCS = Path(__file__).parent.parent / "docs"
OURS, PAPER, OTHER, GREY = "#0072b2", "#d55e00", "#009e73", "#777777"


class Setup(NamedTuple):
    data: Path | None
    scratch: Path


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(_cell, line)) + " |" for line in lines)


@contextmanager
def plot(name, size, n_panels=1):
    """Axes that end up in docs/images."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, dpi=110, layout="constrained")
    panels = figure.subplots(1, n_panels, sharey=True)
    yield panels
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(DOCS / "images" / f"{name}.png")


def _cell(value):
    if isinstance(value, str):
        return value.replace("|", "\\|")
    return f"{value:,.0f}" if isinstance(value, int) or value >= 100 else f"{value:.3g}"
