"""Mutants of text sources, formats and the selection."""

from tests.mutants.mutant import Mutant

MUTANTS = [
    Mutant(
        "files: a name's width covers only JSON",
        "adapters/_formats/dispatch.py",
        "[format] if format else LINE_FORMATS",
        "[format or jsonl.JSONL]",
        "adapters/formats/test_min_line_width.py::test_the_narrowest_lines",
    ),
    Mutant(
        "files: a name's width leaves the wrappers out",
        "adapters/_formats/dispatch.py",
        "if name in wrappers.NAMES:",
        "if False:",
        "adapters/formats/test_min_line_width.py::test_no_line_can_be_cut_below_the_width",
    ),
    Mutant(
        "files: a line below the width may be unreadable",
        "adapters/_formats/base.py",
        "len(line) + 1 < self.width",
        "False",
        "adapters/formats/test_min_line_width.py::test_short_lines_are_never_unreadable",
    ),
    Mutant(
        "files: a line that cannot be read is skipped",
        "adapters/_formats/log.py",
        "return self._misfit(line, records)",
        "return None",
        "adapters/formats/test_logs.py::test_lines_that_cannot_be_read_count_against_the_leader",
    ),
    Mutant(
        "files: a drawn row may differ in kind from the head's",
        "adapters/_formats/csv/reader.py",
        "cells and not self.column_types.fit(cells)",
        "False",
        "adapters/formats/test_logs.py::test_tables_that_could_mislead",
    ),
    Mutant(
        "files: a sample goes on with a value spelled in two ways",
        "adapters/_sources/text/line_sampling.py",
        "text.request.spelling.mixed:",
        "False:",
        "adapters/formats/test_logs.py::test_a_draw_that_changes_the_meaning_ends_the_sample",
    ),
    Mutant(
        "files: a part's guess at earlier lines is not checked",
        "adapters/_sources/text/counting.py",
        " and part.text.reader.state == part.guess",
        "",
        "adapters/sources/test_line_sampling.py::test_a_count_in_parts_equals_a_plain_one",
    ),
]
