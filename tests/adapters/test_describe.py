"""`describe` and `--fields` list the fields of every stored source."""

import json

import pytest

from streammode import DataError, ParameterError
from streammode.adapters import certify, describe
from tests.fuzz.lines import ACCESS
from tests.support import run, write
from tests.support.sources import COUNTED, SAMPLED

MAKERS = SAMPLED | COUNTED


def sorted_rows(n):
    """Only the first tenth have the path /old."""
    for index in range(n):
        path = "/old" if index < n / 10 else "/new"
        yield {"time": "2025-01-01T00:00:00+00:00", "path": path, "status": 200, "msg": "a"}


@pytest.mark.parametrize("name", MAKERS)
def test_every_source_lists_its_fields(tmp_path, request, name):
    source, keywords = MAKERS[name](list(sorted_rows(240)), tmp_path, request)
    whole = describe(source(), **keywords)
    assert (whole.n_records, whole.read) == (240, "all")
    assert whole["path"] == (1.0, 2, (("/new", 216), ("/old", 24)))
    assert "status" in whole and "certifies nothing" in repr(whole)

    some = describe(source(), limit=20, seed=1, **keywords)
    assert 0 < some.n_records <= 20
    assert (some.read == "first") == (name in COUNTED)
    assert some["path"].values[0][0] == ("/old" if name in COUNTED else "/new")


def test_a_large_file_is_drawn_from_end_to_end(tmp_path):
    path = write(tmp_path / "log", "a=1\n" * 20_000 + "a=2 late=x\n" * 60_000)
    fields = describe(path, seed=0)
    assert (fields.n_records, fields.read) == (10_000, "random")
    assert fields["late"].present == pytest.approx(0.75, abs=0.03)
    assert describe(path, where="a=1", seed=0, limit=200).keys() == {"a"}
    with pytest.raises(DataError, match="removed all"):
        describe(path, where="a=3", limit=200)


def test_each_listed_name_can_be_asked(tmp_path):
    record = {"a": {"b": 1, "none": None}, "items": [{"n": 1}, {"n": 1}], "tags": ["x"]}
    lines = [json.dumps(record), ACCESS, "2025-03-01 12:00:00 INFO got /x?y=1 (age=5)"]
    path = write(tmp_path / "log", "\n".join(lines))
    fields = describe(path)
    assert {"a.b", "items[].n", "tags[]", "pathname", "level", "age"} < fields.keys()
    assert fields["a.none"].present == 0
    for name, field in fields.items():
        if field.values:
            assert dict(certify(path, field=name).leaders) == dict(field.values)


def test_text_without_names_is_listed_by_number(tmp_path):
    assert describe(write(tmp_path / "log", "a b\nc b\n"))[2].values == (("b", 2),)
    assert describe(write(tmp_path / "a.csv", "1,b\n2,\n"))[2].present == 0.5
    assert describe(["a b"], pattern=r"(?P<first>\w)").keys() == {"first"}


def test_the_command(tmp_path):
    path = write(tmp_path / "a.csv", "city,n\nOslo,1\nOslo,\n\x1b[2JLima,2\n")
    status, out, err = run(path, "--fields")
    assert (status, out) == (0, "city\t1\tOslo\t2\tLima\t1\nn\t0.6667\t1\t1\t2\t1\n")
    assert "all 3 lines" in err and "certifies nothing" in err
    assert json.loads(run(path, "--fields", "--json")[1])["fields"][0]["name"] == "city"
    assert run(path, "--fields", "--window", "1m")[0] == 2
    with pytest.raises(ParameterError, match="field does not apply"):
        describe(path, field="city")


@pytest.mark.parametrize(
    ("name", "text", "hint"),
    [("log", f"{ACCESS}\n", "client, ident"), ("t", "city,n\nOslo,1\nOslo,1\n", "city, n")],
)
def test_whole_lines_come_with_a_hint_of_the_fields(tmp_path, name, text, hint):
    assert hint in certify(write(tmp_path / name, text)).note
    assert not certify(write(tmp_path / "words", "New York\n")).note


def test_an_array_of_text_and_numbers_is_listed_by_position():
    records = [{"votes": [["yes", 0.9], ["no", 0.2], ["yes", 0.4]]}]
    assert list(describe(records)) == ["votes[].0", "votes[].1"]
    assert certify(records, field="votes[].0").value == "yes"
    with pytest.raises(DataError, match=r"write an index as 'votes\[\]\.0'"):
        certify(records, field="votes[][0]")


def test_the_keys_of_a_map_do_not_flood_the_table():
    fields = describe([{"id": n, "seen": {f"k{n}": 1}} for n in range(100)])
    assert len(fields) == 101
    assert len(fields.table()) == 23
    assert "80 more" in fields.table()[-1]
