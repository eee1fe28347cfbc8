"""Draws the README's picture of the live table, from a real run on a synthetic log."""

import time

from benchmarks.report import plot
from examples.demo import synthetic_lines
from tests.support.terminal import Terminal

OPTIONS = ["-f", "path", "--follow", "--window", "1m", "--every", "5s", "--table", "5"]


def run(setup):
    log = setup.scratch / "access.log"
    lines = list(synthetic_lines())
    log.write_bytes(lines[0])
    terminal = Terminal([log, *OPTIONS], 92, None)
    try:
        terminal.wait_for("not yet proved")
        with log.open("ab", buffering=0) as file:
            for start in range(0, len(lines), 20):
                file.write(b"".join(lines[start : start + 20]))
                time.sleep(0.1)
                terminal.read()
        terminal.wait_for("Certified")
        screen = terminal.text
    finally:
        terminal.close()
    text = f"$ streammode {log.name} {' '.join(OPTIONS)}\n{screen}"
    with plot("live-table", (8, 0.19 * len(text.splitlines()) + 0.2)) as axes:
        axes.figure.set_facecolor("#1e1e1e")
        axes.axis("off")
        axes.text(0, 1, text, family="monospace", size=9.5, color="#dddddd", va="top")
    yield "The picture is docs/images/live-table.png."
