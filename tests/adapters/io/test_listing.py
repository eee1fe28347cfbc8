"""A path means the same files, whatever their format and wherever they are."""

import gzip
import io
import os
import zipfile

import fsspec
import pyarrow as pa
import pyarrow.feather
import pyarrow.fs
import pyarrow.parquet as pq
import pytest

from streammode import DataError, ModeEstimator, ParameterError
from streammode.adapters import certify, certify_file, watch
from tests.support import write

VALUES = ["a", "a", "b"]
CSV = "n,v\n1,a\n2,a\n3,b\n"


def as_bytes(save):
    file = io.BytesIO()
    save(pa.table({"n": [1, 2, 3], "v": VALUES}), file)
    return file.getvalue()


def as_stream(table, file):
    with pa.ipc.new_stream(file, table.schema) as writer:
        writer.write(table)


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


CONTENTS = {
    "text": CSV.encode(),
    "gzip": gzip.compress(CSV.encode()),
    "parquet": as_bytes(pq.write_table),
    "arrow": as_bytes(pyarrow.feather.write_feather),
    "arrow stream": as_bytes(as_stream),
    "zip": zipped({"t.csv": CSV}),
    "parquet in zip": zipped({"t": as_bytes(pq.write_table)}),
}


@pytest.fixture(params=["text", "parquet"])
def save(request, tmp_path):
    def save(*names):
        for name in names:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            write(tmp_path / name, CONTENTS[request.param])
        return tmp_path / names[0]

    return save


def counted(source, **keywords):
    result = certify(source, field="v", **keywords)
    return result.n_events // len(VALUES), result.note


@pytest.mark.parametrize("content", CONTENTS)
@pytest.mark.parametrize("name", ["part-0", "t.csv"])
def test_the_format_goes_by_content(tmp_path, content, name):
    write(tmp_path / name, CONTENTS[content])
    for source in (tmp_path / name, tmp_path, f"{tmp_path}/*"):
        assert certify(source, field="v").leaders == (("a", 2), ("b", 1))


def test_text_that_is_named_as_parquet(tmp_path):
    assert counted(write(tmp_path / "t.parquet", CSV)) == (1, "")


def test_text_and_parquet_together_are_refused(tmp_path):
    for first, second in (("text", "parquet"), ("parquet", "text"), ("text", "arrow")):
        write(tmp_path / "1", CONTENTS[first])
        write(tmp_path / "2", CONTENTS[second])
        with pytest.raises(DataError, match=r"/2: .*(Parquet|Arrow)"):
            counted(tmp_path)


def test_ways_to_spell_a_path(save, tmp_path, monkeypatch):
    file = save("a b/t[1].x")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(file.parent)
    for path in (file.as_uri(), "~/a b/t[1].x", "~/*/", "~/**/*.x", "../a b", ".", "*", "t*"):
        assert counted(path) == (1, "")


def test_a_file_that_is_reached_twice_counts_once(save, tmp_path):
    file = save("day/t.x", "day/u.x")
    (tmp_path / "link").symlink_to(file)
    (tmp_path / "today").symlink_to(file.parent)
    (tmp_path / "day/loop").symlink_to(tmp_path)
    for paths in ([file, file.parent], [file.with_name("u.x"), file, file], tmp_path):
        n_files, note = counted(paths)
        assert (n_files, "counted once" in note) == (2, True)


@pytest.mark.parametrize("path", ["", "*", "**", "**/*.x"])
def test_a_hidden_file_is_noted_but_a_marker_is_not(save, tmp_path, path):
    save("t.x", "_day=1/t.x")
    for marker in ("_SUCCESS", ".t.x.crc", "_committed_1", ".DS_Store"):
        write(tmp_path / marker, "{}")
    save("_temporary/0/t.x")
    assert counted(f"{tmp_path}/{path}") == (2, "")
    hidden = save("_u.x")
    n_files, note = counted(f"{tmp_path}/{path}")
    assert (n_files, str(hidden) in note) == (2, True)
    assert counted(hidden) == counted(f"{tmp_path}/_u*") == (1, "")


