"""Mutants of the tabular sources."""

from tests.mutants.mutant import Mutant

MUTANTS = [
    Mutant(
        "tables: a row group is left out though its last time is in the range",
        "adapters/_sources/parquet/statistics.py",
        "high > ticks[0] and",
        "low > ticks[0] and",
        "adapters/sources/test_row_groups.py::test_statistics_spare_reading_and_change_nothing",
    ),
    Mutant(
        "tables: the ends of text are taken as the ends of the numbers in it",
        "adapters/_sources/parquet/statistics.py",
        "type(low) in (int, float)",
        "str(low).isdigit()",
        "adapters/sources/test_row_groups.py::test_statistics_spare_reading_and_change_nothing",
    ),
    Mutant(
        "tables: a cut in Arrow claims to hide nothing",
        "adapters/_sources/tables/arrow/group_count.py",
        "_rows(table.filter(kept)), rest",
        "_rows(table.filter(kept)), 0",
        "adapters/sources/test_row_groups.py::test_an_exact_count_of_many_values",
    ),
    Mutant(
        "tables: an empty text's bucket depends on its neighbour",
        "adapters/_sources/tables/arrow/buckets.py",
        "hashes[lengths == 0] = 0",
        "pass",
        "adapters/sources/test_row_groups.py::test_a_cell_is_dealt_to_one_bucket_wherever_it_st"
        "ands",
    ),
]
