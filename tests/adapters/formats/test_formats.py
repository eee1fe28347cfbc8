"""Each parser against a plain reading of the same text."""

import contextlib
import csv
import io
import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from streammode import DataError
from streammode.adapters._formats.base import ParseOptions
from streammode.adapters._formats.detect import detect
from streammode.adapters._formats.json_array import as_json_lines
from streammode.adapters._formats.log import LogLineReader
from streammode.adapters._io.lines import whole_lines
from tests.support import strategies


def cell(line, field):
    cells = LogLineReader(ParseOptions((field,))).read(line)
    return cells[0] if isinstance(cells, list | tuple) else cells


def column(lines, field, name="t.csv"):
    reader, start = detect(ParseOptions((field,)), lines, name)
    records = reader.records(lines[start:]) + reader.end()
    return [r[0] if isinstance(r, list | tuple) else r for r in records]


def in_blocks(data, size):
    return [data[start : start + size] for start in range(0, len(data), size)]


@given(strategies.line_text, st.integers(1, 4))
def test_fields_split_as_awk_does(line, number):
    fields = re.split("[ \t]+", line.strip(" \t")) + [""] * 4
    assert cell(line, number) == (fields[number - 1] or None)


cell_text = st.text(alphabet='ab ,;\t"\né', max_size=5)


@given(st.lists(st.tuples(cell_text, cell_text)), st.sampled_from(",;"))
def test_tables_read_what_the_csv_module_writes(rows, separator):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, lineterminator="\n").writerows(("1", *r) for r in rows)
    lines = [separator.join(["n", "x", "y"]), *out.getvalue().split("\n")[:-1]]
    assert column(lines, "y") == [row[1] for row in rows]


@given(st.dictionaries(st.sampled_from(["a", "b", "ab"]), st.text('ab= "\\\té', max_size=6)))
def test_logfmt_reads_what_is_written(record):
    line = " ".join(f"{name}={json.dumps(value)}" for name, value in record.items())
    assert cell(f'prefix "a=quoted" {line}', "a") == record.get("a")


@given(st.text('ab "\\]', max_size=8), st.text('ab "\\[', max_size=8))
def test_access_logs_read_what_is_written(path, agent):
    path, agent = (json.dumps(text)[1:-1] for text in ("/" + path, agent))
    line = f'::1 - bo b [01/Jan/2020:00:00:00 +0000] "GET {path} HTTP/1.1" 404 - "-" "{agent}"'
    expected = {"client": "::1", "user": "bo b", "method": "GET", "status": "404"}
    for name, value in (expected | {"path": path, "agent": agent}).items():
        assert cell(line, name) == value


@given(
    st.lists(st.dictionaries(strategies.json_keys, strategies.json_values), min_size=1, max_size=4),
    st.sampled_from([None, 1]),
    st.integers(1, 40),
)
def test_json_arrays_in_any_blocks(records, indent, size):
    data = json.dumps(records, indent=indent).encode()
    lines = b"".join(as_json_lines(in_blocks(data, size))).splitlines()
    assert repr([json.loads(line) for line in lines]) == repr(records)
    with pytest.raises(DataError, match="cut short"):
        list(as_json_lines(in_blocks(data[: -min(size, len(data) - 1)], size)))


@given(strategies.file_bytes, st.integers(1, 700))
def test_chunks_end_where_lines_do(data, size):
    chunks = list(whole_lines(in_blocks(data, size)))
    assert [line for chunk in chunks for line in chunk.splitlines()] == data.splitlines()


@given(st.lists(strategies.line_text, max_size=6), st.sampled_from([1, 3, "a"]), st.booleans())
def test_any_text_gives_values_or_a_clear_error(lines, field, table):
    with contextlib.suppress(DataError):
        assert len(column(lines, field, "t.csv" if table else "t")) <= len(lines)
