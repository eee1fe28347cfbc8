"""Measure, and print the tables of docs/benchmarks.md."""

import argparse
import compileall
import re
import tempfile
from importlib import import_module
from pathlib import Path

from benchmarks.headline import headline
from benchmarks.report import DOCS, Setup

NAMES = [
    "files",
    "hard_files",
    "groups",
    "learning",
    "events",
    "comparisons",
    "paper",
    "records",
    "answers",
    "intervals",
    "windows",
    "pipes",
    "live",
    "blocks",
    "tables",
    "jobs",
    "topics",
    "topic_windows",
    "objects",
    "live_table",
]


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(NAMES)}; default all")
    parser.add_argument("--data", type=Path, help="the folder of public data that the page lists")
    parser.add_argument("--write", action="store_true", help="put the tables in the page")
    options = parser.parse_args()
    if unknown := set(options.names) - set(NAMES):
        parser.error(f"no benchmark is named {', '.join(unknown)}: choose from {', '.join(NAMES)}")
    for folder in ("streammode", "adapters"):  # as an install does
        compileall.compile_dir(DOCS.parent / folder, quiet=1)
    for name in options.names or NAMES:
        with tempfile.TemporaryDirectory() as scratch:
            parts = import_module(f"benchmarks.{name}").run(Setup(options.data, Path(scratch)))
            text = "\n\n".join(parts)
        print(f"## {name}\n\n{text}\n", flush=True)
        if options.write:
            replace_section(DOCS / "benchmarks.md", name, text)
            replace_section(DOCS.parent / "README.md", "headline", headline())


def replace_section(page, name, text):
    section = re.compile(f"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    page.write_text(section.sub(lambda _: text + "\n", page.read_text(), count=1))


if __name__ == "__main__":
    main()
