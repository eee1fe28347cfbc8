"""Mutants of listing, of remote files and of sampling whole files."""

from tests.mutants.mutant import Mutant

_MANY = "adapters/sources/test_many_files.py::"
_STORES = "adapters/io/test_object_stores.py::"

MUTANTS = [
    Mutant(
        "whole files: a file's size is taken to bound its records",
        "adapters/_sources/text/many_files.py",
        "[max_rows] * len(self._files)",
        "[min(max_rows, file.size) for file in self._files]",
        _MANY + "test_wrong_certificates_on_a_tie_with_floods_are_at_most_delta",
    ),
    Mutant(
        "whole files: the promise is not checked",
        "adapters/_sources/text/many_files.py",
        "if n_records > self.max_rows:",
        "if False:",
        _MANY + "test_a_broken_promise_is_an_error",
    ),
    Mutant(
        "whole files: a sample goes on with a value spelled in two ways",
        "adapters/_sources/text/many_files.py",
        "if self._request.spelling.mixed:",
        "if False:",
        _MANY + "test_a_value_that_is_spelled_two_ways_is_one_value",
    ),
    Mutant(
        "listing: a link counts its file twice",
        "adapters/_io/store.py",
        "return self.real_path(path)",
        "return path",
        "adapters/io/test_listing.py::test_a_file_that_is_reached_twice_counts_once",
    ),
    Mutant(
        "objects: the version of a reply is not checked",
        "adapters/_io/remote/objects.py",
        "versions[0] != versions[1]",
        "False",
        _STORES + "TestFaults::test_an_object_that_changes_is_an_error",
    ),
]