def test_nothing_to_read(save, tmp_path):
    save("only/.hidden")
    for path, problem in [("no", "No such"), ("*.x", "no file"), ("only", r"\.hidden")]:
        with pytest.raises(FileNotFoundError, match=problem):
            counted(tmp_path / path)


def test_file_systems(save, tmp_path):
    save("d/t.x", "d/e/u.x", "d/_v.x")
    memory, local = fsspec.filesystem("memory"), pyarrow.fs.LocalFileSystem()
    memory.put(str(tmp_path), str(tmp_path), recursive=True)
    systems = [(local, tmp_path), (fsspec.filesystem("file"), tmp_path), (memory, tmp_path)]
    systems += [(pyarrow.fs.SubTreeFileSystem(str(tmp_path.parent), local), tmp_path.name)]
    systems += [(pyarrow.fs.PyFileSystem(pyarrow.fs.FSSpecHandler(memory)), tmp_path)]
    for system, top in systems:
        for path, n_files in [("d", 2), ("d/t.x", 1), ("*/e/*.x", 1), ("**/*.x", 2)]:
            assert counted(f"{top}/{path}", filesystem=system)[0] == n_files


def test_a_file_that_a_file_system_replaces_is_an_error(tmp_path):
    path = write(tmp_path / "log", "old\n" * 5000)
    system = pyarrow.fs.SubTreeFileSystem(str(tmp_path), pyarrow.fs.LocalFileSystem())
    write(tmp_path / "a", "first\n")
    windows = watch("*", window=1000, filesystem=system)  # it lists at once, and reads later
    os.utime(write(path, "new\n" * 5000), (1, 1))
    with pytest.raises(DataError, match="log: the file was replaced"):
        list(windows)


def test_storage_options_are_refused_for_local_files(save):
    with pytest.raises(ParameterError, match="storage_options"):
        counted(save("t"), storage_options={"region": "x"})


def test_an_empty_file_does_not_prevent_a_sample(tmp_path):
    write(tmp_path / "empty", "")
    write(tmp_path / "full", "a\n" * 5000)
    assert certify(tmp_path, method="sample", seed=0).basis == "sampled"


def test_each_member_of_a_zip_archive_is_a_file(tmp_path):
    members = {"d/": "", "d/1.csv": CSV, "2.csv": "v,n\nb,1\nb,2\n", "3.gz": CONTENTS["gzip"]}
    members |= {"__MACOSX/._1.csv": b"\0\5\26\7", "_old.csv": CSV, "empty": ""}
    result = certify_file(write(tmp_path / "t.zip", zipped(members)), field="v", method="sample")
    assert (dict(result.leaders), result.basis) == ({"a": 4, "b": 4}, "exact")
    assert result.note.endswith("t.zip/_old.csv")


def test_zip_archives_that_cannot_be_read(tmp_path):
    whole = zipped({"t.csv": CSV * 100})
    encrypted = bytearray(whole)
    encrypted[whole.index(b"PK\1\2") + 8] |= 1
    for data, problem in [
        (whole[:-30], "truncated or corrupt"),
        (whole[:45] + bytes(4) + whole[49:], "truncated or corrupt"),
        (bytes(encrypted), "encrypted"),
        (zipped({"[Content_Types].xml": "<a/>"}), "Excel"),
    ]:
        with pytest.raises(DataError, match=rf"t\.zip.*{problem}"):
            certify(write(tmp_path / "t.zip", data), field="v")


def test_arrow_files_with_different_columns(tmp_path):
    pyarrow.feather.write_feather(pa.table({"n": [1], "v": ["a"]}), tmp_path / "1")
    pyarrow.feather.write_feather(pa.table({"n": [1, 2]}), tmp_path / "2")
    pyarrow.feather.write_feather(
        pa.table({"v": pa.array(VALUES).dictionary_encode()}), tmp_path / "3"
    )
    result = certify(tmp_path, ModeEstimator(on="v"))
    assert (result.leaders, result.n_skipped) == ((("a", 3), ("b", 1)), 2)
    with pytest.raises(DataError, match="/1 cannot be read"):
        certify(write(tmp_path / "1", CONTENTS["arrow"][:-20]), field="v")
