"""Mutants of the scanner's Python side, and of rows that span lines."""

from tests.mutants.mutant import Mutant

MUTANTS = [
    Mutant(
        "scanner: the largest count that is cut is not reported",
        "adapters/_scanner/session.py",
        "cut.largest + 1, iter",
        "cut.largest, iter",
        "adapters/scanner/test_scanner.py::test_a_truncated_count_is_whole_for_each_value",
    ),
    Mutant(
        "scanner: a value that Python has counted is cut from the scanner's counts",
        "adapters/_scanner/session.py",
        "iter(self._counts)",
        "iter(())",
        "adapters/scanner/test_scanner.py::test_a_truncated_count_is_whole_for_each_value",
    ),
    Mutant(
        "scanner: times before a range and after it get one answer",
        "adapters/_scanner/keys.py",
        "(_SLOT if time >= period.since else 0)",
        "0",
        "adapters/scanner/test_scanner.py::test_a_range_inside_one_second",
    ),
    Mutant(
        "rows: lines of a TSV that fit two readings are taken as one row",
        "adapters/_formats/csv/reader.py",
        "self._ambiguous(text) if all_full else",
        "self._ambiguous(text) if False else",
        "adapters/formats/test_csv_rows.py::test_tsv_lines_that_may_be_one_row_or_several_are_not_guessed",
    ),
]
