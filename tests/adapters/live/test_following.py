"""Followed files: every line is read once, whatever rotation does between two looks."""

import gzip
import json
import os
import random
import shutil
import time
from collections import Counter
from contextlib import closing
from itertools import islice

import pytest

from streammode import DataError, DataWarning, SharesEstimator
from streammode.adapters import watch
from streammode.adapters._live import follow, followed_files, growing_file
from streammode.adapters._live.base import Demand
from streammode.adapters._selection import Selection
from tests.support import write


@pytest.fixture
def following(monkeypatch):
    """Starts to follow paths, and gives a function that reads the values written since."""
    monkeypatch.setattr(follow, "IDLE_SECONDS", 0)
    monkeypatch.setattr(followed_files, "_LISTING_SHARE", 1e9)
    sources = []

    def start(*paths, field="v"):
        selection = Selection(field=field)
        sources.append(source := follow.TailSource([*map(str, paths)], selection, from_end=True))
        batches = source.batches(Demand(selection, None, None))

        def read():
            values = []
            while (batch := next(batches)).outcomes or not source.caught_up:
                values += batch.outcomes
            return values

        assert read() == []
        return read

    yield start
    for source in sources:
        source.close()


def append(path, *values):
    with open(path, "a") as log:
        log.writelines(f"v={value}\n" for value in values)


def shift(path):
    """Make room for a new path.1, as logrotate does."""
    for n in (3, 2, 1):
        if os.path.exists(f"{path}.{n}"):
            os.replace(f"{path}.{n}", f"{path}.{n + 1}")


def rename(path):
    shift(path)
    os.rename(path, f"{path}.1")
    write(path, "")


def copytruncate(path):
    shift(path)
    shutil.copyfile(path, f"{path}.1")
    os.truncate(path, 0)


def test_a_writer_may_keep_the_renamed_file(tmp_path, following):
    read = following(path := write(tmp_path / "app.log", "v=old\n"))
    with path.open("a", buffering=1) as slow:
        for generation in "abc":
            rename(path)
            append(path, generation)
            assert read() == [generation]
            slow.write("v=slow\n")
            assert read() == ["slow"]


def test_a_writer_may_keep_a_file_that_was_empty_and_unseen_when_it_was_renamed(
    tmp_path, following
):
    read = following(path := write(tmp_path / "app.log", "v=old\n"))
    rename(path)
    with path.open("a", buffering=1) as slow:
        rename(path)
        assert read() == []
        slow.write("v=slow\n")
        assert read() == ["slow"]


@pytest.mark.parametrize("rotate", [rename, copytruncate])
@pytest.mark.parametrize("pattern", ["app.log", "app.log*", "."])
def test_rotations_in_a_row_lose_and_repeat_nothing(tmp_path, following, rotate, pattern):
    path, rng, n_written = write(tmp_path / "app.log", "v=old\n"), random.Random(1), 0
    append(tmp_path / "app.log.1", "older")
    read = following(tmp_path / pattern)
    for _ in range(25):
        first = n_written
        for n_rotations in range(rng.randrange(4), -1, -1):
            append(path, *range(n_written, n_written := n_written + rng.randrange(1, 60)))
            if n_rotations:
                rotate(path)
        assert sorted(map(int, read())) == list(range(first, n_written))


def test_a_copy_is_not_counted_before_the_truncation(tmp_path, following):
    path = write(tmp_path / "app.log", "v=old\n")
    read = following(f"{path}*")
    shutil.copyfile(path, f"{path}.1")
    append(path, "between")
    assert read() == ["between"]
    os.truncate(path, 0)
    append(path, "new")
    assert (read(), read()) == (["new"], [])


@pytest.mark.parametrize("name", ["old/app.log.1", "app.log.bak"])
@pytest.mark.parametrize("looks_between", [False, True])
def test_a_copy_under_any_followed_name_is_not_counted(tmp_path, following, name, looks_between):
    (tmp_path / "old").mkdir()
    path = write(tmp_path / "app.log", "v=old\n")
    write(tmp_path / "app.log.9.zip", b"PK\x05\x06" + bytes(18))
    read = following(tmp_path)
    append(path, "late")
    shutil.copyfile(path, tmp_path / name)
    values = read() if looks_between else []
    os.truncate(path, 0)
    append(path, "new")
    assert (values + read(), read()) == (["late", "new"], [])


def test_another_log_with_the_same_banner_is_followed(tmp_path, following):
    banner = "x" * 300 + " v=banner\n"
    write(tmp_path / "app.log", banner + "v=old\n")
    read = following(tmp_path)
    write(tmp_path / "app.log.err", banner + "v=error\n")
    assert read() == ["banner", "error"]


def test_other_logs_beside_a_rotated_one_are_not_followed(tmp_path, following):
    read = following(path := write(tmp_path / "worker.log", "v=old\n"))
    for name in ("worker-2.log", "worker.log.bak", "worker2.log"):
        append(tmp_path / name, "other")
    write(tmp_path / "worker.log.9", gzip.compress(b"v=archived\n"))
    rename(path)
    append(path, "new")
    assert read() == ["new"]


