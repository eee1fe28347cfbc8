"""All the mutants. Each module of this package that has a list `MUTANTS` adds to them."""

from importlib import import_module
from pathlib import Path

MUTANTS = [
    mutant
    for path in sorted(Path(__file__).parent.glob("[a-z]*.py"))
    if path.stem != "table"
    for mutant in getattr(import_module(f"tests.mutants.{path.stem}"), "MUTANTS", [])
]
