"""The README's table of figures, which is read from docs/benchmarks.md so that the two agree."""

import re

from benchmarks.report import DOCS, table


def figure(first_heading, row, column):
    """One cell of the benchmarks' page: its table's first heading, its row's start, its column."""
    page = (DOCS / "benchmarks.md").read_text()
    for text in re.findall(r"(?:^\|.*\n)+", page, re.MULTILINE):
        header, _, *rows = (line.strip("| ").split(" | ") for line in text.splitlines())
        if header[0] == first_heading:
            cells = next(cells for cells in rows if " | ".join(cells).startswith(f"{row} | "))
            return cells[header.index(column)]
    raise LookupError(f"docs/benchmarks.md has no table that starts with {first_heading!r}")


def beside_duckdb(task, first_heading, row):
    ours, theirs = (figure(first_heading, row, column) for column in ("streammode", "DuckDB"))
    return [task, f"{ours} s", f"DuckDB: {theirs} s"]


def headline():
    large, exact = "Seconds, 10 GB", "Seconds, `--method exact`"
    ours, rivers = (
        figure("Values", f"strings | {counter}", "Million a second")
        for counter in ("`learn_one`, past the certificate", "River's `stats.Mode(k=-1)`")
    )
    rows = [
        beside_duckdb("The top path of a 10 GB log", large, "`-f path`"),
        beside_duckdb("Its top 10 paths, with their shares", large, "`-f path --table 10`"),
        beside_duckdb("An exact count of a 2 GB access log", exact, "The same, `-f path`"),
        beside_duckdb("An exact count of 2 GB of JSON Lines", exact, "JSON Lines of 20 keys"),
        ["Events a second in `learn_one`", f"{ours} million", f"River's `Mode`: {rivers} million"],
    ]
    return table(["On two cores, with `delta` 0.01", "streammode", "Beside"], rows)


if __name__ == "__main__":
    print(headline())
