import json
from dataclasses import replace

import fsspec
import numpy as np
import pyarrow as pa
import pyarrow.fs
import pyarrow.parquet as pq
import pytest

from streammode import DataError, DataWarning, ModeEstimator, ParameterError, TopModesEstimator
from streammode.adapters import certify_parquet
from tests.support import draw, run, write

SHARES = [0.6, 0.3, 0.1]


def save(path, columns, rows=200):
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table(columns), path, row_group_size=rows)
    return path


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    folder = tmp_path_factory.mktemp("table")
    for part in range(3):
        words = np.array(["a", "b", "c"])[draw(SHARES, 30_000, part)]
        save(folder / f"part-{part}.parquet", {"id": range(30_000), "word": words})
    write(folder / "_SUCCESS", "")
    write(folder / ".part-0.parquet.crc", "x")
    return folder


def test_files_globs_folders_and_file_systems(table):
    expected = certify_parquet(table, field="word", seed=1)
    assert (expected.value, expected.basis, expected.n_blocks < 60) == ("a", "sampled", True)
    files = sorted(table.glob("part*"))
    for path in (
        files,
        f"{table}/*.parquet",
        f"{table}/**/part-?.parquet",
        table.as_uri(),
    ):
        assert certify_parquet(path, field="word", seed=1) == expected
    twice = certify_parquet([table, files[0]], field="word", seed=1)
    assert (replace(twice, note=""), "counted once" in twice.note) == (expected, True)
    inside = pyarrow.fs.SubTreeFileSystem(str(table), pyarrow.fs.LocalFileSystem())
    assert certify_parquet("*.parquet", field=2, seed=1, filesystem=inside) == expected
    memory = fsspec.filesystem("memory")
    memory.put(str(table), "/table", recursive=True)
    for path in ("/table", "/table/*.parquet"):
        assert certify_parquet(path, field="word", seed=1, filesystem=memory) == expected


def test_sorted_rows_in_unequal_groups(tmp_path):
    save(tmp_path / "0.parquet", {"v": ["rival"] * 20_000}, rows=20)
    save(tmp_path / "1.parquet", {"v": ["mode"] * 60_000}, rows=20_000)
    assert {certify_parquet(tmp_path, seed=seed).value for seed in range(5)} == {"mode"}


def test_questions(table):
    assert certify_parquet(table, TopModesEstimator(2), field="word", seed=0).value == ("a", "b")
    assert certify_parquet(table, ModeEstimator(on="word"), seed=0).value == "a"
    assert certify_parquet(table, ModeEstimator(on=str.upper), field="word", seed=0).value == "A"
    for model in (ModeEstimator(compare=max), ModeEstimator(rule="ppr", support=3)):
        with pytest.raises(ParameterError, match="blocks"):
            certify_parquet(table, model, field="word")


COLUMNS = {
    "floats": [0.0, -0.0, float("nan"), None, 1.5],
    "category": pa.array(["x", "x", None, None, "y"]).dictionary_encode(),
    "s": [{"t": {"u": 7}}, {"t": {"u": 7}}, {"t": None}, None, {"t": {"u": 8}}],
    "both": [{"k": 0}] * 5,
    "both.k": [1, 1, None, None, 2],
    "list": [[1, 2], [1, 2], None, None, []],
    "map": pa.array([{"k": 3}, {"k": 3}, {}, None, {"k": 4}], pa.map_(pa.string(), pa.int8())),
}


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("floats", 0.0),
        ("category", "x"),
        ("s.t.u", 7),
        ("both.k", 1),
        ("list", (1, 2)),
        ("map.k", 3),
    ],
)
def test_kinds_of_column(tmp_path, field, value):
    result = certify_parquet(save(tmp_path / "t.parquet", COLUMNS, rows=3), field=field)
    assert (result.leaders[0], result.n_events, result.n_skipped) == ((value, 2), 3, 2)


def test_hive_partitions_and_empty_files(tmp_path):
    save(tmp_path / "year=2020/city=S%C3%A3o/0.parquet", {"v": [1, 1, 1]})
    save(tmp_path / "year=2021/city=__HIVE_DEFAULT_PARTITION__/0.parquet", {"v": [2, 2]})
    save(tmp_path / "year=2022/city=x/0.parquet", {"other": pa.array([], pa.int8())})
    assert certify_parquet(tmp_path, field="year").leaders == ((2020, 3), (2021, 2))
    result = certify_parquet(tmp_path, field="city")
    assert (result.leaders, result.n_skipped) == ((("São", 3),), 2)
    assert certify_parquet(tmp_path, ModeEstimator(on=("year", "v"))).value == (2020, 1)
    assert certify_parquet(tmp_path / "year=2022", field="v").reason == "empty"
    write(tmp_path / "nothing.parquet", "")
    with pytest.warns(DataWarning, match="nothing.parquet"):
        assert certify_parquet(tmp_path, field="v").value == 1


