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
        "adapters/sources/test_row_groups.py::test_a_cell_goes_to_one_bucket_wherever_it_stands",
    ),
    Mutant(
        "tables: a row group is pruned past a condition that might refuse a cell",
        "adapters/_sources/parquet/statistics.py",
        "may_hold is None and condition.may_refuse",
        "False",
        "adapters/sources/test_row_groups.py::test_statistics_spare_reading_and_change_nothing",
    ),
    Mutant(
        "tables: times are bisected though the clocks change near the literal",
        "adapters/_sources/tables/arrow/conditions.py",
        "offset_near(literal.micros, zone) is not None and ",
        "",
        "adapters/selection/test_conditions.py::test_the_hour_that_comes_twice_is_compared_by_its_clock",
    ),
    Mutant(
        "tables: a condition in Arrow meets rows that an earlier one removed",
        "adapters/_sources/tables/arrow/conditions.py",
        "partial(condition.holds, findings=findings), remaining, bool)",
        "partial(condition.holds, findings=findings), column, bool)[passes]",
        "adapters/selection/test_conditions.py::test_an_ordering_without_a_clear_meaning_is_refused",
    ),
    Mutant(
        "tables: a float weight loses its high bits",
        "adapters/_sources/tables/arrow/weights.py",
        "mantissas >> 1 >> (63 - shifts)",
        "0",
        "adapters/sources/test_frames.py::test_sums_are_exact_however_the_rows_are_divided",
    ),
    Mutant(
        "tables: a null array has no element",
        "adapters/_sources/tables/arrow/arrays.py",
        ".fill_null(1)",
        ".fill_null(0)",
        "adapters/test_model.py",
    ),
    Mutant(
        "tables: parts of different types are counted together",
        "adapters/_sources/tables/type_families.py",
        "if not agree(seen) or",
        "if False and",
        "adapters/sources/test_frames.py::test_parts_of_different_types_are_refused",
    ),
    Mutant(
        "tables: a cut in Arrow forgets the nulls",
        "adapters/_sources/tables/arrow/counter.py",
        "rows) + with_nulls",
        "rows)",
        "adapters/sources/test_frames.py::test_nulls_count_beside_many_values",
    ),
    Mutant(
        "conditions: a literal without a zone is local, not in the cell's offset",
        "adapters/_selection/literals.py",
        "if self._on_the_clock is None:",
        "if True:",
        "adapters/selection/test_conditions.py::test_what_passes",
    ),
]
