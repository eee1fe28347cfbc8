"""Applies each mutant to a copy of the source, and reports those that no test notices.

Arguments, if any, choose the mutants whose names hold one of them.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.mutants.table import MUTANTS
from tests.support import ROOT

# A mutant that only crashes shows nothing about the tests.
FAILED_CHECK = re.compile(r"^FAILED .* - (assert |AssertionError|Failed: DID NOT)", re.MULTILINE)


def copy_project(folder):
    """With the adapters inside the package, as installed, so that the copy is what is imported."""
    skip = shutil.ignore_patterns("__pycache__")
    for name in ("streammode", "adapters", "tests", "examples", "benchmarks"):
        shutil.copytree(ROOT / name, folder / name, ignore=skip)
    (folder / "streammode" / "adapters").symlink_to(folder / "adapters")
    shutil.copy(ROOT / "pyproject.toml", folder)


def run_tests(folder, tests):
    settings = {"PYTHONPATH": str(folder), "PYTHONDONTWRITEBYTECODE": "1", "COLUMNS": "300"}
    return subprocess.run(
        [sys.executable, "-m", "pytest", "-xq", "--tb=no", *(f"tests/{name}" for name in tests)],
        cwd=folder,
        env=os.environ | settings,
        capture_output=True,
        text=True,
    )


def verdict(folder, mutant):
    path = folder / mutant.path
    source = path.read_text() if path.exists() else ""
    if source.count(mutant.old) != 1:
        return "NO MATCH"
    path.write_text(source.replace(mutant.old, mutant.new))
    done = run_tests(folder, mutant.tests.split())
    path.write_text(source)
    if not done.returncode:
        return "SURVIVED"
    return "caught" if FAILED_CHECK.search(done.stdout) else "CRASHED"


def main(words):
    chosen = [m for m in MUTANTS if not words or any(word in m.name for word in words)]
    if not chosen:
        return f"no mutant's name holds any of {words}"
    n_missed = 0
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        copy_project(folder)
        plain = run_tests(folder, sorted({test for m in chosen for test in m.tests.split()}))
        if plain.returncode:
            return f"the tests fail with no mutant:\n{plain.stdout}{plain.stderr}"
        for mutant in chosen:
            outcome = verdict(folder, mutant)
            n_missed += outcome != "caught"
            print(f"{outcome:9} {mutant.name}", flush=True)
    return f"{n_missed} of {len(chosen)} mutants were not caught" if n_missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