def test_a_link_does_not_count_its_file_twice(tmp_path):
    file = save(tmp_path / "day=2/0.parquet", {"v": [1]})
    (tmp_path / "current").symlink_to(file.parent)
    (tmp_path / "latest.parquet").symlink_to(file)
    result = certify_parquet(tmp_path, field="day")
    assert (result.leaders, result.n_skipped) == (((2, 1),), 0)


def test_only_the_asked_column_is_read_and_damage_is_named(tmp_path):
    path = save(tmp_path / "t.parquet", {"damaged": range(100), "v": [1] * 100})
    data = path.read_bytes()
    write(path, data[:4] + b"\xff" * 40 + data[44:])
    assert certify_parquet(path, field="v").value == 1
    with pytest.raises(DataError, match=r"t\.parquet: cannot be read"):
        certify_parquet(path, field="damaged")


def test_a_bad_file_is_never_skipped(table, tmp_path):
    with pytest.raises(DataError, match=r"cut\.parquet: cannot be read"):
        certify_parquet([table, write(tmp_path / "cut.parquet", "PAR1")], field="word")
    with pytest.raises(DataError, match=r"no column is named 'word'.*'v'"):
        certify_parquet(save(tmp_path / "old.parquet", {"v": [1]}), field="word")
    with pytest.raises(DataError, match="no column is named 'x'"):
        certify_parquet(save(tmp_path / "s.parquet", COLUMNS), field="s.x")
    with pytest.raises(FileNotFoundError):
        certify_parquet([table, tmp_path / "*.absent"], field="word")


@pytest.mark.parametrize(
    ("field", "method"), [("word", "auto"), ("word", "exact"), ("id", "exact")]
)
def test_a_cluster_gives_the_same_result(table, cluster, field, method):
    path = (
        table
        if method == "auto"
        else save(table.parent / "wide.parquet", pq.read_table(table), 20_000)
    )
    keywords = {"field": field, "method": method, "seed": 2}
    assert certify_parquet(path, client=cluster, **keywords) == certify_parquet(path, **keywords)


def test_the_command(table, cluster):
    status, out, err = run(table, "-f", "word")
    assert (status, out, "row groups" in err) == (0, "a\n", True)
    options = [*table.glob("part*"), "-f", "word", "--json", "--seed", 5]
    remote = run(*options, "--scheduler", cluster.scheduler.address)[1]
    assert json.loads(remote) == json.loads(run(*options)[1])


def test_partition_values_keep_their_leading_zeros(tmp_path):
    table = pa.table({"zip": ["01234"] * 3 + ["1234"] * 3 + ["99"] * 4, "v": range(10)})
    pq.write_to_dataset(table, tmp_path, partition_cols=["zip"])
    assert dict(certify_parquet(tmp_path, field="zip").leaders) == {"99": 4, "01234": 3, "1234": 3}


@pytest.mark.parametrize(
    "log", ["_delta_log/0.json", ".hoodie/hoodie.properties", "metadata/00001-x.metadata.json"]
)
def test_files_inside_a_table_with_a_log_are_refused_unless_listed(tmp_path, log):
    table = tmp_path / "lake/sales"
    file = save(table / "data/year=1/part.parquet", {"v": [1]})
    (table / log).parent.mkdir()
    write(table / log, "{}")
    (tmp_path / "link").symlink_to(file.parent)
    inside = pyarrow.fs.SubTreeFileSystem(str(table / "data"), pyarrow.fs.LocalFileSystem())
    memory = fsspec.filesystem("memory")
    memory.put(str(table.parent), str(table.parent), recursive=True)
    paths = [table.parent, table, file.parent, f"{tmp_path}/lake/**/*.parquet"]
    ways = [(path, system) for path in paths for system in (None, memory)]
    for path, system in [*ways, (tmp_path / "link", None), ("*/*.parquet", inside)]:
        with pytest.raises(DataError, match=r"sales is .* deleted rows"):
            certify_parquet(path, field="v", filesystem=system)
    assert certify_parquet([file], field="v").value == 1
    save(tmp_path / "lake/plain/metadata/part.parquet", {"v": [2]})
    assert certify_parquet(f"{tmp_path}/lake/p*", field="v").value == 2
