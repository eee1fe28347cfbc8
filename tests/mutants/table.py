"""All the mutants. Every rule that a guarantee rests on adds its own."""

from tests.mutants import core, engine, kafka, tables, text, windows

MUTANTS = [
    mutant for area in (core, engine, kafka, tables, text, windows) for mutant in area.MUTANTS
]
