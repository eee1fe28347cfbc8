"""Rows whose quoted cells span several lines, and quotes that never close."""

import csv
import io
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from streammode import DataError, SharesEstimator
from streammode.adapters import _scanner, certify_file
from streammode.adapters._formats.csv import reader
from streammode.adapters._formats.csv.dialect import Dialect
from streammode.adapters._sources.text import counting
from tests.support import write


def table(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", **dialect).writerows(rows)
    return text.getvalue()


def counts(path, field):
    result = certify_file(path, SharesEstimator(100), field=field, method="exact")
    assert result.certified, result.note
    return {row.value: row.count for row in result.table}


@settings(max_examples=60)
@given(
    st.lists(st.lists(st.text('ab ,"\né', max_size=6), min_size=2, max_size=2), max_size=8),
    st.sampled_from([("t.csv", ","), ("t.tsv", "\t")]),
    st.sampled_from([0, 1, 2]),
)
def test_whatever_the_csv_module_writes_is_read_back(tmp_path, rows, form, column):
    name, delimiter = form
    rows = [["x", "y", "z"]] * 3 + [[first, "y", last] for first, last in rows]
    path = write(tmp_path / name, table([["k0", "k1", "k2"], *rows], delimiter=delimiter))
    assert counts(path, f"k{column}") == Counter(row[column] for row in rows)


@pytest.mark.parametrize("address", ["1 Long Road\nNorway", "1 Road\n\nNorway\n", "a\n\tb\nc"])
def test_a_line_break_in_the_last_cell_of_a_tsv(tmp_path, address):
    rows = [["city", "address"], *[["Rome", "2 Lane"]] * 4, *[["Oslo", address]] * 3]
    path = write(tmp_path / "t.tsv", table(rows, delimiter="\t"))
    assert counts(path, "city") == {"Rome": 4, "Oslo": 3}
    assert counts(path, "address") == {"2 Lane": 4, address: 3}


@pytest.mark.parametrize("after", ["", 'c\t"two" words\n', "c\n", "c\td\n" * 150 + 'e\t5"\n'])
def test_a_stray_quote_in_a_tsv_joins_no_rows(tmp_path, after):
    text = 'k\tv\na\t1\nb\t"open\nb\t2\n' + after
    right = Counter(line.split("\t")[0] for line in text.splitlines()[1:])
    assert counts(write(tmp_path / "t.tsv", text), "k") == right


def test_tsv_lines_that_may_be_one_row_or_several_are_not_guessed(tmp_path):
    path = write(tmp_path / "t.tsv", "k\tv\n" + "a\t1\n" * 3 + 'b\t"x\nc\ty"\n' * 4)
    result = certify_file(path, field="k")
    assert (result.certified, result.reason) == (False, "unreadable")
    assert "stray quotes" in result.note


@pytest.mark.parametrize("line", ['"text": "she said \\"yes\\"",\n', 'a "b"\n'])
def test_a_long_cell_is_parsed_a_few_times_only(tmp_path, monkeypatch, line):
    text = table([["k", "v"], ["x", "1"], ["x", "2"], ["y", line * 500]])
    lengths, parse = [], Dialect._parse
    spy = lambda self, text, escape: lengths.append(len(text)) or parse(self, text, escape)  # noqa: E731
    monkeypatch.setattr(Dialect, "_parse", spy)
    assert counts(write(tmp_path / "t.csv", text), "k") == {"x": 2, "y": 1}
    assert sum(lengths) < 20 * len(text)


@pytest.mark.parametrize("max_length", [1 << 20, 1000])
def test_a_quote_that_never_closes_is_refused_with_its_row(tmp_path, monkeypatch, max_length):
    monkeypatch.setattr(reader, "MAX_LINE", max_length)
    path = write(tmp_path / "t.csv", "k,n\n" + "x,1\n" * 50 + '"zed,3\n' + "y,2\n" * 5000)
    with pytest.raises(DataError, match="broken quotes in the row that starts '\"zed,3"):
        certify_file(path, field="k", method="exact")


@pytest.mark.skipif(not _scanner.compiled, reason="the scanner is not built")
def test_parts_of_a_file_start_at_rows_and_stay_in_the_scanner(tmp_path, monkeypatch):
    rows = [[n % 3, f'{{"a": "{n}",\n"b": "say \\"x\\""\n}}', "z"] for n in range(3000)]
    path, lines = write(tmp_path / "t.csv", table([["k", "body", "last"], *rows])), []
    records = reader.CsvReader.records
    spy = lambda self, own: lines.extend(own) or records(self, own)  # noqa: E731
    monkeypatch.setattr(reader.CsvReader, "records", spy)
    monkeypatch.setattr(counting, "_PART", 5000)
    assert counts(path, "k") == {"0": 1000, "1": 1000, "2": 1000}
    assert not lines