@pytest.mark.parametrize("rotate", [rename, copytruncate, lambda path: os.truncate(path, 0)])
@pytest.mark.parametrize(
    ("head", "row", "field"),
    [
        ("id,v,status\n", "7,@,200\n", "v"),
        ("id\tv\tstatus\n", "7\t@\t200\n", 2),
        ("#Fields: id v status\n", "7 @ 200\n", "v"),
    ],
)
def test_a_table_keeps_its_columns_with_or_without_a_new_header(
    tmp_path, following, rotate, head, row, field
):
    path = write(tmp_path / "app.log", head + row.replace("@", "old") * 9)
    read = following(path, field=field)
    for value, header in [("a", ""), ("b", ""), ("c", head), ("d", "")]:
        rotate(path)
        with path.open("a") as log:
            log.write(header + row.replace("@", value) * 2)
        assert read() == [value] * 2


def test_a_writer_that_keeps_its_offset_leaves_a_hole(tmp_path, following):
    with open(path := tmp_path / "app.csv", "w", buffering=1) as log:
        log.write("id,v\n" + "7,old\n" * 9)
        read = following(path)
        os.truncate(path, 0)
        log.write("7,new\n")
        assert read() == ["new"]


def test_a_rotated_file_gives_its_unfinished_line_and_is_closed_once_deleted(
    tmp_path, following, monkeypatch
):
    read, n_open = following(path := write(tmp_path / "log", "v=old\n")), open_files()
    with path.open("a") as log:
        log.write("v=unfinished")
    rename(path)
    assert read() == []
    monkeypatch.setattr(growing_file, "_PARTIAL_LINE_SECONDS", 0)
    assert read() == ["unfinished"]
    monkeypatch.setattr(followed_files, "_DELETED_SECONDS", 0)
    os.remove(f"{path}.1")
    assert (read(), read(), open_files()) == ([], [], n_open)


def open_files():
    return len(os.listdir("/dev/fd"))


def test_a_glob_takes_new_matches_and_keeps_few_files_open(tmp_path, following, monkeypatch):
    monkeypatch.setattr(followed_files, "_MAX_OPEN", 3)
    for n in range(10):
        append(tmp_path / f"{n}.log", "old")
    n_open, read = open_files(), following(tmp_path / "*.log", tmp_path / "0.log")
    for n in range(15):
        append(tmp_path / f"{n}.log", n)
    write(tmp_path / "archive.log", gzip.compress(b"v=archived\n"))
    assert sorted(map(int, read() + read())) == list(range(15))
    assert open_files() <= n_open + 3


def test_a_glob_may_match_nothing_yet_but_a_file_must_exist(tmp_path, following):
    with pytest.warns(DataWarning, match="no file matches"):
        read = following(tmp_path / "*.log")
    append(tmp_path / "a.log", "a")
    assert read() == ["a"]
    with pytest.raises(FileNotFoundError):
        following(tmp_path / "b.log")
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(DataError, match="a pipe cannot be followed beside"):
        following(tmp_path / "a.log", tmp_path / "pipe")


def lines(times, value):
    return "".join(json.dumps({"ts": at, "v": value}) + "\n" for at in times)


def counts(result):
    return {row.value: row.count for row in result.table}


@pytest.mark.parametrize("field", [None, "ts"])
def test_since_starts_with_what_the_files_hold(tmp_path, field):
    """The files overlap in time, one is compressed, and one line is dated far ahead."""
    start = int(time.time()) - 6
    write(tmp_path / "a.log", lines([start + 10**7, *range(start - 9, start + 6)], "a"))
    write(tmp_path / "b.log", lines(range(start + 5, start - 1, -1), "b") * 2)
    write(tmp_path / "c.log.gz", gzip.compress(lines([start - 1, start], "c").encode()))
    keywords = {"field": "v", "window": "1s", "since": start, "time": field, "follow": True}
    with closing(watch(tmp_path / "*.log*", SharesEstimator(), **keywords)) as results:
        history = list(islice(results, 6))
        with open(tmp_path / "a.log", "a") as log:
            log.write(lines([time.time() + 1], "live"))
        live = next(result for result in islice(results, 60) if result.n_events)
    assert [result.window[0].timestamp() - start for result in history] == [0, 1, 2, 3, 4, 5]
    assert [*map(counts, history)] == [{"a": 1, "b": 2, "c": 1}] + [{"a": 1, "b": 2}] * 5
    assert {(result.note, result.n_late) for result in history} == {("", 0)}
    assert counts(live) == {"live": 1}


def test_a_backlog_in_several_files_makes_none_late(tmp_path):
    paths = [write(tmp_path / name, lines([0], "old")) for name in "ab"]
    keywords = {"field": "v", "window": "1m", "time": "ts", "since": 1e9, "follow": True}
    write(paths[0], lines([1.2e9, 1.2e9 + 60], "first"))
    with closing(watch(paths, SharesEstimator(), **keywords)) as results:
        next(results)
        for path in paths:
            with path.open("a") as log:
                log.write(lines(range(1_200_000_120, 1_200_000_301), path.name))
        _, *backlog = islice(results, 4)
    assert [*map(counts, backlog)] == [Counter(a=60, b=60)] * 3


def test_since_reads_a_rotated_files_last_line_that_lacks_its_break(tmp_path):
    start = int(time.time()) - 6
    write(tmp_path / "a.log", "")
    rotated = write(tmp_path / "a.log.1", lines([start] * 2, "a").rstrip())
    os.utime(rotated, (start, start))
    keywords = {"field": "v", "window": "1s", "since": start, "follow": True}
    with closing(watch(tmp_path / "a.log*", **keywords)) as results:
        assert next(results).leaders == (("a", 2),)
