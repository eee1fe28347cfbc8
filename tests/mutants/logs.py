"""Mutants of the reading of logs: formats, records of several lines, and times."""

from tests.mutants.mutant import Mutant

MUTANTS = [
    Mutant(
        "logs: the scanner is not told of formats that it lacks",
        "adapters/_scanner/plan.py",
        "markers = () if format else _markers()",
        "markers = ()",
        "adapters/formats/test_registry.py::test_the_scanner_hands_back_what_it_would_misread",
    ),
    Mutant(
        "logs: a drawn line does not look back for its record's time",
        "adapters/_formats/text_input.py",
        "        self.skip_to(drawn.start)\n",
        "",
        "adapters/formats/test_multiline.py::test_a_continuation_has_its_records_time_however_it_is_read",
    ),
    Mutant(
        "logs: the reader is not told of lines that the scanner has read",
        "adapters/_formats/text_input.py",
        "reached > start and self.reader.carries_time",
        "False",
        "adapters/formats/test_multiline.py::test_a_continuation_has_its_records_time_however_it_is_read",
    ),
    Mutant(
        "logs: a draw inside a line of several records is ignored",
        "adapters/_formats/text_input.py",
        "join and join.start() < drawn.size",
        "False",
        "adapters/formats/test_multiline.py::test_a_draw_at_any_object_of_a_line_ends_the_sample",
    ),
    Mutant(
        "logs: broken objects on one line are charged as one",
        "adapters/_formats/log.py",
        '"holds broken JSON")] * n',
        '"holds broken JSON")]',
        "adapters/formats/test_multiline.py::test_objects_that_are_cut_short_count_against_the_leader_one_by_one",
    ),
    Mutant(
        "logs: a pattern's width is that of a pair",
        "adapters/_formats/log.py",
        "        if self.request.pattern:\n            widths",
        "        if False:\n            widths",
        "adapters/formats/test_pattern.py::test_the_shortest_matches_are_drawn_as_often_as_others",
    ),
    Mutant(
        "logs: a time in an unknown zone is skipped",
        "adapters/_selection/selection.py",
        "format(cell, zone)) if zone else",
        "format(cell, zone)) if False else",
        "adapters/formats/test_refusals.py::test_times_in_an_unknown_zone_count_against_the_leader",
    ),
    Mutant(
        "logs: the hour that comes twice is taken as the first",
        "adapters/_selection/selection.py",
        "period.holds(time) != period.holds(later)",
        "False",
        "adapters/formats/test_refusals.py::test_the_hour_that_comes_twice_is_named",
    ),
    Mutant(
        "logs: a table skips the rows whose time is in doubt",
        "adapters/_sources/tables/arrow/filters.py",
        "return _IN_DOUBT",
        "return _NO_TIME",
        "adapters/test_unreadable.py::test_a_time_in_doubt_is_unreadable_in_every_table_and_topic",
    ),
]
