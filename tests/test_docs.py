"""The code in the manual, in the docstrings and in the examples runs."""

import doctest
import gzip
import json
import os
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import streammode
from examples import aggregation_job, demo
from examples.local_broker import create_topic, produce
from streammode import adapters, planning
from tests.support import COMMAND, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PUBLIC = [
    getattr(module, name) for module in (streammode, adapters, planning) for name in module.__all__
]


def holding(text):
    return [page for page in PAGES if text in page.read_text()]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The files that the manual speaks of."""
    folder = tmp_path_factory.mktemp("manual")
    lines = list(demo.synthetic_lines())
    demo.write_in_bursts(folder / "access.log", lines, repeats=4)
    (folder / "access.log.1.gz").write_bytes(gzip.compress(b"".join(lines)))
    aggregation_job.write_table(folder / "events.parquet")
    return folder


@pytest.fixture(scope="module")
def topic(broker):
    topic = create_topic(broker, 2)
    clicks = [json.dumps({"page": page}) for page in ["/home", "/home", "/cart"] * 1000]
    produce(broker, topic, [clicks, clicks])
    return topic


def assert_runs(text, names):
    test = doctest.DocTestParser().get_doctest(text, names, "example", None, 0)
    outcome = doctest.DocTestRunner().run(test)
    assert outcome.attempted
    assert not outcome.failed


@pytest.mark.parametrize("page", holding(">>> "), ids=lambda page: page.name)
def test_the_manuals_python(page, folder, broker, topic, monkeypatch):
    monkeypatch.chdir(folder)
    assert_runs(page.read_text(), {"address": broker, "topic": topic})


@pytest.mark.parametrize("page", holding("\n$ "), ids=lambda page: page.name)
def test_the_manuals_commands(page, folder, broker, topic):
    path = f"{Path(COMMAND).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "BROKER": broker, "TOPIC": topic}
    for line in re.findall(r"^\$ (.*streammode .*)", page.read_text(), re.MULTILINE):
        done = subprocess.run(line, shell=True, cwd=folder, env=env, capture_output=True)
        assert (done.returncode, bool(done.stdout)) == (0, True), (line, done.stderr)


@pytest.mark.parametrize(
    "thing", [t for t in PUBLIC if ">>>" in t.__doc__], ids=lambda t: t.__name__
)
def test_docstrings(thing):
    assert_runs(thing.__doc__, {thing.__name__: thing})


@pytest.mark.parametrize(
    ("example", "expected"),
    [
        ("demo", "sampled: certified=True"),
        ("river_pipeline", "value='S', certified=True"),
        ("duplicate_records", "Mill"),
        ("majority_answer", "value='.50', certified=True"),
        ("kafka_consumer", "value='/home', certified=True"),
        (
            "aggregation_job",
            "value='Ghana', certified=True, basis='sampled'.*merged.*certified=True",
        ),
    ],
)
def test_examples(example, expected):
    script = ROOT / "examples" / f"{example}.py"
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert re.search(expected, done.stdout, re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]


def test_the_readmes_figures_are_those_of_the_benchmarks():
    command = [sys.executable, "-m", "benchmarks.headline"]
    table = subprocess.check_output(command, cwd=ROOT, text=True)
    assert f"<!-- headline -->\n{table}<!-- end -->" in (ROOT / "README.md").read_text()


@pytest.mark.parametrize("name", sorted(path.stem for path in ROOT.glob("benchmarks/[a-z]*.py")))
def test_every_benchmark_can_be_imported(name):
    try:
        import_module(f"benchmarks.{name}")
    except ModuleNotFoundError as error:
        assert error.name in ("datasketches", "matplotlib")  # only the benchmarks install these
